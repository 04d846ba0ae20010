package infer

// A processor takes small files from a reserve of blocks (mb_group_prealloc). A file that does not fit in what is
// left opens a new reserve, and the next files that are short enough fill up the old one.
const reserveBlocks = 512

// reserveRole is the part that an item may have had in that.
type reserveRole uint8

const (
	inTurn     reserveRole = iota
	opener                 // it is the first of a reserve
	filler                 // it is so near the end of one that it may have come after the next one's first
	overtaken              // files that were made before it may have filled up the last reserve
	holeFiller             // it lies where the file after it may have left a hole; see markBuddies
)

// markReserves finds the items that may lie out of turn at the edges of reserves.
func (st *stream) markReserves() {
	const leastClusters = 32
	super := st.fs.Super
	reserve := max(reserveBlocks, leastClusters*super.BlocksPerCluster())
	left := uint64(0) // the most that may still be free in the last reserve
	for i := range st.items {
		it := &st.items[i]
		room := reserve - (it.first-super.FirstDataBlock)%reserve
		switch {
		case room == reserve:
			it.role, left = opener, it.end-it.first-1
		case room < st.openerAt(i, it.first+room):
			it.role = filler
		case left > 0:
			it.role, left = overtaken, min(left, it.end-it.first-1)
		}
	}
}

// openerAt returns the blocks of the item at a block soon after some item. Without one, the next reserve may lie
// anywhere, and its first file be as long as a small file can be.
func (st *stream) openerAt(i int, block uint64) uint64 {
	for _, it := range st.items[i:min(len(st.items), i+streamBlocks)] {
		if it.first == block {
			return it.end - it.first
		}
	}
	return streamBlocks
}
