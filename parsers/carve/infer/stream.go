package infer

import (
	"cmp"
	"slices"

	"extlab/parsers/ext"
)

// item is a piece, or a neighbour's first run, at its place on the disk.
type item struct {
	first, end uint64
	piece      int32 // its place in Pieces, or -1
	neighbour  int32 // its place in the sequence, or -1
	run        int32 // the same for items that touch, or nearly
	role       reserveRole
	buddy      bool // it seems to have been laid down without a reserve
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
	// usual is the share of all pieces that it has.
	usual float64
	// prior is, for each file of the sequence, the chance that it is in this stream, by all but this stream's own
	// evidence. share is that chance after that evidence too.
	prior, share []float64
	// placed is the item that each file is surely at, or notPlaced, or elsewhere.
	placed []int32
	// open are the lost files that are not placed, and opening sums their chances.
	open    []int32
	opening float64
	// probeBudget is how many pairs of a piece and a file are weighed for no reason but that neither is placed.
	probeBudget int
	// breaks has the weight of a break before each file, and edges are the open files beside the heaviest.
	breaks []float64
	edges  []int32
	// ends has, for each file, the chance that its batch has no further file in this stream.
	ends []float64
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
	const neighbourReach, smallHole = 8, 4
	count := len(a.sequence)
	st := &stream{
		aligner: a, large: large,
		prior: make([]float64, count), share: make([]float64, count), placed: make([]int32, count),
		breaks: make([]float64, count+1), ends: make([]float64, count),
	}
	var items []item
	for i, p := range a.Pieces {
		if a.isLarge(p.firstWritten()) == large {
			items = append(items, item{first: p.Block(), end: a.endOf(p.Extents[0]), piece: int32(i), file: -1, neighbour: -1})
		}
	}
	for j, f := range a.sequence {
		if !f.lost() && a.isLarge(f.blocks) == large {
			items = append(items, item{first: f.place.Physical, end: a.endOf(f.place), piece: -1, file: -1, neighbour: int32(j)})
		}
	}
	slices.SortFunc(items, func(a, b item) int { return cmp.Compare(a.first, b.first) })
	for i, near := range nearAny(len(items), neighbourReach, func(i int) bool { return items[i].piece >= 0 }) {
		if near {
			it := items[i]
			if last := len(st.items) - 1; last >= 0 {
				it.run = st.items[last].run + int32(index(it.first > st.items[last].end+smallHole))
			}
			st.items = append(st.items, it)
		}
	}
	if !large && a.hasExtents {
		st.markReserves()
		st.markBuddies()
	}
	return st
}

// endOf returns the first block after a run that another file can have.
func (s *Space) endOf(run ext.Extent) uint64 {
	cluster := s.fs.Super.BlocksPerCluster()
	return (run.Physical + run.Length + cluster - 1) / cluster * cluster
}

// firstWritten returns the blocks that the piece had when it was made.
func (p *Piece) firstWritten() uint64 {
	if p.Joined {
		return p.Extents[0].Length
	}
	return p.blocks()
}

// near reports whether two items are so close in one run that a file may still move from one to the other.
func (st *stream) near(a, b int) bool {
	return max(a-b, b-a) <= revisable && st.items[a].run == st.items[b].run
}

// chances returns the chance that a stream which has come as far as a file goes on with it at some item, and the
// weight of passing it by.
func (st *stream) chances(j int32, at int, strictness float64) (take, pass float64) {
	f := st.sequence[j]
	tight := f.tight * strictness
	if f.Rewritten { // its first blocks may have gone to another file since
		tight *= 0.6
	}
	// A file of this stream that is known to lie elsewhere makes it less likely that the stream ran on unbroken.
	passKnown := max(1-tight, 0.7)
	switch placed := int(st.placed[j]); {
	case !f.lost() && st.isLarge(f.blocks) != st.large:
		return 0, 1
	case !f.lost() && st.items[at].neighbour == j:
		return tight, passKnown
	case !f.lost():
		return 0, passKnown
	case placed >= 0 && !st.near(placed, at):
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
	case placed == elsewhere || st.near(placed, at):
		return weight / (st.opening + 1)
	}
	return misplaced * weight / (st.opening + 1)
}

// findBreaks weighs, before each file, that one run ends there and another starts. That is likely after a pause, and
// rare in the middle of a batch. Where the last round's runs ended must not count, or they would confirm themselves.
func (st *stream) findBreaks() {
	const midBatch = 0.06
	st.breaks[0], st.breaks[len(st.sequence)] = 1, 1
	for j := 1; j < len(st.sequence); j++ {
		f := st.sequence[j]
		st.breaks[j] = min(1, midBatch+2*max(0, 0.97-f.tight))
		if f.seam >= likelySeam {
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
