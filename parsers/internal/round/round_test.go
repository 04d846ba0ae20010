package round

import (
	"math"
	"testing"
)

func TestAPartOfAUnitCountsAsOne(t *testing.T) {
	for _, c := range []struct{ n, count int64 }{{0, 0}, {1, 1}, {512, 1}, {513, 2}, {-1, 0}, {-512, -1}} {
		if count, up := Count(c.n, 512), Up(c.n, 512); count != c.count || up != c.count*512 {
			t.Errorf("%d takes %d units, of %d bytes in all", c.n, count, up)
		}
	}
	if got := Count(uint64(math.MaxUint64), 2); got != 1<<63 {
		t.Errorf("the largest size takes %d units", got)
	}
}
