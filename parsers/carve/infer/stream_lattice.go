package infer

import (
	"cmp"
	"math"
	"slices"
)

// The alignment of one stream is a hidden Markov model. Each item is in one of three states: it is some file, or it
// is a stray that interrupts a stream which has come as far as some file, or it belongs to no stream that is known.
// Only the likeliest files are kept for each item, so the cost grows with the number of items alone.
const (
	beamWidth = 16
	// negligible is the share of the whole weight below which a path is dropped.
	negligible = 1e-4
	// nameless is the share of pieces that belong to no lost file.
	nameless = 0.04
	// unknownCost is paid for each item of no known stream, since it leaves some lost file without a piece.
	unknownCost = 0.55
	// longestSkip bounds the files that a stream may pass by at once.
	longestSkip = 600
)

// node is one file at one item.
type node struct {
	file int32
	// kept is set if it must stay in the beam, since items further on speak for it.
	kept bool
	// tried is set if the item may be this file, and not only a stray after it.
	tried bool
	// is and stray are the weights of the paths so far on which the item is the file, or a stray after it.
	is, stray float64
	odds      float64 // that the item is the file, by its content
	entry     float64
}

// column is the states of one item.
type column struct {
	nodes   []node // by file
	unknown float64
	// strayOdds is the weight of the item as a stray: it is no lost file, or any that is not placed.
	strayOdds float64
}

// hint is what the pass from the far end found at an item.
type hint struct {
	files []int32
	// odds are those of all the files that it tried, so that none is weighed twice.
	odds []weighted
}

// lattice is one goroutine's memory for aligning sections of a stream.
type lattice struct {
	*stream
	scale *scale
	// nodes are those of the item in hand, in no order. slot has each file's place among them, plus one.
	nodes []node
	slot  []int32
	from  []weighted
	sizes []float64
}

func (st *stream) newLattice() *lattice {
	return &lattice{stream: st, scale: st.likeness.newScale(), slot: make([]int32, len(st.sequence))}
}

// nodeOf returns a file's node at the item in hand, and adds it if there is none.
func (lt *lattice) nodeOf(file int32) *node {
	if lt.slot[file] == 0 {
		lt.nodes = append(lt.nodes, node{file: file})
		lt.slot[file] = int32(len(lt.nodes))
	}
	return &lt.nodes[lt.slot[file]-1]
}

// weighted is a weight at a place in the sequence.
type weighted struct {
	file   int32
	weight float64
}

// spread lets weight flow through the sequence, forward or back, from some files on. Each file that it comes to
// is visited with what arrives there, and lets a part of that pass. It may reorder from.
func (st *stream) spread(from []weighted, step int32, at int, l link, visit func(j int32, arrived, take float64)) {
	total := 0.0
	for _, w := range from {
		total += w.weight
	}
	if step < 0 {
		slices.Reverse(from)
	}
	for len(from) > 0 {
		j, flow := from[0].file, from[0].weight
		from = from[1:]
		for idle := 0; idle < longestSkip && flow > negligible*total; idle++ {
			if j += step; j < 0 || int(j) == len(st.sequence) {
				break
			}
			take, pass := st.chances(j, at, l.strictness)
			visit(j, flow, take)
			if flow *= pass; len(from) > 0 && from[0].file == j {
				flow, from, idle = flow+from[0].weight, from[1:], 0
			}
		}
	}
}

// advance returns the column of an item, from that of the item before it in the direction of step.
func (lt *lattice) advance(before column, at int, step int32, l link, later hint) column {
	for _, n := range lt.nodes {
		lt.slot[n.file] = 0
	}
	lt.nodes, lt.from = lt.nodes[:0], lt.from[:0]
	jump := before.unknown * l.leaveUnknown()
	for _, n := range before.nodes {
		l := lt.after(l, n.file, step)
		after := l.afterStray()
		lt.from = append(lt.from, weighted{n.file, n.is*l.onward + n.stray*after.onward})
		lt.nodeOf(n.file).stray = n.is*l.stray + n.stray*after.stray
		jump += n.is*l.jump + n.stray*after.jump
	}
	lt.spread(lt.from, step, at, l, func(j int32, arrived, take float64) {
		if arrived*take > negligible {
			n := lt.nodeOf(j)
			n.is, n.tried = arrived*take, true
		}
	})
	for _, j := range later.files {
		n := lt.nodeOf(j)
		n.kept, n.tried = true, true
	}
	lt.seed(at, l.jump > 0.2 || jump-before.unknown*l.leaveUnknown() > 0.15)
	c := column{strayOdds: lt.weigh(at, step, later.odds)}
	for i := range lt.nodes {
		n := &lt.nodes[i]
		n.is, n.stray = (n.is+jump*(1-nameless)*n.entry)*n.odds, n.stray*c.strayOdds
	}
	c.nodes, c.unknown = lt.prune((before.unknown*(1-l.leaveUnknown()) + jump*nameless) * c.strayOdds * unknownCost)
	return c
}

// leaveUnknown returns the chance that a run of pieces of no known stream ends here.
func (l link) leaveUnknown() float64 { return min(1, 0.1+l.jump) }

