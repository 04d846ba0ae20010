package inodes

import (
	"errors"
	"fmt"
	"slices"

	"extlab/internal/checksum"
	"extlab/internal/zero"
	"extlab/parsers/carve/internal/sweep"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

const (
	// maxPlaces is how many of a journal's copies of one block are tried.
	maxPlaces = 8
	// All files together may map mappedFloor and mappedFactor times the volume. Beyond that, inodes are forged.
	mappedFloor, mappedFactor = 1 << 30, 32
)

// placesOf returns the offsets at which a block may be as a copy of an inode knew it, the likeliest first.
func (y *System) placesOf(block uint64, c *Copy) (offsets []int64) {
	log := y.survey.logbook(y.blockSize)
	entries := log.copiesOf(block)
	if c.Logged {
		entries, _ = log.split(block, c.Sequence)
	}
	for _, e := range slices.Backward(entries[max(0, len(entries)-maxPlaces):]) {
		offsets = append(offsets, e.offset)
	}
	if c.Logged {
		offsets = append(offsets, y.offsetOf(block))
	} else {
		offsets = slices.Insert(offsets, 0, y.offsetOf(block))
	}
	return slices.DeleteFunc(offsets, y.foreign)
}

// blockMap follows the copy's map, taking each of its blocks from the disk or from a journal.
func (c *Copy) blockMap(inode *ext.Inode) *ext.Map {
	y := c.file.system
	m := inode.MapWith(func(block uint64, verify func([]byte) checksum.Status) ([]byte, error) {
		for _, offset := range y.placesOf(block, c) {
			if data := y.survey.read(offset, y.blockSize); data != nil && !zero.All(data) && verify(data) != checksum.Bad {
				return data, nil
			}
		}
		return nil, fmt.Errorf("map block %d is gone", block)
	})
	if len(m.Gaps) == 0 || !y.checksums || !inode.HasExtents() {
		return m
	}
	// A journal may hold the leaves without a descriptor to say so. Their checksums tell whose they are.
	rebuilt := inode.MapOver(y.leavesOf(inode), func(block uint64, _ func([]byte) checksum.Status) ([]byte, error) {
		if data := y.survey.read(y.offsetOf(block), y.blockSize); data != nil {
			return data, nil
		}
		return nil, errors.New("it cannot be read")
	})
	if len(rebuilt.Gaps) == 0 && len(rebuilt.Extents) > 0 && inode.Unaccounted(rebuilt) == 0 {
		return rebuilt
	}
	return m
}

// leavesOf returns the blocks that hold a file's extent leaves: of those that start alike, the fullest.
func (y *System) leavesOf(inode *ext.Inode) (blocks []uint64) {
	type leaf struct{ at, count int }
	fullest := map[uint64]leaf{}
	for _, offset := range y.survey.seedIndex(y.blockSize).leaves[y.fs.Super.FileSeed(inode.Number, inode.Generation())] {
		node := ext.ExtentNode(y.survey.read(offset, y.blockSize))
		if node == nil || offset < y.shift || (offset-y.shift)%y.blockSize != 0 {
			continue
		}
		from, block := node.Extent(0).Logical, uint64((offset-y.shift)/y.blockSize)
		if known, ok := fullest[from]; !ok {
			fullest[from], blocks = leaf{len(blocks), node.Count()}, append(blocks, block)
		} else if node.Count() > known.count {
			fullest[from], blocks[known.at] = leaf{known.at, node.Count()}, block
		}
	}
	return blocks
}

// seedIndex has the offsets of checksummed blocks of one size, by the seed of the file that each belongs to.
type seedIndex struct{ leaves, entries map[uint32][]int64 }

func (s *survey) seedIndex(blockSize int64) *seedIndex {
	if known, ok := s.seeded[blockSize]; ok {
		return known
	}
	index := &seedIndex{map[uint32][]int64{}, map[uint32][]int64{}}
	for _, offset := range s.nodes {
		if node := ext.ExtentNode(s.read(offset, blockSize)); node != nil && node.Valid() && node.Depth() == 0 && node.Count() > 0 {
			if seed, ok := node.Seed(); ok {
				index.leaves[seed] = append(index.leaves[seed], offset)
			}
		}
	}
	for _, end := range s.tails {
		if block := s.read(end-blockSize, blockSize); block != nil {
			seed := ext.EntrySeed(block)
			index.entries[seed] = append(index.entries[seed], end-blockSize)
		}
	}
	s.seeded[blockSize] = index
	return index
}

// Content returns the bytes that the copy points at, with what has been written over them since marked as reused.
func (c *Copy) Content() *past.Content {
	y, inode := c.file.system, c.Inode()
	s := y.survey
	if inode.Inline() {
		return y.bare.Inline(inode)
	}
	m := c.blockMap(inode)
	if !c.spent && s.mapped > mappedFloor+mappedFactor*s.device.Size {
		s.options.Warn("the inodes found map many times more than the volume holds; the rest are not read")
		m = &ext.Map{Gaps: []ext.Gap{{To: 1 << 32, Cause: "it was not read"}}}
		return y.bare.Content(m, inode.Size())
	}
	content := y.bare.Content(m, inode.Size())
	if !c.spent {
		c.spent, s.mapped = true, s.mapped+int64(content.Blocks)*y.blockSize
	}
	content.MarkReused(func(start, end int64, mark func(start, end int64)) {
		r := sweep.Range{Start: start + y.shift, End: end + y.shift}
		spoil := func(part sweep.Range) { mark(part.Start-y.shift, part.End-y.shift) }
		if !y.Current {
			y.overwritten(r, spoil)
		}
		s.rivals(c, r, spoil)
	})
	return content
}

// overwritten visits what the present file system has written in a range. Of what it
// has only reserved, that is the blocks of zeros: clearing is all that it does there.
func (y *System) overwritten(r sweep.Range, visit func(sweep.Range)) {
	present := y.survey.present
	present.eachUsed(r, func(part sweep.Range, reserved bool) {
		if reserved {
			y.blankBlocks(part, visit)
		} else {
			visit(part)
		}
	})
	for _, part := range (sweep.Ranges{present.clearedEnd()}).Within(r) {
		y.blankBlocks(part, visit)
	}
}

// blankBlocks judges each block by its start, since a file's last block ends in zeros anyway.
func (y *System) blankBlocks(r sweep.Range, visit func(sweep.Range)) {
	for at := r.Start; at < r.End; {
		within := (at - y.shift) % y.blockSize
		end := min(at+y.blockSize-within, r.End)
		if within == 0 && zero.All(y.survey.read(at, end-at)) {
			visit(sweep.Range{Start: at, End: end})
		}
		at = end
	}
}
