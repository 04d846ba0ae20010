package past

import (
	"slices"
	"testing"

	"extlab/parsers/ext"
)

// What was done to each file is in testdata/edge_stories.py.

func TestEdgesOfTheWritebackModel(t *testing.T) {
	s := openScene(t, "edges")
	for topic, stories := range map[string]map[string]string{
		"a new file is flushed between two writes": {
			"rest-lost":                   "earlier unordered",
			"rest-lost-after-whole-block": "earlier unordered",
			"slow-then-synced":            "last",
		},
		"an append shares a commit with its flush": {
			"zip-like":             "earlier rewritten, last",
			"tar-like":             "earlier rewritten, last",
			"padded":               "earlier rewritten, last unordered",
			"padded-copy":          "earlier rewritten, last",
			"ends-in-zero":         "earlier rewritten, last unflushed",
			"in-pieces":            "earlier rewritten, earlier rewritten, last unordered",
			"in-pieces-to-the-end": "earlier rewritten, earlier rewritten, last",
			"synced-in-pieces":     "earlier rewritten, earlier rewritten, last",
		},
		"later proof": {
			"overwritten-between-passes": "last rewritten, last",
			"zeros-appended-remounted":   "earlier rewritten, last",
			"sized-then-flushed":         "earlier pending, last, last",
			"reserved-long-before":       "earlier rewritten, last unflushed, last unflushed",
		},
		"empty files": {
			"empty-copy":          "last empty",
			"empty-among-folders": "last empty",
			"empty-among-synced":  "last unflushed",
		},
		"blocks that are given up": {
			"refilled-shorter":   "earlier, last",
			"refilled-then-held": "earlier modified, last",
			"cut-in-a-hole":      "earlier rewritten, last",
			"cut-while-open":     "wrong truncated, wrong truncated, last",
			"punched-while-open": "wrong rewritten, wrong rewritten, last",
		},
	} {
		t.Run(topic, func(t *testing.T) { s.t = t; s.expect(stories) })
	}
	s.t = t
	s.expectLast("emptied-among-synced", "last empty")
	s.expectLast("overwritten-long-before", "earlier unflushed")
	if by := s.content(s.last("overwritten-remounted-moded")).StoredBy; by != "mount" {
		t.Errorf("a write before a mount and a chmod is stored by %q", by)
	}
	if s.content(s.last("empty-copy").Next()).Unstored {
		t.Error("a file that had no size is said to have lost its content")
	}
}

func TestAFlushCountsOnlyBeforeTheDeletion(t *testing.T) {
	s := openScene(t, "edges")
	inode, _ := s.last("overwritten-between-passes").Inode()
	pass := s.last("pass-2-a").From
	if s.flusherPassed(inode.Mtime(), pass) || !s.flusherPassed(inode.Mtime(), s.nextCommit(pass)) {
		t.Error("a pass in the deleting commit may have come too late, and one before it cannot")
	}
}

func TestOnlyADatedFlushOfBlocksShowsTheFlusher(t *testing.T) {
	witness := func(s *scene, name string) bool { _, _, ok := s.file(name).firstFlush(); return ok }
	if !witness(openScene(t, "edges"), "pass-1-a") || witness(openScene(t, "edges-fast"), "waited") {
		t.Error("a full commit dates a flush, and a fast commit does not")
	}
	s := openScene(t, "edges")
	flush := slices.Index(s.Commits(), s.last("pass-1-a").Copy.Transaction())
	if s.line.commits = s.line.commits[flush:]; witness(s, "pass-1-a") {
		t.Error("with no commit before the flush, nothing shows that the data waited")
	}
	for what, change := range map[string]func([]byte){
		"no creation time": func(record []byte) { clear(record[atCreated:][:8]) },
		"no blocks":        func(record []byte) { put(record[atSectors:], 0) },
	} {
		s := openScene(t, "edges")
		if s.alter(s.last("pass-1-a"), change); witness(s, "pass-1-a") {
			t.Errorf("a file with %s shows the flusher", what)
		}
	}
}

func TestEdgesOfInlineData(t *testing.T) {
	s := openScene(t, "edges-inline")
	s.expect(map[string]string{
		"emptied":            "earlier, last unflushed", // a write that outgrew the inode would look the same
		"moved-and-flushed":  "earlier, last unflushed", // fallocate may have zeroed some of its first block
		"empty-among-synced": "last unflushed",
	})
	h := s.historyOf(s.file("moved-then-moded"))
	if !s.onlyMovedOut(h.snapshot(1)) || s.onlyMovedOut(h.snapshot(2)) {
		t.Error("the data left the inode with fallocate, and not with chmod")
	}
	// Logged data that is nearly all zeros left an inode only if it starts a regular file.
	folder, _, _ := s.Now().Lookup("/folder", false)
	if s.content(s.last("short-last-block")).Journalled != 2 ||
		!s.loggedData(&s.FileAt(folder.Number, Latest).Versions[0], folder.Map().Extents[0]) {
		t.Error("a logged block is taken for inline data")
	}

	s = openScene(t, "writeback-inline")
	if got := s.describe("outgrown", s.last("outgrown").Next()); got != "earlier unflushed" {
		t.Errorf("the deleted inode of a file that outgrew it gives %q", got)
	}
	if s = openScene(t, "writeback-journalled"); !s.historyOf(s.file("one-block")).step(0).stored {
		t.Error("a block full of data is taken for inline data")
	}
}

func TestInlineDataNeedsNoJournal(t *testing.T) {
	s := openScene(t, "writeback-inline")
	add(s.stored("small")[atCreated:], -1) // it may have been written to twice
	s.withoutJournal().expectLast("small", "last")
}