// prune returns the heaviest nodes by file, and the weight of the unknown state, scaled to sum to one. The weight of
// the others goes to the unknown state, so that narrowing the beam never makes a match look surer.
func (lt *lattice) prune(unknown float64) ([]node, float64) {
	total := unknown
	for _, n := range lt.nodes {
		total += n.is + n.stray
	}
	least := negligible * total
	lt.sizes = lt.sizes[:0]
	for _, n := range lt.nodes {
		if n.is+n.stray > least {
			lt.sizes = append(lt.sizes, n.is+n.stray)
		}
	}
	if len(lt.sizes) > beamWidth {
		slices.Sort(lt.sizes)
		least = lt.sizes[len(lt.sizes)-beamWidth-1]
	}
	nodes := make([]node, 0, min(len(lt.sizes), beamWidth)+2)
	for _, n := range lt.nodes {
		if n.kept || n.is+n.stray > least {
			n.is, n.stray = n.is/total, n.stray/total
			nodes = append(nodes, n)
		} else {
			unknown += n.is + n.stray
		}
	}
	slices.SortFunc(nodes, func(a, b node) int { return cmp.Compare(a.file, b.file) })
	return nodes, unknown / total
}

// hintFrom returns the files of the column in hand that have any real weight, and the odds of all that were weighed.
func (lt *lattice) hintFrom(c column) hint {
	const least = 1e-4
	h := hint{files: make([]int32, 0, len(c.nodes)), odds: make([]weighted, 0, len(lt.nodes))}
	for _, n := range c.nodes {
		if n.is+n.stray > least {
			h.files = append(h.files, n.file)
		}
	}
	for _, n := range lt.nodes {
		if n.odds > 0 {
			h.odds = append(h.odds, weighted{n.file, n.odds})
		}
	}
	return h
}

// align finds the chance of each file at each of the items [first, end).
func (lt *lattice) align(first, end int) []finding {
	// A pass from the far end only finds the files that later items speak for.
	hints := make([]hint, end-first)
	c, l := column{unknown: 1}, link{jump: 1}
	for at := end - 1; at >= first; at-- {
		if file := lt.settled(at); file >= 0 && lt.items[at].piece >= 0 {
			c, hints[at-first] = column{nodes: []node{{file: file, is: 1}}, unknown: negligible}, hint{files: []int32{file}}
		} else {
			c = lt.advance(c, at, -1, l, hint{})
			hints[at-first] = lt.hintFrom(c)
		}
		l = lt.linkInto(at)
	}
	columns := make([]column, end-first)
	c = column{unknown: 1}
	for at := first; at < end; at++ {
		c = lt.advance(c, at, 1, lt.linkInto(at), hints[at-first])
		columns[at-first] = c
	}
	future := column{unknown: 1, nodes: slices.Clone(c.nodes)}
	for i := range future.nodes {
		future.nodes[i].is, future.nodes[i].stray = 1, 1
	}
	findings := make([]finding, end-first)
	for at := end - 1; at >= first; at-- {
		findings[at-first] = columns[at-first].finding(future)
		if at > first {
			future = lt.retreat(columns[at-first-1], columns[at-first], future, at)
		}
	}
	return findings
}

// retreat returns the weights of all that follows each state of the item before some item, from those of that item.
func (lt *lattice) retreat(before, here, future column, at int) column {
	l := lt.linkInto(at)
	unknown := here.strayOdds * future.unknown * unknownCost
	jump := nameless * unknown
	lt.from = lt.from[:0]
	for i, n := range here.nodes {
		take, _ := lt.chances(n.file, at, l.strictness)
		lt.from = append(lt.from, weighted{n.file, take * n.odds * future.nodes[i].is})
		jump += (1 - nameless) * n.entry * n.odds * future.nodes[i].is
	}
	c := column{nodes: make([]node, len(before.nodes))}
	lt.spread(lt.from, -1, at, l, func(j int32, arrived, _ float64) {
		if i, found := find(before.nodes, j); found {
			c.nodes[i].is = arrived
		}
	})
	c.unknown = l.leaveUnknown()*jump + (1-l.leaveUnknown())*unknown
	total := c.unknown
	for i, n := range before.nodes {
		stray := 0.0
		if same, found := find(here.nodes, n.file); found {
			stray = here.strayOdds * future.nodes[same].stray
		}
		l, onward := lt.after(l, n.file, 1), c.nodes[i].is
		after := l.afterStray()
		c.nodes[i].is = l.onward*onward + l.stray*stray + l.jump*jump
		c.nodes[i].stray = after.onward*onward + after.stray*stray + after.jump*jump
		total += c.nodes[i].is
	}
	for i := range c.nodes {
		c.nodes[i].is, c.nodes[i].stray = c.nodes[i].is/total, c.nodes[i].stray/total
	}
	c.unknown /= total
	return c
}

func find(nodes []node, file int32) (int, bool) {
	return slices.BinarySearchFunc(nodes, file, func(n node, file int32) int { return cmp.Compare(n.file, file) })
}

// finding returns the chances of an item's files, from the weights of all that comes before it and after it.
func (c column) finding(future column) (found finding) {
	const least = 1e-4
	astray := c.unknown * future.unknown
	total := astray
	for i, n := range c.nodes {
		astray += n.stray * future.nodes[i].stray
		total += n.stray*future.nodes[i].stray + n.is*future.nodes[i].is
	}
	for i, n := range c.nodes {
		chance := (n.is*future.nodes[i].is + astray*(1-nameless)*n.entry*n.odds/c.strayOdds) / total
		if chance > 0.5 {
			found.evidence = math.Log(min(n.odds, 1000))
		}
		if chance >= least {
			found.files = append(found.files, weighted{n.file, chance})
		}
	}
	slices.SortStableFunc(found.files, func(a, b weighted) int { return cmp.Compare(b.weight, a.weight) })
	return found
}
