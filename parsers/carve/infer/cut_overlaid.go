package infer

import (
	"cmp"

	"extlab/parsers/carve/internal/sweep"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

// A header that survives says how long its file was, whatever has been written over the rest since. On a volume that
// has been in use for long, such a piece would swallow hundreds of younger files.

// firstIntruder returns how many of a piece's blocks come before the first other file that seems to lie within it,
// or 0 if none does.
func (c *cutter) firstIntruder(p *Piece) (blocks uint64) {
	const enough = 2
	signs := 0
	for _, e := range p.Extents {
		at, _ := c.stretchAt(e.Physical)
		for at++; at < len(c.stretches) && c.stretches[at].first < e.Physical+e.Length; at++ {
			before, st := c.stretches[at-1], c.stretches[at]
			weight, first := p.signOfIntruder(before, st)
			if weight > 0 && signs == 0 {
				blocks = e.Logical + max(first, e.Physical) - e.Physical
			}
			if signs += weight; signs >= enough {
				return max(blocks, 1)
			}
		}
	}
	return 0
}

// signOfIntruder weighs the border between two stretches within a piece, and returns where the intruder starts.
func (p *Piece) signOfIntruder(before, st stretch) (weight int, first uint64) {
	const padded = 16
	ended := before.end() == st.first && before.padding >= padded
	isText := func(st stretch) bool { return st.role == roleText && isPrintable(st.head()) }
	switch {
	case ended && isText(before) && isText(st):
		return 2, before.first
	case p.released.After == past.Dawn && !p.released.Meets(st.released): // it was in use when the piece was not
		return 2, st.first
	case ended && st.strong && p.Format != "tar" && p.Format != "zip": // those two align their members with zeros
		return 1, st.first
	}
	return 0, 0
}

// dropBlankEnd shortens a piece whose stated end lies in blank disk, far beyond its data or beyond other files. Such a
// file was never written whole, as when a download broke off, and its header may ask for many GiB.
func (c *cutter) dropBlankEnd(p *Piece) {
	// A whole file may end in padding, and a database in the room that it has taken for growth.
	const mostPadding, mostRoom = 64 << 10, 128 << 20
	next, holds := c.stretchAt(p.lastBlock())
	if holds || next == 0 || !c.free.Holds(int64(p.lastBlock())*c.blockSize) {
		return
	}
	last := p.Extents[len(p.Extents)-1]
	dataEnd := max(c.stretches[next-1].end(), last.Physical)
	blank := int64(p.lastBlock()-dataEnd+1) * c.blockSize
	if blank <= mostPadding || blank <= mostRoom && !p.Overlaid() {
		return
	}
	keep := cmp.Or(p.ownBlocks, last.Logical+dataEnd-last.Physical)
	p.Extents, p.Size = p.firstExtents(keep), int64(keep)*c.blockSize
	p.ownBlocks, p.Checked, p.Guessed, p.Open = 0, "", true, true
}

// firstExtents returns the extents of so many of its first blocks.
func (p *Piece) firstExtents(blocks uint64) (extents []ext.Extent) {
	for _, e := range p.Extents {
		if e.Logical < blocks {
			e.Length = min(e.Length, blocks-e.Logical)
			extents = append(extents, e)
		}
	}
	return extents
}

// ownRanges returns the bytes of the volume that no other piece may have.
func (p *Piece) ownRanges() (ranges []sweep.Range) {
	for _, e := range p.firstExtents(cmp.Or(p.ownBlocks, p.blocks())) {
		ranges = append(ranges, p.space.bytesOf(e.Physical, e.Length))
	}
	return ranges
}

// Overlaid reports whether other files seem to lie within the piece, so that a part of it is probably overwritten.
// Those are pieces too.
func (p *Piece) Overlaid() bool { return p.ownBlocks > 0 }
