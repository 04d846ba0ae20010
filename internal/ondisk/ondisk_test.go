package ondisk

import (
	"reflect"
	"testing"
)

// The sizes are those of Linux's structures. A field that is no array of bytes would bring alignment and padding.
func TestStructuresHaveTheirSizesOnTheDisk(t *testing.T) {
	for structure, want := range map[any]int{
		Superblock{}: SuperblockSize, Group{}: 64, Inode{}: InodeSize, InodeExtra{}: 32,
		ExtentHeader{}: ExtentSize, ExtentIndex{}: ExtentSize, Extent{}: ExtentSize, AttributeHeader{}: 32, Attribute{}: 16,
		Entry{}: EntrySize, EntryTail{}: EntryTailSize, IndexInfo{}: 8, IndexStart{}: IndexSlotSize, IndexTail{}: 8,
		FastRecord{}: 4, FastInode{}: 4, FastRange{}: 8, FastName{}: 8, FastHead{}: 8, FastTail{}: 8,
		JournalHeader{}: 12, JournalSuperblock{}: 1024, Commit{}: 60, Revoke{}: 16, Tag{}: 8, Tag3{}: 16,
	} {
		if kind := reflect.TypeOf(structure); int(kind.Size()) != want || kind.Align() != 1 {
			t.Errorf("%s has %d bytes and an alignment of %d, want %d and 1", kind, kind.Size(), kind.Align(), want)
		}
	}
}

func TestShortData(t *testing.T) {
	data := []byte{0x0A, 0xF3, 3, 0, 4, 0, 1, 0, 9, 9, 9, 9}
	if header := Padded[ExtentHeader](data[:4]); header != (ExtentHeader{Magic: LE16{0x0A, 0xF3}, Entries: LE16{3}}) {
		t.Errorf("Padded gives %v", header)
	}
	defer func() {
		if recover() == nil {
			t.Error("As reaches past the end of its data")
		}
	}()
	As[ExtentHeader](data[:11])
}
