package past

import (
	"testing"

	"extlab/internal/checksum"
	"extlab/parsers/jbd2"
)

// lose makes a copy unreadable after it was indexed, as on a disk that is failing. The odd step takes it out of the
// slot in which the journal remembers its last read.
func lose(c *jbd2.Copy) { c.Block += 1<<31 + 1 }

func TestAnInodeThatCannotBeReadAgain(t *testing.T) {
	s := openScene(t, "writeback")
	lose(s.last("overwritten").Copy)
	if _, err := s.last("overwritten").Content(); err == nil {
		t.Error("it has content")
	}
	if step := s.historyOf(s.file("overwritten")).step(1); !step.wrote || !step.dropped {
		t.Errorf("it is taken to have changed nothing: %+v", step)
	}

	s = openScene(t, "writeback-inline")
	lose(s.drop(s.last("changed").From).last("changed").Copy)
	if !s.content(s.last("changed").Previous()).Gap {
		t.Error("it vouches for the version before a gap")
	}

	s = openScene(t, "writeback")
	lose(s.last("two-appends-lost").Copy)
	if !s.content(&s.file("two-appends-lost").Versions[0]).Rewritten {
		t.Error("it shows that an append was lost")
	}

	s = openScene(t, "edges-logged")
	lose(s.last("touched").Previous().Copy)
	if s.content(s.last("touched")).Journalled != 0 || !s.last("touched").Previous().asksForLogging() {
		t.Error("it shows whose the logged data was")
	}
}

func TestAnUnreadableInodeIsNoWitness(t *testing.T) {
	for side := range 2 {
		s := openScene(t, "edges")
		lose(s.file("pass-1-a").Versions[side].Copy)
		if _, _, ok := s.file("pass-1-a").firstFlush(); ok || s.file("pass-1-a").Versions[side].hasBlocks() {
			t.Errorf("version %d shows a flush", side)
		}

		s = openScene(t, "writeback")
		last := s.last("changed-with-deletion")
		trace := tracer{Content: s.content(last), v: s.Volume}
		s.historyOf(s.file("live")) // so that it is read again
		trace.history = s.historyOf(last.File)
		lose(last.File.Versions[int(last.index)+side].Copy)
		if before, after := last.andDeleted(); before != nil || after != nil || trace.changedAtDeletion(last) {
			t.Errorf("version %d shows how the file was deleted", side)
		}
	}
}

func TestLoggedDataThatCannotBeRead(t *testing.T) {
	s := openScene(t, "writeback-journalled")
	block := s.content(s.last("one-block")).Map.Extents[0].Physical
	lose(s.reopen().copies(block, 1)[0])
	if c := s.content(s.last("one-block")); !c.Corrupt || c.Journalled != 0 {
		t.Errorf("%d blocks come from the journal, with the doubts %q", c.Journalled, c.Names())
	}
}

func TestABlockThatCannotBeRead(t *testing.T) {
	s := openScene(t, "writeback-cut-off")
	s.unreadable = []uint64{s.content(s.last("preallocated")).Map.Extents[0].Physical}
	if !s.reopen().content(s.last("preallocated")).Pending {
		t.Error("it shows that no flush was under way")
	}
	unchecked := func([]byte) checksum.Status { return checksum.OK }
	if _, err := s.nodeAt(s.unreadable[0], Stored, Latest, unchecked); err == nil {
		t.Error("it serves as a block of a map")
	}
}
