package split

import (
	"slices"
	"testing"
)

// The names are those that GNU split 9.1 gives with -d, -x, -a and --additional-suffix.
func TestNumberings(t *testing.T) {
	for _, c := range []struct {
		first string
		piece int
		want  string
	}{
		{"a9.000", 100, "a9.100"}, {"a.001", 999, "a.1000"}, {"a.aa", 26, "a.ba"}, {"a.00", 90, "a.90"},
		{"a.00", 90, "a.9000"}, {"a.00", 989, "a.9899"}, {"a.00", 990, "a.990000"}, {"a.aa", 650, "a.zaaa"},
		{"a.00", 10, "a.0a"}, {"a.00", 240, "a.f000"}, {"xaa", 2, "xac"}, {"disk_00.raw", 11, "disk_11.raw"},
		{"a.aa", 676, ""}, {"disk.vmdk.000000000", 1, "disk.vmdk.000000001"},
	} {
		all, _ := numberings(c.first)
		if !slices.ContainsFunc(all, func(n numbering) bool { return n.name(c.piece) == c.want }) {
			t.Errorf("no numbering from %q calls piece %d %q", c.first, c.piece, c.want)
		}
	}
}

func TestPrevious(t *testing.T) {
	for name, want := range map[string]string{"a.010": "a.009", "a.ab": "a.aa", "a1.000": "", "a.aa": "", "a.img": ""} {
		if got := previous(name); got != want {
			t.Errorf("%q follows %q, want %q", name, got, want)
		}
	}
}
