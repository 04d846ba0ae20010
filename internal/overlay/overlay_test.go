package overlay

import (
	"strings"
	"testing"
)

func TestReplacedBlocksHideTheVolume(t *testing.T) {
	r := New(strings.NewReader("aabbccddee"), 10, 2, map[uint64][]byte{1: []byte("XY"), 3: nil})
	got := make([]byte, 5)
	if n, err := r.ReadAt(got, 1); n != 5 || err != nil || string(got) != "aXYcc" {
		t.Errorf("read %q, %d, %v", got, n, err)
	}
	if n, err := r.ReadAt(got, 3); n != 3 || err == nil || !strings.Contains(err.Error(), "block 3") {
		t.Errorf("a read into a lost block gave %d bytes and %v", n, err)
	}
}
