package main

import (
	"slices"
	"strings"
	"testing"
	"time"

	"extlab/internal/fixture"
)

func TestNoEventIsDatedBeforeItsFilesBirth(t *testing.T) {
	type datedEvent struct {
		Event, Path       string
		Inode, Generation uint32
		InodeTime         time.Time `json:"inode_time"`
	}
	births, lateWrites := map[[2]uint32]time.Time{}, 0
	for _, e := range recordsOf[datedEvent](t, on(t, "programs", "history")...) {
		file := [2]uint32{e.Inode, e.Generation}
		if e.Event == "create" {
			births[file] = e.InodeTime
		}
		if !e.InodeTime.IsZero() && e.InodeTime.Before(births[file]) {
			t.Errorf("%+v is before the birth at %v", e, births[file])
		}
		if e.Event == "write" && strings.HasPrefix(e.Path, "/unpacked/") {
			lateWrites++
		}
	}
	if lateWrites == 0 {
		t.Error("none of tar's files got its size after its times")
	}
}

// The story's last two acts are a write to a file whose mtime lay ahead, and a touch that moves an mtime forward.
func TestASetTimeIsNoWriteAndAWriteNoBackdating(t *testing.T) {
	want, got := fixture.Ledger(t, "programs").Events, eventsOf(t, on(t, "programs", "history")...)
	if want, got = want[len(want)-2:], got[len(got)-2:]; !slices.Equal(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestFastCommitsGiveNoFileAnothersName(t *testing.T) {
	want := fixture.Ledger(t, "fast-reuse").Events
	got := slices.DeleteFunc(eventsOf(t, on(t, "fast-reuse", "history")...), func(e fixture.Event) bool {
		return e.Inode != want[0].Inode
	})
	// Before the story's events comes the creation of the inode's first file.
	if !slices.Equal(got[1:], want) || want[0].Inode != want[1].Inode {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestLostFastCommitsMoveNoFile(t *testing.T) {
	got := eventsOf(t, append(on(t, "fast-overwritten", "history"), "--event", "delete,rename,link,unlink")...)
	want := fixture.Ledger(t, "fast-overwritten").Events
	for _, events := range [][]fixture.Event{got, want} {
		slices.SortFunc(events, func(a, b fixture.Event) int { return strings.Compare(a.Path, b.Path) })
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestStatAndCatWithoutReplayKnowWhatIsNotThereYet(t *testing.T) {
	for _, c := range [][3]string{
		{"power-cut", "live", "/late/arrival.txt"},
		{"power-cut", "deleted", "/late/brief.txt"},
		{"fast-commit", "live", "/spool/new-name.txt"},
		{"fast-reuse", "live", "/new.txt"},
	} {
		command := append(on(t, c[0], "stat"), c[2], "--no-replay")
		mustContain(t, mustRun(t, command...).stderr, c[2]+" is not there yet")
		mustContain(t, mustRun(t, append(on(t, c[0], "cat"), c[2], "--no-replay")...).stderr, "not there yet")
		if got := recordsOf[historyEvent](t, command...)[0]; got.Generation != ledgerFile(t, c[0], c[1], c[2]).Generation {
			t.Errorf("%s is shown as another file: %+v", c[2], got)
		}
	}
	mustContain(t, mustRun(t, append(on(t, "fast-commit", "stat"), "/spool/renamed.txt")...).stderr, "is no longer there")
	mustContain(t, mustRun(t, append(on(t, "power-cut", "stat"), "/late/brief.txt")...).stderr, "is deleted")
}

// A 128-byte inode has whole seconds, so touch -a can leave its ctime as it was.
func TestAnAtimeThatWasSetBackWithinOneSecondIsNoRead(t *testing.T) {
	for atime, want := range map[string]string{"500": "backdate", "1003": "access"} {
		got := mustRun(t, "eval", "demo:ext3", `
			local function inode(atime)
			  return { type = "file", links = 1, size = 9, mode = "0644", flags = {}, ctime = 1000, mtime = 1000,
			    atime = atime, attributes = function() return function() end end }
			end
			local change = { before = inode(1000), after = inode(`+atime+`), time = 1005, gained = {}, lost = {} }
			for _, event in ipairs(require("events").of(change)) do print(event.event) end`).stdout
		if got != want+"\n" {
			t.Errorf("an atime that went from 1000 to %s gave %q, want %s", atime, got, want)
		}
	}
}

func TestAnInodeThatDidNotChangeLostNoName(t *testing.T) {
	for afterGap, want := range map[string]string{"false": "", "true": "unlink\n"} {
		got := mustRun(t, "eval", "demo:ext3", `
			local inode = { type = "file", links = 1, size = 9, mode = "0644", flags = {}, ctime = 1000, mtime = 1000,
			  atime = 1000, attributes = function() return function() end end }
			local change = { before = inode, after = inode, gained = {}, lost = { "/a" }, after_gap = `+afterGap+` }
			for _, event in ipairs(require("events").of(change)) do print(event.event) end`).stdout
		if got != want {
			t.Errorf("with after_gap %s, got %q, want %q", afterGap, got, want)
		}
	}
}
