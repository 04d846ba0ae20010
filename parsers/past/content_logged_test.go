package past

import "testing"

func (s *scene) expectJournalled(blocks map[string]uint64) {
	s.t.Helper()
	for name, want := range blocks {
		if got := s.content(s.last(name)).Journalled; got != want {
			s.t.Errorf("%s has %d blocks from the journal, want %d", name, got, want)
		}
	}
}

func TestLoggedDataStandsUntilAWritePassesItBy(t *testing.T) {
	s := openScene(t, "edges-logged")
	s.expectJournalled(map[string]uint64{
		"tiny": 1, "touched": 5, "overwritten-in-next-mount": 5, "overwritten-then-moded": 0,
	})
	s.expectLast("overwritten-in-next-mount", "last")
	s.expectLast("overwritten-then-moded", "last")
}

func TestLoggedDataGivesWayAfterChattr(t *testing.T) {
	s := openScene(t, "edges-flagged")
	s.expectJournalled(map[string]uint64{"flagged": 5, "overwritten": 0, "refilled": 0})
	s.expectLast("flagged", "last")
	s.expectLast("overwritten", "last")

	// It got the same blocks again. Their copies were revoked, and so are no older state of this content.
	s.allocate(s.content(s.last("refilled")).Map.Extents[0].Physical)
	s.reopen().expectLast("refilled", "last reused")
}

func TestLoggedDataGivesWayToAGapAndToTheDisk(t *testing.T) {
	s := openScene(t, "writeback-journalled")
	s.drop(s.last("cut").From).expectJournalled(map[string]uint64{"moded-unlogged": 0})

	// A write that only the disk shows, as with the mount option noload.
	s = openScene(t, "edges-logged")
	s.expectJournalled(map[string]uint64{"in-last-mount": 5})
	add(s.stored("in-last-mount")[atMtime:], 60)
	s.reopen().expectJournalled(map[string]uint64{"in-last-mount": 0})
}

func TestAnotherFilesLoggedDataIsNotTaken(t *testing.T) {
	s := openScene(t, "edges-shared")
	s.expect(map[string]string{
		"first": "earlier, wrong reused", "logger": "earlier, last",
		"early-heir": "earlier, wrong reused", "heir": "last",
	})
	s.expectJournalled(map[string]uint64{"first": 0, "logger": 5, "early-heir": 0, "heir": 0})

	const atExtentStart = atExtentLength + 4
	logged := s.content(s.last("logger")).Map.Extents[0].Physical
	for _, name := range []string{"reserved-before", "reserved-after"} {
		s.alter(s.last(name), func(record []byte) { put(record[atExtentStart:], logged) })
		s.expectLast(name, "last unallocated")
	}
}

func TestLoggedDataIsPendingBeforeItIsWrittenHome(t *testing.T) {
	s := openScene(t, "edges-logged")
	extent := s.content(s.last("brief")).Map.Extents[0]
	for block := range extent.Length {
		clear(s.block(extent.Physical + block))
	}
	if s.alter(s.last("brief"), markUnwritten); !s.content(s.last("brief")).Pending {
		t.Errorf("got %q", s.story("brief"))
	}
}

func TestDataThatLeftTheInodeMayLandOnALaterWrite(t *testing.T) {
	s := openScene(t, "edges-inline")
	const name = "moved-and-flushed"
	first := s.content(s.last(name)).Map.Extents[0].Physical
	s.expectLast(name, "last unflushed")
	s.unreadable = []uint64{first}
	s.reopen().expectLast(name, "wrong unflushed unreadable")
	s.unreadable = nil
	s.block(first)[0]++ // a later write did reach the disk
	s.reopen().expectLast(name, "wrong")
	if lose(s.last(name).Copy); !s.last(name).inline() {
		t.Error("an unreadable inode is known to have had blocks")
	}

	// A file that never had inline data is not doubted for a block that is nearly all zeros.
	s = openScene(t, "edges-inline")
	s.alter(&s.file(name).Versions[0], func(record []byte) { record[atFlags+3] &^= 0x10 })
	if s.content(s.last(name)).Unflushed {
		t.Errorf("got %q", s.story(name))
	}
}
