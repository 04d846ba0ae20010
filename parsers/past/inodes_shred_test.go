package past_test

import (
	"slices"
	"testing"

	"extlab/internal/fixture"
)

// The story also empties a file, and renames another to zeros before it deletes it.
func TestOnlyWhatShredRemovedIsShredded(t *testing.T) {
	volume := open(t, "misdeeds")
	var got, want []string
	for _, change := range volume.Changes(volume.AllFiles()) {
		if began, shredded := change.File.Shredded(); shredded && began == change.Moment {
			got = append(got, change.File.Path().Text)
		}
	}
	for _, file := range fixture.Ledger(t, "misdeeds").Files {
		if file.State == "earlier" {
			want = append(want, file.Path)
		}
	}
	if !slices.Equal(got, want) || len(want) != 3 {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestNoVersionOfAShreddedFileIsTakenForItsOwn(t *testing.T) {
	volume := open(t, "misdeeds")
	for _, entry := range fixture.Ledger(t, "misdeeds").Files {
		if entry.Type != "file" {
			continue
		}
		file := fileOfEntry(t, volume, entry)
		for i := range file.Versions {
			if content, err := file.Versions[i].Content(); err != nil || content.Shredded != (entry.State == "earlier") {
				t.Errorf("version %d of %s has the doubts %v (%v)", i, entry.Path, content.Names(), err)
			}
		}
	}
}

func TestLoggedDataEscapesShred(t *testing.T) {
	volume, entry := open(t, "shredded-journal"), ledgerEntry(t, "shredded-journal", "/secret.txt")
	file, own, passes := fileOfEntry(t, volume, entry), 0, 0
	for i := range file.Versions {
		content, err := file.Versions[i].Content()
		if err != nil {
			t.Fatal(err)
		}
		original := hashOfContent(content) == entry.SHA256
		if content.Shredded == original {
			t.Errorf("version %d is the original (%v), and has the doubts %v", i, original, content.Names())
		}
		if original {
			own++
		} else if content.Size() > 0 {
			passes++
		}
	}
	if own == 0 || passes == 0 {
		t.Errorf("%d versions are the original, and %d are passes", own, passes)
	}
}
