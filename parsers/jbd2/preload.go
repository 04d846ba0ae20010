package jbd2

import (
	"cmp"
	"slices"

	"extlab/parsers/internal/blockio"
)

// Preload reads some copies in the order in which they lie on the disk, so that Read then has them without a
// seek. The journal keeps only a few MiB, so give it no more than 4 MiB at a time.
func (j *Journal) Preload(copies []*Copy) {
	copies = slices.DeleteFunc(slices.Clone(copies), func(c *Copy) bool {
		_, mapped := j.Offset(c.Block)
		_, cached := j.cache.Get(uint64(c.Block))
		return cached || !mapped || c.Block >= j.end
	})
	slices.SortFunc(copies, func(a, b *Copy) int { return cmp.Compare(a.Block, b.Block) })
	offsets := make([]int64, len(copies))
	for i, c := range copies {
		offsets[i], _ = j.Offset(c.Block)
	}
	blockio.Gather(j.log.Volume, j.log.BlockSize, offsets, func(i int, data []byte) {
		_, _ = j.admit(copies[i], data) // Read reports a bad checksum
	})
}
