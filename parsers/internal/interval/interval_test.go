package interval

import (
	"slices"
	"testing"
)

func TestOverlaps(t *testing.T) {
	type entry = Entry[int, string]
	index := New([]entry{{30, 40, "last"}, {0, 35, "long"}, {5, 10, "short"}})
	for _, test := range []struct {
		start, end, limit int
		want              []entry
	}{
		{10, 30, 9, []entry{{10, 30, "long"}}},
		{9, 31, 9, []entry{{9, 31, "long"}, {9, 10, "short"}, {30, 31, "last"}}},
		{9, 31, 2, []entry{{9, 31, "long"}, {9, 10, "short"}}},
		{35, 99, 1, []entry{{35, 40, "last"}}},
		{40, 99, 9, nil},
	} {
		if got := slices.Collect(index.Overlaps(test.start, test.end, test.limit)); !slices.Equal(got, test.want) {
			t.Errorf("%d to %d: got %v, want %v", test.start, test.end, got, test.want)
		}
	}
}
