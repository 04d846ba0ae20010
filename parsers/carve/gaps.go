package carve

import (
	"io"
	"iter"
	"slices"

	"extlab/internal/zero"
	"extlab/parsers/carve/internal/sweep"
)

// ext4 gives a growing file its blocks in pieces of 2, 4 and then 8 MiB, each at a multiple of its size
// (ext4_mb_normalize_request in Linux). So a large file leaves free blocks on both sides of what it steps over.
const (
	smallPiece, largePiece = 2 << 20, 8 << 20
	// maxGaps bounds the stretches of free space that one guess looks at.
	maxGaps = 256
	// maxBlankPieces is how many small pieces may be passed over for being blank: two groups of the usual size.
	maxBlankPieces = 128
	// The search for one file's layout makes at most maxAttempts. It may read effortFloor bytes, and effortFactor
	// times as many as its longest attempt did.
	maxAttempts               = 200
	effortFloor, effortFactor = 32 << 20, 12
)

// stepAround supposes that what is in use now was in use then, so that the file was laid around it. It keeps
// the blocks in which the file's structure held, and tries each way of going on, for as long as one gets further.
func (t *trial) stepAround(volume io.ReaderAt) {
	s := t.lead.search
	if t.settled || !s.free.Holds(t.lead.Offset) {
		return
	}
	g := ground{volume: volume, free: s.free, blockSize: int64(s.BlockSize), origin: s.origin, known: s.pieces}
	from := t.attempts[slices.IndexFunc(t.attempts, func(a attempt) bool { return a.kind == contiguous })]
	// The contiguous layout may hold for a while in blocks that are in use, which are not the file's.
	from.Held = min(from.Held, s.free.From(t.lead.Offset)[0].End-t.lead.Offset)
	for !t.exhausted() {
		best := t.bestOf(volume, from, g.around(from))
		if best = t.bestOf(volume, best, g.elsewhere(best)); best.Held <= from.Held {
			return
		}
		from = best
	}
}

// bestOf tries some layouts, and returns the attempt that got furthest. Of equals it takes the first guess,
// since that is likelier than the layout that has just failed.
func (t *trial) bestOf(volume io.ReaderAt, from attempt, guesses iter.Seq[layout]) attempt {
	best, guessed := from, false
	if t.exhausted() {
		return best
	}
	for guess := range guesses {
		a, tried := t.try(volume, guess)
		if tried && (a.Held > best.Held || a.Held == best.Held && !guessed) {
			best, guessed = a, true
		}
		if t.exhausted() {
			break
		}
	}
	return best
}

func (t *trial) exhausted() bool {
	var all, longest int64
	for _, a := range t.attempts {
		all, longest = all+a.cost, max(longest, a.cost)
	}
	return t.settled || len(t.attempts) >= maxAttempts || all > effortFloor+effortFactor*longest
}

// ground is the free space in which a file's next blocks are looked for.
type ground struct {
	volume    io.ReaderAt
	free      sweep.Ranges
	blockSize int64
	origin    int64             // the first byte of the first group, from which pieces are counted
	known     map[int64][]int64 // what piecesIn has found, by the start of the run
}

// pieceFrom returns the first byte from an offset on at which a piece of some size may start.
func (g ground) pieceFrom(offset, piece int64) int64 {
	return (max(offset-g.origin, 0)+piece-1)/piece*piece + g.origin
}

func (g ground) block(offset int64) []byte {
	data := make([]byte, g.blockSize)
	_, _ = g.volume.ReadAt(data, offset) // what is not read is blank
	return data
}

func (g ground) blank(offset int64) bool { return zero.All(g.block(offset)) }

// ahead returns the free space from a byte on, in whole blocks.
func (g ground) ahead(start int64) (runs []sweep.Range) {
	rest := g.free.From(start)
	for _, r := range rest[:min(len(rest), maxGaps)] {
		first := (max(r.Start, start) + g.blockSize - 1) / g.blockSize
		if end := r.End / g.blockSize; first < end {
			runs = append(runs, sweep.Range{Start: first * g.blockSize, End: end * g.blockSize})
		}
	}
	return runs
}

// around yields the ways in which a file may have stepped over what lies after the last block that held.
func (g ground) around(from attempt) iter.Seq[layout] {
	return func(yield func(layout) bool) {
		kept := from.head(max(from.Held, 1))
		if kept.kind == contiguous {
			kept.kind = stepsAround
		}
		runs := g.ahead(kept.next())
		if len(runs) == 0 {
			return
		}
		if room := runs[0].End - kept.next(); runs[0].Start == kept.next() && kept.size()+room > from.read+largePiece {
			return // nothing stood in the way of what was read
		}
		for _, way := range g.ways(kept, runs, from.read) {
			if !yield(way()) {
				return
			}
		}
	}
}

// ways lists how a file of at least some size may go on through runs of free space, the likeliest first.
func (g ground) ways(kept layout, runs []sweep.Range, size int64) []func() layout {
	plain := []func() layout{func() layout { return g.inPieces(kept, runs, g.blockSize) }}
	if size < smallPiece {
		return plain
	}
	pieces := []func() layout{
		func() layout { return g.inPieces(kept, runs, largePiece) },
		func() layout { return g.whereWritten(kept, runs, 2*size) },
		func() layout { return g.inPieces(kept, runs, smallPiece) },
	}
	if start := kept.ranges(1)[0].Start; g.pieceFrom(start, smallPiece) == start { // it was given whole pieces
		return append(pieces, plain...)
	}
	return append(plain, pieces...)
}

// inPieces goes on through runs of free space, and leaves each of them only after a whole piece.
func (g ground) inPieces(kept layout, runs []sweep.Range, piece int64) layout {
	guess := kept.head(kept.size())
	for i, r := range runs {
		if r.Start != kept.next() {
			r.Start = g.pieceFrom(r.Start, piece)
		}
		size, unit := guess.size()+r.End-r.Start, piece
		if size < piece {
			unit = smallPiece // a file's first pieces are the small ones
		}
		if spare := size % unit; i < len(runs)-1 && (spare < r.End-r.Start || r.Start != kept.next()) {
			r.End -= spare
		}
		guess.addBytes(r)
	}
	return guess
}

// whereWritten goes on through runs of free space, but for the pieces at their edges that were left blank.
// It looks at the disk only until the guess has some size.
func (g ground) whereWritten(kept layout, runs []sweep.Range, enough int64) layout {
	guess, blanks := kept.head(kept.size()), 0
	for _, r := range runs {
		for r.Start != kept.next() && r.Start < r.End && guess.size() < enough && blanks < 8*maxBlankPieces {
			next := min(g.pieceFrom(r.Start+1, smallPiece), r.End)
			// The start of this piece may hold the short end of a file, so its last block counts too.
			if !g.blank(r.Start) && !g.blank(next-g.blockSize) {
				break
			}
			r.Start, blanks = next, blanks+1
		}
		if guess.size()+r.End-r.Start < enough+largePiece {
			r.End = g.writtenEnd(r)
		}
		guess.addBytes(r)
	}
	return guess
}

// writtenEnd returns the end of a run without the small pieces, one large one at most, that start blank there.
func (g ground) writtenEnd(r sweep.Range) int64 {
	for range largePiece / smallPiece {
		last := max(g.pieceFrom(r.End-smallPiece, smallPiece), r.Start)
		if last >= r.End || !g.blank(last) {
			break
		}
		r.End = last
	}
	return r.End
}
