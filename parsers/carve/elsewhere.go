package carve

import (
	"cmp"
	"iter"
	"slices"

	"extlab/internal/zero"
	"extlab/parsers/carve/internal/filetype"
	"extlab/parsers/carve/internal/sweep"
)

// A large file may also move on where nothing stands in its way now. Its last piece, which is short, often
// goes back into the blocks that it or a neighbour left free beside a gap.

const (
	// reach is how far from a piece the next one is looked for.
	reach = 1 << 30
	// maxNearbyRuns and maxLaterPieces bound the two kinds of place where the next piece may start.
	maxNearbyRuns, maxLaterPieces = 24, 8
)

// elsewhere yields layouts in which the piece where a check failed lies in another place.
func (g ground) elsewhere(from attempt) iter.Seq[layout] {
	return func(yield func(layout) bool) {
		cut, piece := failedPiece(from)
		if cut == 0 {
			return
		}
		kept := from.head(cut)
		kept.kind = scattered
		own := sweep.Join(kept.ranges(cut))
		for _, start := range g.starts(kept.next(), piece, own) {
			guess := kept.head(cut)
			guess.addBytes(own.Gaps(sweep.Range{Start: start, End: g.free.From(start)[0].End})[0])
			if !yield(guess) {
				return
			}
		}
	}
}

// failedPiece returns where in a file the last piece that was read starts, and its size. It gives
// zeros if that is the first piece, or if the structure held beyond its start.
func failedPiece(a attempt) (start, piece int64) {
	// A check that reads every byte stops soon after a fault.
	const soon = 512 << 10
	if a.cost > a.read*9/10 {
		a.Held = max(a.Held, a.read-soon)
	}
	for piece = largePiece; piece >= smallPiece; piece /= 2 {
		if start = min(a.read-1, a.size()) / piece * piece; start > 0 && start >= a.Held {
			return start, piece
		}
	}
	return 0, 0
}

// starts lists the places where a piece may start that would otherwise have lain at an offset, the likeliest first.
func (g ground) starts(offset, piece int64, own sweep.Ranges) []int64 {
	later, afterAnEnd := g.laterPieces(offset, piece)
	starts := slices.Concat(afterAnEnd, g.besideGaps(offset), later)
	return slices.DeleteFunc(starts, func(at int64) bool { return at == offset || own.Holds(at) })
}

// laterPieces lists the whole pieces after an offset. It stops at the first that directly follows something
// else's end, and returns that apart from the others.
func (g ground) laterPieces(offset, piece int64) (later, afterAnEnd []int64) {
	first := g.pieceFrom(offset+1, piece)
	for at := first; len(later) < maxLaterPieces && at < first+maxBlankPieces*piece; at += piece {
		switch {
		case !g.free.Holds(at) || !mayContinue(g.block(at)):
		case !g.free.Holds(at-1) || endsInZeros(g.block(at-g.blockSize)):
			return later, []int64{at}
		default:
			later = append(later, at)
		}
	}
	return later, nil
}

// besideGaps lists what starts in the blocks that whole pieces leave free after a gap, the nearest to an offset first.
func (g ground) besideGaps(offset int64) (starts []int64) {
	nearby := g.free.Within(sweep.Range{Start: offset - reach, End: offset + reach})
	distance := func(r sweep.Range) int64 { return max(r.Start-offset, offset-r.Start) }
	slices.SortFunc(nearby, func(a, b sweep.Range) int { return cmp.Compare(distance(a), distance(b)) })
	for _, r := range nearby[:min(len(nearby), maxNearbyRuns)] {
		r.Start = (r.Start + g.blockSize - 1) / g.blockSize * g.blockSize
		r.End = min(r.End, g.pieceFrom(r.Start+1, largePiece))
		starts = append(starts, g.piecesIn(r)...)
	}
	return starts
}

// piecesIn lists the blocks of a run that come first in it or after a file's end, and that start no file themselves.
func (g ground) piecesIn(r sweep.Range) (starts []int64) {
	const maxStarts, maxKnown = 4, 1 << 16
	if starts, ok := g.known[r.Start]; ok {
		return starts
	}
	data := make([]byte, max(r.End-r.Start, 0)/g.blockSize*g.blockSize)
	_, _ = g.volume.ReadAt(data, r.Start) // what is not read is blank
	first := true
	for at := int64(0); at < int64(len(data)) && len(starts) < maxStarts; at += g.blockSize {
		block := data[at : at+g.blockSize]
		if first && mayContinue(block) {
			starts = append(starts, r.Start+at)
		}
		first = endsInZeros(block)
	}
	if len(g.known) > maxKnown {
		clear(g.known)
	}
	g.known[r.Start] = starts
	return starts
}

// mayContinue reports whether a block could be from the middle of a file.
func mayContinue(block []byte) bool {
	format := filetype.Match(block)
	return !zero.All(block) && (format == nil || !format.Strong)
}

func endsInZeros(block []byte) bool { return zero.All(block[len(block)-16:]) }
