package infer

import (
	"cmp"
	"slices"
)

// chunkBlocks is how much of a large file ext4 gives blocks to at once. It puts each such chunk at a multiple of that
// size, passing over what is in the way, and the last, shorter part wherever it fits.
const chunkBlocks = 2048

// endsWithChunk reports whether a piece is whole chunks, and so most likely goes on elsewhere.
func (p *Piece) endsWithChunk() bool {
	blocks := p.blocks()
	return p.space.hasExtents && blocks%chunkBlocks == 0 && p.Size == int64(blocks)*p.space.blockSize
}

// joinChunks puts together the large files that have no structure to follow.
func (j *joiner) joinChunks(pieces []*Piece) {
	for _, p := range pieces {
		for runs := 1; runs < mostRuns && p.endsWithChunk() && !j.taken[p]; runs++ {
			next := j.nextChunk(p, j.nearby(p, pieces))
			if next == nil {
				break
			}
			j.taken[next] = true
			p.append(next)
		}
	}
}

// nearby returns the larger pieces of the same kind as one, around its end. Those after it come first.
func (j *joiner) nearby(p *Piece, pieces []*Piece) (near []*Piece) {
	const reach, mostSeen = 32 * chunkBlocks, 1 << 16
	last := p.lastBlock()
	at, _ := slices.BinarySearchFunc(pieces, last, func(p *Piece, block uint64) int {
		return cmp.Compare(p.Block(), block)
	})
	before := slices.Clone(pieces[max(0, at-mostSeen):at])
	slices.Reverse(before)
	for _, other := range slices.Concat(pieces[at:min(len(pieces), at+mostSeen)], before) {
		within := max(other.Block(), last)-min(other.Block(), last) < reach
		alike := other.Format == p.Format && other.endsInZeros == p.endsInZeros && other.blocks() > streamBlocks
		if within && alike && other != p && !j.taken[other] && !other.signed && len(near) < mostTails {
			near = append(near, other)
		}
	}
	return near
}

// nextChunk returns the piece that continues a large file, or nil. Text shows that by its seam. For binary data it is
// the next piece that starts as a chunk does, or else the only one that is short enough to be the last part.
func (j *joiner) nextChunk(p *Piece, near []*Piece) *Piece {
	if p.Format == Text {
		return j.bestTail(p, near)
	}
	isChunk := func(other *Piece) bool {
		return other.Block() > p.lastBlock() && other.Block()%chunkBlocks == 0 && other.blocks() >= chunkBlocks
	}
	if at := slices.IndexFunc(near, isChunk); at >= 0 {
		return near[at]
	}
	if near = slices.DeleteFunc(near, func(other *Piece) bool { return other.blocks() >= chunkBlocks }); len(near) == 1 {
		return near[0]
	}
	return nil
}
