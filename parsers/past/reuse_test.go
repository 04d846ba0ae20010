package past

import (
	"slices"
	"strings"
	"testing"
)

func TestBlocksTakenAndFreedWithinOneCommit(t *testing.T) {
	openScene(t, "hidden").expect(map[string]string{
		"idle-one-block":         "last",
		"idle-several-blocks":    "last contested",
		"idle-whole-blocks":      "last contested",
		"crowded-one-block":      "last",
		"crowded-several-blocks": "last",
		"crowded-whole-blocks":   "last contested",
		"safe-whole-blocks":      "last",
		"unseen-idle":            "wrong unallocated",
		"never-flushed":          "wrong unstored",
	})
}

func TestFastCommitsHideOnlyWhatWasSynced(t *testing.T) {
	openScene(t, "hidden-fast").expect(map[string]string{
		"before-synced":           "last contested",
		"before-unsynced":         "last",
		"synced-then-overwritten": "earlier unordered",
	})
}

func TestPreallocationOverwritesNothing(t *testing.T) {
	s := openScene(t, "preallocated")
	s.expect(map[string]string{
		"under-reserved":              "last",
		"under-reserved-and-deleted":  "last contested",
		"under-reserved-briefly":      "last reused", // a flush looks the same for one commit
		"under-reserved-and-written":  "wrong reused",
		"under-written-then-reserved": "wrong reused",
	})
	for name, want := range map[string]uint64{"under-reserved-and-written": 4, "under-written-then-reserved": 20} {
		if got := s.content(s.last(name)).Reused; got != want {
			t.Errorf("%s: %d blocks are reused, want %d", name, got, want)
		}
	}
}

func TestANewUUIDDamagesNothing(t *testing.T) {
	s := openScene(t, "new-uuid")
	s.expect(map[string]string{"plain": "last", "scattered": "last"})
	if nodes := s.content(s.last("scattered")).Map.Nodes; len(nodes) == 0 {
		t.Error("the scattered file has no extent block")
	}
}

func (s *scene) warned(words string) bool {
	return slices.ContainsFunc(s.warnings, func(message string) bool { return strings.Contains(message, words) })
}

func TestASavedJournalEndsInAGap(t *testing.T) {
	s := openScene(t, "saved-journal")
	s.expect(map[string]string{"deleted": "last gap", "deleted-later": "last gap", "new": "last"})
	if !s.warned("used after this copy") || s.NeedsReplay() || s.file("new").Deleted() {
		t.Errorf("the journal is taken for current; the warnings are %q", s.warnings)
	}
	saved, _ := s.Sequence(s.file("deleted").End())
	s.journal = nil
	if own, _ := s.reopen().Sequence(s.file("deleted").End()); own != saved {
		t.Errorf("the deletion is in transaction %d, but the saved journal says %d", own, saved)
	}

	// A copy that is as new as the volume leaves no gap.
	for block := range s.Journal.Super.BlockCount {
		offset, _ := s.Journal.Offset(block)
		s.journal = append(s.journal, s.image[offset:][:s.super().BlockSize]...)
	}
	s.reopen().expect(map[string]string{"deleted-later": "last"})
	if len(s.warnings) > 0 {
		t.Errorf("got the warnings %q", s.warnings)
	}
}

func TestAnotherVolumesTransactionsAreNotUsed(t *testing.T) {
	s := openScene(t, "foreign-journal")
	var paths []string
	for _, f := range s.Deleted() {
		paths = append(paths, f.Path().Text)
	}
	if !slices.Equal(paths, []string{"/own", "/own"}) || len(s.warnings) != 1 || !s.warned("served before") {
		t.Errorf("the deleted files are %q, with the warnings %q", paths, s.warnings)
	}
}

func TestAnOlderCopyOfAJournalDeviceEndsInAGap(t *testing.T) {
	s := openScene(t, "foreign-journal")
	s.block(s.mustGroup().BlockBitmap)[200] ^= 1 // the volume went on without this journal
	add(s.image[1024+0x2C:], 60)                 // in a later mount
	if !s.reopen().warned("used after this copy") || !s.Gap(MomentOf(s.Commits()[len(s.Commits())-1]), Latest) {
		t.Errorf("got the warnings %q", s.warnings)
	}
}
