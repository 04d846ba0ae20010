package ewf

import "testing"

func TestSegmentNames(t *testing.T) {
	for n, want := range map[int]string{2: "a.E02", 99: "a.E99", 100: "a.EAA", 126: "a.EBA", 775: "a.EZZ", 776: "a.FAA", 14971: "a.ZZZ", 14972: ""} {
		if got := segmentName("a.E01", n); got != want {
			t.Errorf("segment %d is %q, want %q", n, got, want)
		}
	}
	if got := segmentName("a.b.s01", 101); got != "a.b.sab" {
		t.Errorf("got %q", got)
	}
}
