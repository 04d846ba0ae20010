package past

import (
	"extlab/parsers/internal/blockio"
	"extlab/parsers/jbd2"
)

// preload reads the first few of some blocks, which are in rising order, and returns how many it took. It reads
// all their copies in one sweep of the journal, and then the blocks themselves in one sweep of the disk.
// Block by block, a spinning disk would seek between the two for each.
func (v *Volume) preload(blocks []uint64) (count int) {
	budget := blockio.GatherBudget / v.Disk.Super.BlockSize
	var copies []*jbd2.Copy
	for ; count < min(len(blocks), budget); count++ {
		more := v.copies(blocks[count], 1)
		if len(copies)+len(more) > budget {
			break
		}
		copies = append(copies, more...)
	}
	if count == 0 {
		return 1 // the copies of one block are read in the journal's order as it is
	}
	v.Journal.Preload(copies)
	if disk, ok := v.Disk.Source().(blockio.Preloader); ok {
		disk.Preload(blocks[:count])
	}
	return count
}
