package inodes

import (
	"cmp"
	"fmt"
	"slices"

	"extlab/internal/text"
	"extlab/parsers/ext"
)

// witness is a directory inode, which says in which block its "." entry should be.
type witness struct {
	*Copy
	block int64
}

// witnesses returns the directories that have a link and a first block.
func (y *System) witnesses(copies []*Copy) (found []witness) {
	for _, c := range copies {
		if c.kind != ext.Directory || !c.linked {
			continue
		}
		if block, ok := firstBlock(y.survey.record(c, narrowSize)); ok && block < 1<<40 {
			found = append(found, witness{c, int64(block)})
		}
	}
	return found
}

func (s *survey) dotAt(offset int64) (self uint32, ok bool) {
	at, ok := slices.BinarySearchFunc(s.dots, offset, func(d dot, offset int64) int { return cmp.Compare(d.offset, offset) })
	if !ok {
		return 0, false
	}
	return s.dots[at].self, true
}

// fits reports whether a "." entry can be this directory's.
func (y *System) fits(w witness, self uint32) bool {
	if y.checksums {
		return self == w.number
	}
	return (int64(self-1)*y.inodeSize-w.Offset)%512 == 0
}

// locate settles the block size, and the byte from which blocks count.
func (y *System) locate() {
	witnesses := sample(distinct(y.witnesses(y.copies)), maxWitnesses)
	sizes := ballot{}
	for _, w := range witnesses {
		for _, size := range blockSizes {
			if self, ok := y.survey.dotAt(w.block * size); ok && y.fits(w, self) {
				sizes[size]++
			}
		}
	}
	size, inPlace := sizes.winner()
	reason := `the "." entries of ` + directories(inPlace) + " lie where their inodes then point"
	// A few directories can point at one another's blocks by chance.
	if counted, votes := y.countedBlockSize(); votes > 2*inPlace && (counted != size || inPlace == 0) {
		size, inPlace = counted, sizes[counted]
		reason = "the sectors counted for each block, in " + text.Count(int64(votes), "inode")
	}
	switch {
	case size == 0 && y.Super != nil:
		size, reason = int64(y.Super.BlockSize), y.fromSuper()
	case size == 0:
		size, reason = 4096, reasonDefault
	}
	y.blockSize = y.settle(BlockSize, size, reason)
	reason = "the start of the volume"
	if 2*inPlace <= len(witnesses) {
		if shift, votes := y.findShift(witnesses); votes >= max(2, 2*inPlace+1) && 4*votes >= min(len(witnesses), maxShiftWitnesses) {
			y.shift, reason = shift, fmt.Sprintf(`the "." entries of %s lie so far from where their inodes point`, directories(votes))
		}
	}
	y.settle(Offset, y.shift, reason)
}

func directories(count int) string { return text.Count(int64(count), "directory inode") }

// distinct keeps one witness for each first block, however often the journal has copied it.
func distinct(witnesses []witness) []witness {
	slices.SortStableFunc(witnesses, func(a, b witness) int { return cmp.Compare(a.block, b.block) })
	return slices.CompactFunc(witnesses, func(a, b witness) bool { return a.block == b.block })
}

// countedBlockSize divides the sectors that inodes count by the blocks that they map.
func (y *System) countedBlockSize() (size int64, votes int) {
	sizes := ballot{}
	for _, c := range sample(y.copies, maxWitnesses) {
		blocks, _ := rootBlocks(y.survey.record(c, narrowSize))
		if blocks == 0 {
			continue
		}
		// With bigalloc the sectors count whole clusters; then the size does not fill the last block.
		size := int64(c.sectors) * 512 / int64(blocks)
		if slices.Contains(blockSizes, size) && (c.size+size-1)/size == int64(blocks) && (blocks > 1 || size <= 4096) {
			sizes[size]++
		}
	}
	return sizes.winner()
}

const maxShiftWitnesses = 128

// findShift looks for the one distance at which most directories find a "." entry:
// the file system then started elsewhere than this volume does.
func (y *System) findShift(witnesses []witness) (shift int64, votes int) {
	s := y.survey
	log, shifts := s.logbook(y.blockSize), ballot{}
	witnesses = sample(witnesses, maxShiftWitnesses)
	for _, d := range s.dots {
		if _, logged := log.at(d.offset); logged || len(shifts) > 1<<20 {
			continue
		}
		s.step()
		for _, w := range witnesses {
			// An inode lies after the start of its file system.
			if shift := d.offset - w.block*y.blockSize; shift < w.Offset && shift > -s.device.Size && y.fits(w, d.self) {
				shifts[shift]++
			}
		}
	}
	return shifts.winner()
}
