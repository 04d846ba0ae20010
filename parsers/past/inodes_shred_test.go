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
