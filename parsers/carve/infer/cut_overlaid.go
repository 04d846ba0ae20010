package infer

import (
	"extlab/parsers/carve/internal/sweep"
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

// ownRanges returns the bytes of the volume that no other piece may have.
func (p *Piece) ownRanges() (ranges []sweep.Range) {
	for _, e := range p.Extents {
		if p.ownBlocks > 0 {
			e.Length = min(e.Length, p.ownBlocks-min(e.Logical, p.ownBlocks))
		}
		if e.Length > 0 {
			ranges = append(ranges, p.space.bytesOf(e.Physical, e.Length))
		}
	}
	return ranges
}

// Overlaid reports whether other files seem to lie within the piece, so that a part of it is probably overwritten.
// Those are pieces too.
func (p *Piece) Overlaid() bool { return p.ownBlocks > 0 }
