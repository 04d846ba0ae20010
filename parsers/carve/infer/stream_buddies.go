package infer

import (
	"math"
	"math/bits"
)

// Before Linux 6.0, a file that was closed by the time of its writing took no part of a reserve. It went to the best
// free extent, and if its length was a power of two, to a multiple of that length (mb_order2_req). Shorter files that
// came later filled the holes that this left.

// markBuddies finds the items that were laid down like that, and those among them that may lie out of turn.
func (st *stream) markBuddies() {
	st.findBuddies()
	left := uint64(0) // the most that may still be free in the holes so far
	for i := range st.items {
		it := &st.items[i]
		if !it.buddy {
			continue
		}
		length := it.end - it.first
		if it.role = inTurn; left > 0 {
			it.role, left = overtaken, min(left, length-1)
		}
		if aligned, _ := st.alignment(*it); aligned {
			left = max(left, length-1)
			for j := i - 1; j >= 0 && it.first-st.items[j].first < length; j-- {
				st.items[j].role = holeFiller
			}
		}
	}
}

// alignment says whether an item's length is a power of two, and whether it then starts at a multiple of that.
func (st *stream) alignment(it item) (aligned, power bool) {
	length := it.end - it.first
	power = length > st.fs.Super.BlocksPerCluster() && bits.OnesCount64(length) == 1
	return power && (it.first-st.fs.Super.FirstDataBlock)%length == 0, power
}

// findBuddies goes by the items around each one, since a volume may have been written by several kernels.
// In a reserve, a file of n blocks starts at a multiple of n only once in n times.
func (st *stream) findBuddies() {
	const misaligned, window, enough = 0.05, 200, 2
	sums := make([]float64, len(st.items)+1) // of the logarithms of the odds
	for i, it := range st.items {
		sums[i+1] = sums[i]
		if aligned, power := st.alignment(it); aligned {
			sums[i+1] += math.Log(float64((it.end - it.first) / st.fs.Super.BlocksPerCluster()))
		} else if power {
			sums[i+1] += math.Log(misaligned)
		}
	}
	for i := range st.items {
		st.items[i].buddy = sums[min(len(st.items), i+window)]-sums[max(0, i-window)] > enough
	}
}
