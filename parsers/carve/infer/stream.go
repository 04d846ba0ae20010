package infer

import (
	"cmp"
	"slices"
	"time"
)

// item is a piece, or a neighbour's first run, at its place on the disk.
type item struct {
	first, end uint64
	piece      int32 // its place in Pieces, or -1
	neighbour  int32 // its place in the sequence, or -1
	// file is the one that it most likely is, or -1, and evidence the logarithm of its content's odds for that.
	file     int32
	evidence float64
}

// stream is the files of one range of sizes, in disk order. Linux lays down small files and large ones apart, and
// each kind in the order of their making.
type stream struct {
	*aligner
	large bool
	items []item
	// prior is, for each file of the sequence, the chance that it is in this stream, by all but this stream's own
	// evidence. share is that chance after that evidence too.
	prior, share []float64
	// placed is the item that each file is surely at, or notPlaced, or elsewhere.
	placed []int32
	// open are the lost files that are not placed, and opening sums their chances.
	open    []int32
	opening float64
	// breaks has the weight of a break before each file, and edges are the open files beside the heaviest.
	breaks []float64
	edges  []int32
}

const (
	notPlaced, elsewhere = -1, -2
	// revisable is how many items from its place a file may still move.
	revisable = 12
	// misplaced is the chance that a file which was placed is not where it seems to be.
	misplaced = 0.01
)

// isLarge reports whether a file of so many blocks goes to the stream of large files. Without extents, and so without
// delayed allocation, every file starts among the small ones.
func (s *Space) isLarge(blocks uint64) bool { return blocks > streamBlocks && s.hasExtents }

func (a *aligner) newStream(large bool) *stream {
	const neighbourReach = 8
	count := len(a.sequence)
	st := &stream{
		aligner: a, large: large,
		prior: make([]float64, count), share: make([]float64, count), placed: make([]int32, count),
		breaks: make([]float64, count+1),
	}
	var items []item
	for i, p := range a.Pieces {
		if a.isLarge(p.firstWritten()) == large {
			items = append(items, item{first: p.Block(), end: p.Block() + p.Extents[0].Length, piece: int32(i), neighbour: -1})
		}
	}
	for j, f := range a.sequence {
		if !f.lost() && a.isLarge(f.blocks) == large {
			items = append(items, item{first: f.place.Physical, end: f.place.Physical + f.place.Length, piece: -1, neighbour: int32(j)})
		}
	}
	slices.SortFunc(items, func(a, b item) int { return cmp.Compare(a.first, b.first) })
	for i, near := range nearAny(len(items), neighbourReach, func(i int) bool { return items[i].piece >= 0 }) {
		if near {
			st.items = append(st.items, items[i])
		}
	}
	return st
}

// firstWritten returns the blocks that the piece had when it was made.
func (p *Piece) firstWritten() uint64 {
	if p.Joined {
		return p.Extents[0].Length
	}
	return p.blocks()
}

// link is what may happen between one item and the next.
type link struct {
	// The stream goes on with a later file, or a stray lies in its way, or another stream starts.
	onward, stray, jump float64
	// strictness scales the chance that going on takes the very next file.
	strictness float64
}

// linkInto returns the link between an item and the one before it.
func (st *stream) linkInto(i int) link {
	const nearSmall, nearLarge = 64, 2048
	if i == 0 {
		return link{jump: 1}
	}
	gap := st.items[i].first - min(st.items[i-1].end, st.items[i].first)
	switch {
	case gap == 0 && !st.large && st.likeness.sceptical:
		return link{0.996, 0.002, 0.002, 1}
	case gap == 0 && !st.large:
		return link{0.96, 0.02, 0.02, 1}
	case gap == 0:
		return link{0.85, 0.06, 0.09, 1}
	case gap <= nearSmall || st.large && gap <= nearLarge:
		return link{0.6, 0.15, 0.25, 0.6}
	}
	return link{0.3, 0.1, 0.6, 0.3}
}

// after returns the link for a stream that has just come to a file. Where files were saved one at a time, more of
// what lies between them was deleted long ago, or came from another processor.
func (st *stream) after(l link, j, step int32) link {
	broken := l.onward * 0.7 * max(0, 0.9-st.sequence[j].tight)
	jump := min(l.jump*(0.5+2*st.breaks[j+int32(index(step > 0))]), 1)
	return link{l.onward - broken, l.stray + broken*0.7, jump + broken*0.3, l.strictness}
}

// afterStray returns the link for a stream that a stray has just interrupted. Strays fill holes, often several each.
func (l link) afterStray() link {
	return link{0.6 * l.onward, l.stray + 0.3*l.onward, l.jump + 0.1*l.onward, l.strictness}
}

