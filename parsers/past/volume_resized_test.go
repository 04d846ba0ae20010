package past

import (
	"slices"
	"strings"
	"testing"
)

func TestAShrunkenVolumeIsPointedOut(t *testing.T) {
	for name, want := range map[string]bool{
		"shrunk": true, "regrown": true, "regrown-and-used": true, "hidden": false,
	} {
		s := openScene(t, name)
		if s.Deleted(); s.warned("was shrunk") != want {
			t.Errorf("%s has the warnings %q", name, s.warnings)
		}
	}
}

// births returns the paths of the files that were seen being made, in order of their names.
func (s *scene) births() (paths []string) {
	for _, c := range s.Changes(s.AllFiles()) {
		if c.Began() {
			paths = append(paths, c.File.Path().Text)
		}
	}
	slices.Sort(paths)
	return paths
}

func TestFilesThatResize2fsMovedAreNeitherDeletedNorMade(t *testing.T) {
	for image, want := range map[string][]string{
		"shrunk-with-files": {"/deleted"}, "regrown": {"/deleted"}, "regrown-and-used": {"/deleted", "/replaced"},
	} {
		s := openScene(t, image)
		var deleted, ended, lost []string
		for _, f := range s.Deleted() {
			deleted = append(deleted, f.Path().Text)
		}
		for _, c := range s.Changes(s.AllFiles()) {
			if c.Ended() {
				ended = append(ended, c.File.Path().Text)
			}
			for _, path := range c.Lost() {
				lost = append(lost, path.Text)
			}
			if c.Began() && c.Moment == Stored {
				t.Errorf("%s: %s is said to be made by resize2fs", image, c.File.Path().Text)
			}
		}
		slices.Sort(deleted)
		invented := slices.ContainsFunc(lost, func(path string) bool { return strings.Contains(path, "folder") })
		if !slices.Equal(deleted, want) || !slices.Equal(ended, want) || invented {
			t.Errorf("%s: %q are deleted, %q end, and %q lose a name", image, deleted, ended, lost)
		}
		if births := s.births(); len(slices.Compact(slices.Clone(births))) != len(births) {
			t.Errorf("%s: a file is made twice: %q", image, births)
		}
		if len(s.warnings) != 1 {
			t.Errorf("%s has the warnings %q", image, s.warnings)
		}
	}
}

// resize2fs copies blocks into free space. Only the disk's own bitmap is sure to show all of them.
func TestAResizeIsAGapUnlessTheDiskShowsWhatItLeft(t *testing.T) {
	for image, want := range map[string]bool{"shrunk": false, "regrown": true, "regrown-and-used": true} {
		s := openScene(t, image)
		if got := s.Gap(s.last("deleted").Seen, Latest); got != want {
			t.Errorf("%s: got %v", image, got)
		}
	}
	s := openScene(t, "regrown-and-used")
	s.expect(map[string]string{"new": "last"})
	if s.Gap(s.last("new").From, Latest) {
		t.Error("the gap is placed after the last mount")
	}
}

func TestAFileFromTheSecondBeforeTheJournalIsOnlySeen(t *testing.T) {
	if got := openScene(t, "journal-added").births(); !slices.Equal(got, []string{"/newer"}) {
		t.Errorf("%q are said to be made in the journal's sight", got)
	}
}
