package past

import (
	"encoding/binary"
	"testing"
)

// Each story gives, for each version of a file, whether its bytes are the last or earlier ones in the ledger or
// neither, and then its doubts and damage. What was done to each file is in testdata/writeback_stories.py.

func TestWritebackOnExt4(t *testing.T) {
	s := openScene(t, "writeback")
	for topic, stories := range map[string]map[string]string{
		"flushes that are shown": {
			"synced":                     "last",
			"delayed":                    "wrong pending, last",
			"overwritten-then-remounted": "last rewritten, last",
			"overwritten-then-passed":    "last rewritten, last",
			"empty-just-before-pass":     "last empty",
			"empty-then-passed":          "last",
			"passed-then-appended":       "earlier rewritten, earlier rewritten, last",
			"live":                       "last rewritten, last",
		},
		"writes in place are not shown by other files": {
			"overwritten": "earlier rewritten, earlier unflushed",
			"mapped":      "earlier rewritten, earlier unflushed",
		},
		"data that never had blocks": {
			"never-flushed":            "earlier unstored",
			"written-at-once":          "wrong unstored",
			"sized-and-written":        "earlier unstored",
			"preallocated-and-written": "earlier unallocated",
			"flushed-with-deletion":    "wrong unallocated",
			"inode-used-again":         "earlier unallocated",
			"touched":                  "last empty",
			"emptied":                  "earlier contested, last empty",
			"empty-among-synced":       "last unflushed",
		},
		"appends leave zeros until they are flushed": {
			"append-lost":            "earlier, wrong unstored",
			"long-append-lost":       "earlier, wrong unstored",
			"two-appends-lost":       "earlier, wrong unstored, wrong unstored",
			"second-append-lost":     "earlier rewritten, earlier, wrong unstored",
			"append-flushed":         "earlier rewritten, last",
			"append-to-block-end":    "earlier rewritten, last unflushed",
			"append-across-blocks":   "earlier rewritten, last",
			"append-after-overwrite": "earlier rewritten, earlier unflushed, wrong unstored",
			"append-then-cut":        "earlier rewritten contested, earlier rewritten contested, last",
			"append-of-zeros":        "earlier rewritten, last unflushed",
			"seek-and-write":         "earlier rewritten, last",
		},
		"a write and a flush in one commit": {
			"clean-then-flushed":      "earlier rewritten, last",
			"stored-then-whole-block": "earlier rewritten, last",
			"waiting-then-synced":     "wrong unallocated, last",
			"waiting-then-flushed":    "wrong unallocated, last unordered",
			"waiting-then-sparse":     "wrong unallocated, last unordered",
			"leading-hole":            "last unordered",
			"leading-hole-to-the-end": "last",
			"in-pieces":               "earlier rewritten unordered, last unordered",
			"in-pieces-to-the-end":    "earlier rewritten unordered, last unordered",
			"append-after-flush":      "wrong unordered",
			"binary-flushed":          "last unordered",
			"binary-synced":           "last",
			"zeros-at-once":           "last",
			"zip-like":                "last unordered",
			"tar-like":                "last unordered",
		},
		"new times that hide no write": {
			"backdated":     "last rewritten, last",
			"postdated":     "last rewritten, last unflushed",
			"copied":        "last rewritten, last",
			"set-back-late": "last rewritten, last unflushed",
			"extended":      "earlier rewritten, last unflushed",
			"reserved-more": "last rewritten, last",
			"punched":       "earlier rewritten contested, last",
			"cut":           "wrong rewritten contested truncated, last",
			"cut-late":      "wrong rewritten contested truncated, last unflushed",
			"cut-short":     "wrong rewritten contested truncated, last",
			"overwritten-then-cut": "wrong rewritten contested truncated, " +
				"wrong rewritten contested unflushed truncated, last unflushed",
			"cut-and-backdated": "wrong rewritten contested truncated, last unflushed",
			"cut-then-extended": "wrong rewritten contested truncated, earlier, last unstored",
		},
		"changes around the deletion": {
			"changed-with-deletion":  "earlier modified",
			"grown-while-open":       "earlier rewritten, earlier rewritten, last",
			"overwritten-while-open": "last rewritten, last rewritten, last unflushed",
		},
	} {
		t.Run(topic, func(t *testing.T) { s.t = t; s.expect(stories) })
	}
}