// chances returns the chance that a stream which has come as far as a file goes on with it at some item, and the
// weight of passing it by.
func (st *stream) chances(j int32, at int, strictness float64) (take, pass float64) {
	f := st.sequence[j]
	tight := f.tight * strictness
	// A file of this stream that is known to lie elsewhere makes it less likely that the stream ran on unbroken.
	passKnown := max(1-tight, 0.6)
	switch placed := int(st.placed[j]); {
	case !f.lost() && st.isLarge(f.blocks) != st.large:
		return 0, 1
	case !f.lost() && st.items[at].neighbour == j:
		return tight, passKnown
	case !f.lost():
		return 0, passKnown
	case placed == elsewhere:
		return misplaced * st.prior[j] * tight, 1
	case placed != notPlaced && max(placed-at, at-placed) > revisable:
		return misplaced * tight, passKnown
	}
	take = st.prior[j] * tight
	return take, 1 - take
}

// entry returns the chance that a new run starts with a lost file at some item, or for a step back ends with it.
func (st *stream) entry(j int32, at int, step int32) float64 {
	placed, weight := int(st.placed[j]), st.prior[j]*st.breaks[j+int32(index(step < 0))]
	switch {
	case placed == notPlaced:
		return weight / st.opening
	case placed != elsewhere && max(placed-at, at-placed) <= revisable:
		return weight / (st.opening + 1)
	}
	return misplaced * weight / (st.opening + 1)
}

// findBreaks weighs, before each file, that one run ends there and another starts. That is likely after a pause, and
// all but certain where only one of two files in a row has been placed. It is rare in the middle of a batch.
func (st *stream) findBreaks() {
	const inBatch, pause = 0.06, 50 * time.Millisecond
	isOpen := func(j int) bool { return st.sequence[j].lost() && st.placed[j] == notPlaced }
	st.breaks[0], st.breaks[len(st.sequence)] = 1, 1
	for j := 1; j < len(st.sequence); j++ {
		f := st.sequence[j]
		st.breaks[j] = min(1, inBatch+2*max(0, 0.97-f.tight))
		if isOpen(j) != isOpen(j-1) || !f.lost() || f.Created.Sub(st.sequence[j-1].Created) > pause {
			st.breaks[j] = 1
		}
	}
	st.opening, st.edges = emptyShare, st.edges[:0]
	for _, j := range st.open {
		if st.opening += st.prior[j] * st.breaks[j]; max(st.breaks[j], st.breaks[j+1]) == 1 {
			st.edges = append(st.edges, j)
		}
	}
}

// setTightness finds, for each file, the chance that it lies right after the file of its stream that was made before
// it. That is high within one copy of a folder, and low for files saved one at a time, since each processor has a
// stream of its own. Files nearby whose places are known say which it was.
func (a *aligner) setTightness() {
	const window, tightWeight = 24, 12
	count := len(a.sequence)
	// Sums over the pairs up to each file: of those whose places are known, and of those that touch.
	pairs, touching := make([]float64, count+1), make([]float64, count+1)
	var last [2]struct {
		end   uint64
		known bool
	}
	for j, f := range a.sequence {
		pairs[j+1], touching[j+1] = pairs[j], touching[j]
		place, blocks := f.place, f.blocks
		if p := f.Match.Piece; f.Match.Probability >= sure {
			place, blocks = p.Extents[0], p.firstWritten()
		}
		before := &last[index(a.isLarge(blocks))]
		if before.known && place.Length > 0 && !a.isLarge(blocks) && !f.Rewritten {
			pairs[j+1]++
			touching[j+1] += float64(index(place.Physical == before.end))
		}
		before.end, before.known = place.Physical+place.Length, place.Length > 0
	}
	for j, f := range a.sequence {
		from, to := max(0, j-window), min(count, j+window)
		prior := priorTightness(f.Created.Sub(a.sequence[max(0, j-1)].Created))
		f.tight = (touching[to] - touching[from] + tightWeight*prior) / (pairs[to] - pairs[from] + tightWeight)
		if f.tight = min(max(f.tight, 0.15), 0.995); f.Rewritten {
			f.tight *= 0.6 // its first blocks may have gone to another file since
		}
		if !f.ordered {
			f.tight = 0
		}
	}
}

// priorTightness goes by the pause before a file was made. Files made within seconds are written out together.
func priorTightness(pause time.Duration) float64 {
	switch {
	case pause < 50*time.Millisecond:
		return 0.985
	case pause < 5*time.Second:
		return 0.85
	case pause < 30*time.Second:
		return 0.7
	}
	return 0.45
}
