package carve

import (
	"encoding/binary"
	"io"
	"iter"
	"slices"

	"extlab/parsers/carve/internal/sweep"
	"extlab/parsers/ext"
)

const (
	maxPointerBlocks = 1 << 21
	// maxRivals is how many indirect blocks that start with the same pointer are kept.
	maxRivals = 4
)

// pointerIndex has the indirect blocks in free space, by their first pointer. Today's
// Linux puts them apart from the data, where only a search finds them.
type pointerIndex struct {
	byFirst map[uint64][]uint64
	// parents are those that point at another, in disk order.
	parents []uint64
}

// indirect returns the pointers of an indirect block, or nil for any other. A document has no holes.
func indirect(data []byte, block, end uint64) []uint64 {
	// Noise and zeros both fail on the first two.
	if one, two := uint64(binary.LittleEndian.Uint32(data)), uint64(binary.LittleEndian.Uint32(data[4:])); one == 0 || one == two || max(one, two) >= end {
		return nil
	}
	pointers := ext.Pointers(data)
	if slices.ContainsFunc(pointers, func(p uint64) bool { return p == 0 || p == block || p >= end }) ||
		len(slices.Compact(slices.Sorted(slices.Values(pointers)))) < len(pointers) {
		return nil
	}
	return pointers
}

type pointerBlock struct {
	size          int64
	number, first uint64
}

func (s *Search) inspectPointers(chunk sweep.Chunk) (found []pointerBlock) {
	for _, size := range s.blockSizes {
		for at := -chunk.Offset & (size - 1); at < int64(chunk.Size); at += size {
			data, number := chunk.Data[at:], uint64((chunk.Offset+at)/size)
			if int64(len(data)) < size {
				data = make([]byte, size)
				_, _ = chunk.Volume.ReadAt(data, chunk.Offset+at) // what is not read is no pointer
			}
			if pointers := indirect(data[:size], number, uint64(s.device.Size/size)); pointers != nil {
				found = append(found, pointerBlock{size, number, pointers[0]})
			}
		}
	}
	return found
}

// pointerIndexes scans once more, for each block size at once.
func (s *Search) pointerIndexes() map[int64]*pointerIndex {
	if s.indexes != nil {
		return s.indexes
	}
	indexes := map[int64]*pointerIndex{}
	for _, size := range s.blockSizes {
		indexes[size] = &pointerIndex{byFirst: map[uint64][]uint64{}}
	}
	job := sweep.Job{Device: s.device, Options: s.options, Label: "searching for indirect blocks", Ranges: s.free}
	if s.query.Allocated {
		job.Ranges = sweep.Ranges{{End: s.device.Size}}
	}
	var all []pointerBlock
	for b := range sweep.Scan(job, s.inspectPointers) {
		if byFirst := indexes[b.size].byFirst; len(byFirst[b.first]) < maxRivals && len(all) < maxPointerBlocks {
			byFirst[b.first], all = append(byFirst[b.first], b.number), append(all, b)
		}
	}
	for _, b := range all {
		index := indexes[b.size]
		index.parents = append(index.parents, index.byFirst[b.number]...)
	}
	for _, index := range indexes {
		slices.Sort(index.parents)
	}
	s.indexes = indexes
	return indexes
}

// above returns the blocks that may be some levels above a data block: those that lead
// to it, and then the next parents on the disk after the file's last indirect block.
func (x *pointerIndex) above(data uint64, levels int, after uint64) []uint64 {
	blocks := []uint64{data}
	for range levels {
		var parents []uint64
		for _, block := range blocks {
			parents = append(parents, x.byFirst[block]...)
		}
		blocks = parents
	}
	at, _ := slices.BinarySearch(x.parents, after+1)
	return append(blocks, x.parents[at:min(at+1, len(x.parents))]...)
}

// farLayouts yields those of an indirect block, anywhere, that goes on from a file's twelfth block.
func (s *Search) farLayouts(volume io.ReaderAt, start int64) iter.Seq[layout] {
	return func(yield func(layout) bool) {
		// A file system with extents has no indirect blocks, unless an earlier one left them.
		if fs := s.query.FS; fs != nil && slices.Contains(fs.Super.Features(), "extent") && s.query.BlockSize == 0 {
			return
		}
		for _, c := range s.chains(volume, start) {
			c.index = s.pointerIndexes()[c.blockSize]
			for _, top := range c.index.byFirst[c.first+ext.DirectBlocks] {
				if guess, ok := c.follow(top); ok && !yield(guess) {
					return
				}
			}
		}
	}
}