func TestWhatShowsThatAWriteWasStored(t *testing.T) {
	s := openScene(t, "writeback")
	for name, want := range map[string]string{
		"synced": "blocks", "delayed": "blocks", "append-flushed": "append", "overwritten-then-remounted": "mount",
		"overwritten-then-passed": "flusher", "overwritten": "", "live": "",
	} {
		if got := s.content(s.last(name)).StoredBy; got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
	if s = openScene(t, "writeback-inline"); s.content(s.last("small")).StoredBy != "journal" {
		t.Error("inline data is not said to be in the journal")
	}
}

func TestWritebackWithoutDelayedAllocation(t *testing.T) {
	openScene(t, "writeback-ext3").expect(map[string]string{
		"append-flushed":            "earlier rewritten, last",
		"append-lost":               "earlier rewritten, wrong unwritten",
		"empty":                     "last",
		"filled-at-once":            "earlier, last",
		"one-append-lost":           "earlier rewritten, wrong rewritten unwritten, wrong unwritten",
		"overwritten-then-appended": "earlier rewritten, earlier rewritten unflushed, wrong unflushed",
		"overwritten-then-flushed":  "earlier rewritten, earlier rewritten unflushed, last",
		"refilled":                  "earlier rewritten, earlier unflushed, last",
		"seek-and-write":            "earlier rewritten, last",
		"whole-blocks-appended":     "earlier rewritten, last",
	})
}

func TestALostAppendIsMarkedToTheEndOfItsBlock(t *testing.T) {
	s := openScene(t, "writeback-ext3")
	for _, name := range []string{"append-lost", "one-append-lost"} {
		if got := s.content(s.last(name)).Damage(); len(got) != 1 || got[0] != (Damage{5000, 8192 - 5000, "unwritten"}) {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestWritebackOfInlineData(t *testing.T) {
	s := openScene(t, "writeback-inline")
	s.expect(map[string]string{
		"changed":               "earlier, last",
		"changed-with-deletion": "earlier modified",
		"empty":                 "last empty",
		"mapped":                "earlier, earlier unflushed",
		"moved-then-appended":   "earlier, earlier rewritten unflushed, last",
		"outgrown":              "earlier, earlier unflushed",
		"small":                 "last",
	})
	if got := s.describe("changed-with-deletion", s.last("changed-with-deletion").Next()); got != "last" {
		t.Errorf("the deleted inode, which keeps inline data, gives %q", got)
	}
}

func TestWritebackOfJournalledData(t *testing.T) {
	s := openScene(t, "writeback-journalled")
	s.expect(map[string]string{
		"cut":                "earlier, last",
		"moded-unlogged":     "last, last",
		"one-block":          "last",
		"overwritten":        "earlier, last",
		"rewritten-unlogged": "earlier, last",
		"zeroed-in-part":     "earlier, wrong pending, last",
	})
	for name, want := range map[string]uint64{"one-block": 1, "moded-unlogged": 2, "rewritten-unlogged": 0} {
		if got := s.content(s.last(name)).Journalled; got != want {
			t.Errorf("%s has %d blocks from the journal, want %d", name, got, want)
		}
	}
}

func TestWritesFromBeforeTheJournalsStart(t *testing.T) {
	openScene(t, "writeback-forgotten").expect(map[string]string{
		"appended-soon":            "last",
		"overwritten":              "earlier unordered",
		"overwritten-before-mount": "last",
		"written-once":             "last",
	})
}

// The offsets of fields in an inode, and of those in its first extent.
const (
	atSize, atCtime, atMtime, atDtime, atSectors, atFlags, atCount = 0x04, 0x0C, 0x10, 0x14, 0x1C, 0x20, 0x24
	atExtentLength, atCreated                                      = 0x38, 0x90
)

func add(field []byte, delta int) {
	binary.LittleEndian.PutUint32(field, binary.LittleEndian.Uint32(field)+uint32(delta))
}

// alter changes every copy of a version in the journal, and reads the image anew.
func (s *scene) alter(ver *Version, change func(record []byte)) {
	block, _, _ := s.base().Locate(ver.File.Inode)
	for _, c := range s.copies(block, 1) {
		if m := momentOfCopy(c); m >= ver.From && m <= ver.Seen {
			change(s.record(&Version{File: ver.File, Copy: c}))
		}
	}
	s.reopen()
}

func (s *scene) expectLast(name, want string) {
	s.t.Helper()
	if got := s.describe(name, s.last(name)); got != want {
		s.t.Errorf("%s: got %q, want %q", name, got, want)
	}
}

func TestASecondChangeInOneCommitMayBeAWrite(t *testing.T) {
	s := openScene(t, "writeback")
	for _, name := range []string{"backdated", "cut"} {
		s.alter(s.last(name), func(record []byte) { add(record[atCount:], 1) })
		if !s.content(s.last(name)).Unflushed {
			t.Errorf("%s: got %q", name, s.story(name))
		}
	}
	s.alter(s.last("stored-then-whole-block"), func(record []byte) { add(record[atCount:], 1) })
	s.expectLast("stored-then-whole-block", "last modified unordered")
	s = openScene(t, "writeback-inline")
	s.alter(s.last("small"), func(record []byte) { add(record[atCreated:], -1) })
	s.expectLast("small", "last unflushed")
}

func TestOnlyADayProvesAFlush(t *testing.T) {
	s := openScene(t, "writeback-forgotten")
	for _, step := range []struct {
		hours int
		want  string
	}{{23, "earlier unordered"}, {2, "earlier"}} {
		// Every later commit moves on by so many hours.
		for _, commit := range s.Commits() {
			seconds := s.logged(commit.Last)[0x30:]
			binary.BigEndian.PutUint64(seconds, binary.BigEndian.Uint64(seconds)+uint64(step.hours)*3600)
		}
		s.reopen().expectLast("overwritten", step.want)
	}
}

// A commit cannot be made to fall within a flush, so these extents are marked unwritten afterwards.
func TestAFlushThatTheDeletionCutOffIsReadThrough(t *testing.T) {
	s := openScene(t, "writeback-cut-off")
	for name, want := range map[string]string{
		"waited":               "last pending unflushed", // only a flush allocates without a new mtime
		"at-once":              "last pending unflushed", // the last block ends where the file does
		"at-once-whole-blocks": "wrong unallocated pending",
		"lasted":               "wrong unallocated",
		"went-on":              "wrong pending",
	} {
		ver := s.file(name).version(map[string]int{"waited": 1}[name])
		s.alter(ver, func(record []byte) { record[atExtentLength+1] |= 0x80 })
		if got := s.describe(name, s.file(name).version(int(ver.index))); got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
	s.expect(map[string]string{"preallocated": "last unallocated", "reserved-past-the-end": "last"})
}

func TestLoggedDataInUnwrittenBlocksIsPending(t *testing.T) {
	s := openScene(t, "logged-then-changed")
	s.alter(&s.file("kept").Versions[0], func(record []byte) { record[atExtentLength+1] |= 0x80 })
	s.stored("kept")[atExtentLength+1] |= 0x80
	s.reopen().expectLast("kept", "wrong pending")
}

func TestAMountCountsOnlyIfItPrecededTheDeletion(t *testing.T) {
	const atMountTime = 1024 + 0x2C
	s := openScene(t, "writeback-forgotten")
	put(s.image[atMountTime:], uint64(s.Time(s.file("overwritten").End()).Unix()))
	s.reopen().expectLast("overwritten", "earlier unordered")

	write := s.historyOf(s.file("overwritten")).step(0)
	if s.outsideProof(write, Stored) != "mount" || s.outsideProof(write, Latest) != "mount" {
		t.Error("what the disk holds, or what awaits replay, comes after the last mount")
	}
}

func TestALargeFileTakesLongerToWriteInOneGo(t *testing.T) {
	s := openScene(t, "writeback-forgotten")
	inode, _ := s.last("overwritten").Inode() // written some seconds after its creation
	for size, want := range map[int64]bool{1 << 20: false, 1 << 40: true} {
		first := step{ver: s.last("overwritten"), size: size}
		if first.readFirst(inode); first.burst != want || first.unseen == want {
			t.Errorf("%d bytes: got %+v", size, first)
		}
	}
}

func TestALostAppendVouchesOnlyForTheBlocksThatItMissed(t *testing.T) {
	s := openScene(t, "writeback-cut-off")
	first, last := s.content(&s.file("appended-twice").Versions[0]), s.last("appended-twice")
	if !first.Rewritten || !s.content(last).Unstored || s.content(last.Previous()).Rewritten {
		t.Errorf("got %q", s.story("appended-twice"))
	}
}

func TestAFileThatLivedWithinOneCommit(t *testing.T) {
	s := openScene(t, "writeback-cut-off")
	s.expectLast("sized-and-deleted", "last unstored")
	s.alter(s.last("sized-and-deleted"), func(record []byte) { add(record[atDtime:], 60) }) // as a tool would leave it
	s.expectLast("sized-and-deleted", "last unmapped")
}

func TestCountsOfChangesThatDeletionRaisesAreNoSign(t *testing.T) {
	s := openScene(t, "new-uuid")
	if !s.deletionKeepsCount() {
		t.Error("these deletions kept the count")
	}
	s = openScene(t, "shrunk")
	s.alter(s.last("deleted").Next(), func(record []byte) { add(record[atCount:], 9) })
	s.expectLast("deleted", "last modified")
	// With the mount option i_version, older kernels count each step of a write and of a deletion.
	s.alter(s.last("deleted"), func(record []byte) { add(record[atCount:], 5) })
	s.expectLast("deleted", "last")
	s.alter(s.last("deleted"), func(record []byte) { add(record[atCount:], 4) })
	if !s.deletionKeepsCount() {
		t.Error("a high count that the deletion kept is not noticed")
	}
}
