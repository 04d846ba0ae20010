package past

import (
	"slices"
	"testing"
)

func TestMovedEntriesAreJoinedForEachInode(t *testing.T) {
	found := []*Link{
		{Inode: 30, Name: "moved", From: 8, To: Latest},
		{Inode: 12, Name: "moved", From: 8, To: Latest},
		{Inode: 30, Name: "moved", From: Dawn, To: Latest, Leftover: true},
		{Inode: 21, Name: "removed", From: Dawn, To: Latest, Leftover: true},
		{Inode: 30, Name: "second name", From: 6, To: 7},
		{Inode: 30, Name: "moved", From: 4, To: 8},
	}
	want := []Link{
		{Inode: 12, Name: "moved", From: 8, To: Latest},
		{Inode: 21, Name: "removed", From: Dawn, To: Latest, Leftover: true},
		{Inode: 30, Name: "moved", From: 4, To: Latest},
		{Inode: 30, Name: "second name", From: 6, To: 7},
	}
	if got := pack(joinMoved(found)); !slices.Equal(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
