package carve

import (
	"io"
	"iter"

	"extlab/internal/zero"
	"extlab/parsers/carve/internal/sweep"
	"extlab/parsers/ext"
	"extlab/parsers/internal/blockio"
)

// maxPieces bounds the extents of a guess.
const maxPieces = 1 << 16

// Some kinds of layout.
const (
	contiguous  = "contiguous"
	stepsAround = "gaps"      // it leaves out what is in use, and perhaps some blocks beside that
	scattered   = "scattered" // a piece of it lies in another place altogether
)

// layout is a guess at where the blocks after a file's first lie. It runs on past the file's end.
type layout struct {
	*ext.Map
	kind      string
	blockSize int64
}

func newLayout(kind string, blockSize int64) layout { return layout{&ext.Map{}, kind, blockSize} }

func (l layout) blocks() uint64 {
	if len(l.Extents) == 0 {
		return 0
	}
	return l.Extents[len(l.Extents)-1].End()
}

func (l layout) size() int64 { return int64(l.blocks()) * l.blockSize }

// add appends the blocks [first, end).
func (l layout) add(first, end uint64) {
	switch last := len(l.Extents) - 1; {
	case first >= end:
	case last >= 0 && l.Extents[last].Physical+l.Extents[last].Length == first:
		l.Extents[last].Length += end - first
	default:
		l.Extents = append(l.Extents, ext.Extent{Logical: l.blocks(), Physical: first, Length: end - first})
	}
}

// extents returns those that hold the first size bytes.
func (l layout) extents(size int64) (extents []ext.Extent) {
	for _, e := range l.Extents {
		if e = e.Slice(0, uint64((size+l.blockSize-1)/l.blockSize)); e.Length > 0 {
			extents = append(extents, e)
		}
	}
	return extents
}

func (l layout) ranges(size int64) []sweep.Range { return rangesOf(l.extents(size), l.blockSize) }

// addBytes appends the blocks of a range.
func (l layout) addBytes(r sweep.Range) {
	l.add(uint64(r.Start/l.blockSize), uint64(r.End/l.blockSize))
}

// next returns the byte of the volume that follows its last block.
func (l layout) next() int64 {
	last := l.Extents[len(l.Extents)-1]
	return int64(last.Physical+last.Length) * l.blockSize
}

// head returns a copy of the blocks that hold its first size bytes.
func (l layout) head(size int64) layout {
	return layout{&ext.Map{Extents: l.extents(size)}, l.kind, l.blockSize}
}

// shared returns for how many bytes two layouts agree.
func (l layout) shared(other layout) (size int64) {
	for i := 0; l.blockSize == other.blockSize && i < min(len(l.Extents), len(other.Extents)); i++ {
		a, b := l.Extents[i], other.Extents[i]
		if a.Physical != b.Physical {
			break
		}
		if size += int64(min(a.Length, b.Length)) * l.blockSize; a.Length != b.Length {
			break
		}
	}
	return size
}

// layouts yields the ways in which a file at a byte may lie if nothing stood in its way, the best founded first.
func (s *Search) layouts(volume io.ReaderAt, start int64) iter.Seq[layout] {
	return func(yield func(layout) bool) {
		chains := s.chains(volume, start)
		for _, c := range chains {
			if guess, ok := c.follow(c.first + ext.DirectBlocks); ok && !yield(guess) {
				return
			}
		}
		size := int64(s.BlockSize)
		straight := newLayout(contiguous, size)
		if straight.add(uint64(start/size), uint64(s.device.Size/size)); !yield(straight) {
			return
		}
		for _, c := range chains {
			if guess, ok := c.step(); ok && !yield(guess) {
				return
			}
		}
	}
}

// chain lays out a file of ext2 or ext3, whose indirect blocks lie among its data.
type chain struct {
	volume     io.ReaderAt
	free       sweep.Ranges
	blockSize  int64
	first, end uint64 // the file's first block, and the volume's end
	nodes      int
	index      *pointerIndex // nil if only nearby blocks are tried
}

// chains returns one for each block size that a file at a byte may have.
func (s *Search) chains(volume io.ReaderAt, start int64) (chains []*chain) {
	for _, size := range s.blockSizes {
		if start%size == 0 {
			chains = append(chains, &chain{volume: volume, free: s.free, blockSize: size, first: uint64(start / size), end: uint64(s.device.Size / size)})
		}
	}
	return chains
}

func (c *chain) fan() uint64 { return uint64(c.blockSize / 4) }

func (c *chain) read(block uint64) []byte {
	data := make([]byte, c.blockSize)
	if block >= c.end || blockio.ReadFull(c.volume, data, int64(block)*c.blockSize) != nil {
		return nil
	}
	return data
}

// follow takes the first twelve blocks as they lie, and the rest from an indirect
// block. A double and a triple one are looked for where the data before them ends.
func (c *chain) follow(top uint64) (layout, bool) {
	guess := newLayout("pointers", c.blockSize)
	guess.add(c.first, c.first+ext.DirectBlocks)
	full := c.descend(guess, top, 1)
	if guess.blocks() == ext.DirectBlocks {
		return guess, false
	}
	for levels := 2; levels <= 3 && full; levels++ {
		last, before := guess.Extents[len(guess.Extents)-1], guess.blocks()
		next := last.Physical + last.Length
		tops := []uint64{next, c.nextFree(next), top + 1}
		if c.index != nil {
			tops = c.index.above(next, levels, top)
		}
		for _, top = range tops {
			if full = c.descend(guess, top, levels); guess.blocks() > before {
				break
			}
		}
		if guess.blocks() == before {
			guess.add(next, c.end)
		}
	}
	return guess, true
}

// descend adds the data under an indirect block, and reports whether all its slots were used.
func (c *chain) descend(guess layout, block uint64, levels int) (full bool) {
	if c.nodes++; max(len(guess.Extents), c.nodes) > maxPieces {
		return false
	}
	data := c.read(block)
	if data == nil {
		return false
	}
	pointers := indirect(data, block, c.end)
	for _, pointer := range pointers {
		if levels == 1 {
			guess.add(pointer, pointer+1)
		} else if !c.descend(guess, pointer, levels-1) {
			return false
		}
	}
	return uint64(len(pointers)) == c.fan()
}

func (c *chain) nextFree(block uint64) uint64 {
	if rest := c.free.From(int64(block) * c.blockSize); len(rest) > 0 {
		return max(block, uint64(rest[0].Start/c.blockSize))
	}
	return block
}

// step passes over the places of indirect blocks that were cleared, as ext3 did on deletion.
func (c *chain) step() (layout, bool) {
	guess := newLayout("stepped", c.blockSize)
	at := c.first + ext.DirectBlocks
	if data := c.read(at); data == nil || !zero.All(data) {
		return guess, false
	}
	guess.add(c.first, at)
	for piece := uint64(0); piece <= c.fan() && at < c.end; piece++ {
		if at++; piece == 1 {
			at++ // the double indirect block
		}
		guess.add(at, min(at+c.fan(), c.end))
		at += c.fan()
	}
	return guess, true
}
