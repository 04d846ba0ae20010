package carve

import (
	"cmp"
	"slices"

	"extlab/parsers/carve/internal/filetype"
	"extlab/parsers/carve/internal/sweep"
	"extlab/parsers/internal/blockio"
)

// A large file may also move on where nothing stands in its way now. Its last piece, which is short, often
// goes back into the blocks that it or a neighbour left free beside a gap.

const (
	// scattered is the kind of layout that does so.
	scattered = "scattered"
	// reach is how far from a piece the next one is looked for.
	reach = 1 << 30
	// maxNearbyRuns and maxLaterPieces bound the two kinds of place where the next piece may start.
	maxNearbyRuns, maxLaterPieces = 24, 8
)

// elsewhere yields layouts in which the piece where a check failed lies in another place.
func (g ground) elsewhere(from attempt) func(yield func(layout) bool) {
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
func (g ground) starts(offset, piece int64, own sweep.Ranges) (starts []int64) {
	nearby := g.free.Within(sweep.Range{Start: offset - reach, End: offset + reach})
	slices.SortFunc(nearby, func(a, b sweep.Range) int {
		return cmp.Compare(max(a.Start-offset, offset-a.Start), max(b.Start-offset, offset-b.Start))
	})
	var later []int64
	for _, r := range nearby[:min(len(nearby), maxNearbyRuns)] {
		r.Start = (r.Start + g.blockSize - 1) / g.blockSize * g.blockSize
		r.End = min(r.End, g.pieceFrom(r.Start+1, largePiece))
		starts = append(starts, g.piecesIn(r)...)
	}
	for at, n := g.pieceFrom(offset+1, piece), 0; len(later) < maxLaterPieces && n < maxBlankPieces; at, n = at+piece, n+1 {
		switch {
		case !g.free.Holds(at) || !mayContinue(g.block(at)):
		case !g.free.Holds(at-1) || endsInZeros(g.block(at-g.blockSize)):
			starts = slices.Insert(starts, 0, at) // something else ends just before it
			n = maxBlankPieces
		default:
			later = append(later, at)
		}
	}
	return slices.DeleteFunc(append(starts, later...), func(at int64) bool { return at == offset || own.Holds(at) })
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
	return !blockio.IsZero(block) && (format == nil || !format.Strong)
}

func endsInZeros(block []byte) bool { return blockio.IsZero(block[len(block)-16:]) }