func TestAfterACrash(t *testing.T) {
	openScene(t, "edges-crashed").expect(map[string]string{
		"overwritten-orphan": "earlier rewritten, earlier unflushed, earlier unflushed",
		"reserved":           "last", // its blocks still have another file's data
	})
}

func TestAFastCommitsExtentBlockIsNotMissed(t *testing.T) {
	s := openScene(t, "edges-fast")
	if ver := &s.file("scattered").Versions[1]; !ver.From.Fast() || s.describe("scattered", ver) != "last" {
		t.Errorf("got %q", s.story("scattered"))
	}
}

// Linux drops the record of a creation if the file is gone by the next fast commit, and keeps that of its unlinking.
func TestAnUnlinkIsNotAppliedToALaterFile(t *testing.T) {
	s := openScene(t, "edges-fast")
	files := s.FilesOf(s.ledger["successor"].Inode)
	if len(files) != 1 || slices.ContainsFunc(files[0].Versions, func(ver Version) bool { return !ver.linked }) {
		t.Errorf("the inode has %d files, and the last has the story %q", len(files), s.story("successor"))
	}
}

func TestABootSectorProvesNoAppend(t *testing.T) {
	s := openScene(t, "writeback")
	s.image[0] = 0xEB
	s.reopen().expectLast("overwritten", "earlier unflushed")
}

func TestZerosInAnothersBlockSayNothingOfAnAppend(t *testing.T) {
	s := openScene(t, "writeback")
	s.allocate(s.content(s.last("append-lost")).Map.Extents[0].Physical + 1)
	s.reopen().expectLast("append-lost", "wrong unflushed reused")
}

func TestALostMapIsNotTakenForDataInMemory(t *testing.T) {
	const atExtentCount = atPointers + 2
	s := openScene(t, "writeback")
	s.alter(s.last("overwritten"), func(record []byte) { record[atExtentCount] = 0 })
	s.expectLast("overwritten", "wrong unflushed unmapped")
}

func TestWithoutDelayedAllocationAnEmptyFileIsEmpty(t *testing.T) {
	s := openScene(t, "writeback-ext3")
	s.alter(s.last("empty"), func(record []byte) { add(record[atMtime:], 1) })
	s.expectLast("empty", "last")
}

func TestOnlyRegularFilesWaitForAFlush(t *testing.T) {
	s, folders := openFixture(t, "ext4"), 0
	for _, f := range s.Deleted() {
		if ver := f.lastFilled(); ver != nil && f.Type == ext.Directory {
			folders++
			if c := s.content(ver); c.StoredBy != "" || c.Unflushed || c.Unordered {
				t.Errorf("%s is stored by %q, with the doubts %q", f.Path().Text, c.StoredBy, c.Names())
			}
		}
	}
	if folders == 0 {
		t.Error("the image has no deleted folder")
	}
}

func markUnwritten(record []byte) { record[atExtentLength+1] |= 0x80 }

func TestWhatAFlushUnderWayMakesPending(t *testing.T) {
	s := openScene(t, "writeback-cut-off")
	s.alter(s.last("waited"), markUnwritten)
	if !s.content(&s.file("waited").Versions[0]).Pending {
		t.Error("the state before the flush is taken for the file")
	}
	s.alter(s.last("waited"), func(record []byte) { put(record[atSize:], 0) })
	if s.content(s.last("waited")).Pending {
		t.Error("blocks after the end of an empty file are taken for a flush")
	}

	s = openScene(t, "writeback-cut-off")
	s.alter(s.last("waited"), markUnwritten)
	s.alter(s.last("waited").Next(), func(record []byte) { add(record[atGeneration:], 1) }) // another file's at once
	s.expectLast("waited", "last pending unflushed")
}

func TestOlderFilesDoNotShowThatACommitEndedInASync(t *testing.T) {
	s := openScene(t, "writeback-forgotten")
	if s.flushedNewFiles(s.file("written-once").Versions[0].From) {
		t.Error("a commit that made no file is said to have stored its new files")
	}
}

func TestWhatADeletedInodeSaysOfItsBlocks(t *testing.T) {
	const atCtimeExtra = 0x84
	for what, change := range map[string]func([]byte){
		"a tool wrote whole seconds": func(record []byte) { put(record[atCtimeExtra:], 0) },
		"it counts blocks":           func(record []byte) { put(record[atSectors:], 10) },
	} {
		s := openScene(t, "writeback-cut-off")
		if s.alter(s.last("sized-and-deleted"), change); s.content(s.last("sized-and-deleted")).Unstored {
			t.Errorf("%s, yet it is said to have had none", what)
		}
	}
	s := openScene(t, "edges")
	if _, known := s.last("reserved-and-empty").blocksAtDeletion(); known {
		t.Error("the truncation of preallocated blocks is taken for a sign of a flush")
	}
}

func TestOnlyAFileWithBlocksShowsHowDeletionCounts(t *testing.T) {
	const atType, symlink = 1, 0xA0
	for what, change := range map[string]func([]byte){
		"a symlink":             func(record []byte) { record[atType] = symlink },
		"a file without blocks": func(record []byte) { put(record[atSectors:], 0) },
	} {
		s := openScene(t, "shrunk")
		s.alterAll("deleted", change)
		if s.deletionKeepsCount() {
			t.Errorf("%s counts", what)
		}
	}
}

// alterAll changes each version of a file, on the disk too.
func (s *scene) alterAll(name string, change func(record []byte)) {
	f := s.file(name)
	block, _, _ := s.base().Locate(f.Inode)
	for _, c := range s.copies(block, 1) {
		if momentOfCopy(c) >= f.Versions[0].From {
			change(s.record(&Version{File: f, Copy: c}))
		}
	}
	change(s.stored(name))
	s.reopen()
}
