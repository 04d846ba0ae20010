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
	negligible = 1e-6
	// nameless is the share of pieces that belong to no lost file.
	nameless = 0.04
	// unknownCost is paid for each item of no known stream, since it leaves some lost file without a piece.
	unknownCost = 0.55
	// longestSkip bounds the files that a stream may pass by at once.
	longestSkip = 600
	// sectionItems bounds the items that are aligned together.
	sectionItems = 4096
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
	// weighed are its nodes before pruning, kept by the pass from the far end so that none is weighed twice.
	weighed []node
}

// hint is what the pass from the far end found at an item.
type hint struct {
	files   []int32
	weighed []node
}

// weighted is a weight at a place in the sequence.
type weighted struct {
	file   int32
	weight float64
}

// spread lets weight flow through the sequence, forward or back, from some files on. Each file that it comes to
// is visited with what arrives there, and lets a part of that pass.
func (st *stream) spread(from []weighted, step int32, at int, l link, visit func(j int32, arrived, take float64)) {
	total := 0.0
	for _, w := range from {
		total += w.weight
	}
	if step < 0 {
		from = slices.Clone(from)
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
func (st *stream) advance(before column, at int, step int32, l link, later hint) column {
	jump := before.unknown * l.leaveUnknown()
	var nodes []node
	var from []weighted
	for _, n := range before.nodes {
		l := st.after(l, n.file, step)
		after := l.afterStray()
		from = append(from, weighted{n.file, n.is*l.onward + n.stray*after.onward})
		nodes = append(nodes, node{file: n.file, stray: n.is*l.stray + n.stray*after.stray})
		jump += n.is*l.jump + n.stray*after.jump
	}
	st.spread(from, step, at, l, func(j int32, arrived, take float64) {
		if arrived*take > negligible {
			nodes = append(nodes, node{file: j, is: arrived * take, tried: true})
		}
	})
	for _, j := range later.files {
		nodes = append(nodes, node{file: j, kept: true, tried: true})
	}
	for _, j := range st.seeds(at, l) {
		nodes = append(nodes, node{file: j, tried: true})
	}
	c := column{nodes: merged(nodes)}
	c.strayOdds = st.weigh(at, step, c.nodes, later.weighed)
	if step < 0 {
		c.weighed = slices.Clone(c.nodes)
	}
	for i := range c.nodes {
		n := &c.nodes[i]
		n.is, n.stray = (n.is+jump*(1-nameless)*n.entry)*n.odds, n.stray*c.strayOdds
	}
	c.unknown = (before.unknown*(1-l.leaveUnknown()) + jump*nameless) * c.strayOdds * unknownCost
	c.prune()
	return c
}

// leaveUnknown returns the chance that a run of pieces of no known stream ends here.
func (l link) leaveUnknown() float64 { return min(1, 0.1+l.jump) }

func merged(nodes []node) []node {
	slices.SortFunc(nodes, func(a, b node) int { return cmp.Compare(a.file, b.file) })
	kept := nodes[:0]
	for _, n := range nodes {
		last := len(kept) - 1
		if last < 0 || kept[last].file != n.file {
			kept = append(kept, n)
			continue
		}
		kept[last].is += n.is
		kept[last].stray += n.stray
		kept[last].kept, kept[last].tried = kept[last].kept || n.kept, kept[last].tried || n.tried
	}
	return kept
}

// prune scales the weights to sum to one, and drops the least. Their weight goes to the unknown state, so that
// narrowing the beam never makes a match look surer.
func (c *column) prune() {
	total := c.unknown
	weights := make([]float64, len(c.nodes))
	for i, n := range c.nodes {
		weights[i] = n.is + n.stray
		total += weights[i]
	}
	least := negligible * total
	if len(weights) > beamWidth {
		slices.Sort(weights)
		least = max(least, weights[len(weights)-beamWidth-1])
	}
	var nodes []node
	for _, n := range c.nodes {
		if n.kept || n.is+n.stray > least {
			n.is, n.stray = n.is/total, n.stray/total
			nodes = append(nodes, n)
		} else {
			c.unknown += n.is + n.stray
		}
	}
	c.nodes, c.unknown = nodes, c.unknown/total
}

// likeliest returns the files of a column that have any real weight.
func (c *column) likeliest() (files []int32) {
	const most, least = 16, 1e-4
	nodes := slices.Clone(c.nodes)
	slices.SortFunc(nodes, func(a, b node) int { return cmp.Compare(b.is+b.stray, a.is+a.stray) })
	for _, n := range nodes[:min(most, len(nodes))] {
		if n.is+n.stray > least {
			files = append(files, n.file)
		}
	}
	return files
}

// alignSection finds the chance of each file at each of the items [first, end).
func (st *stream) alignSection(first, end int) {
	// A pass from the far end only finds the files that later items speak for.
	hints := make([]hint, end-first)
	c, l := column{unknown: 1}, link{jump: 1}
	for at := end - 1; at >= first; at-- {
		st.tick()
		if file := st.settled(at); file >= 0 && st.items[at].piece >= 0 {
			c = column{nodes: []node{{file: file, is: 1}}, unknown: negligible}
		} else {
			c = st.advance(c, at, -1, l, hint{})
		}
		hints[at-first], l = hint{c.likeliest(), c.weighed}, st.linkInto(at)
	}
	columns := make([]column, end-first)
	c = column{unknown: 1}
	for at := first; at < end; at++ {
		st.tick()
		c = st.advance(c, at, 1, st.linkInto(at), hints[at-first])
		columns[at-first], hints[at-first] = c, hint{}
	}
	future := column{unknown: 1, nodes: slices.Clone(c.nodes)}
	for i := range future.nodes {
		future.nodes[i].is, future.nodes[i].stray = 1, 1
	}
	for at := end - 1; at >= first; at-- {
		st.record(at, columns[at-first], future)
		if at > first {
			future = st.retreat(columns[at-first-1], columns[at-first], future, at)
		}
	}
}

// retreat returns the weights of all that follows each state of the item before some item, from those of that item.
func (st *stream) retreat(before, here, future column, at int) column {
	l := st.linkInto(at)
	unknown := here.strayOdds * future.unknown * unknownCost
	jump := nameless * unknown
	var from []weighted
	for i, n := range here.nodes {
		take, _ := st.chances(n.file, at, l.strictness)
		from = append(from, weighted{n.file, take * n.odds * future.nodes[i].is})
		jump += (1 - nameless) * n.entry * n.odds * future.nodes[i].is
	}
	onward := make([]float64, len(before.nodes))
	st.spread(from, -1, at, l, func(j int32, arrived, _ float64) {
		if i, found := find(before.nodes, j); found {
			onward[i] = arrived
		}
	})
	c := column{nodes: make([]node, len(before.nodes))}
	c.unknown = l.leaveUnknown()*jump + (1-l.leaveUnknown())*unknown
	total := c.unknown
	for i, n := range before.nodes {
		stray := 0.0
		if same, found := find(here.nodes, n.file); found {
			stray = here.strayOdds * future.nodes[same].stray
		}
		l := st.after(l, n.file, 1)
		after := l.afterStray()
		c.nodes[i].is = l.onward*onward[i] + l.stray*stray + l.jump*jump
		c.nodes[i].stray = after.onward*onward[i] + after.stray*stray + after.jump*jump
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

// record keeps the likeliest files of a piece.
func (st *stream) record(at int, c, future column) {
	const most, least = 8, 0.004
	it := &st.items[at]
	astray := c.unknown * future.unknown
	total := astray
	for i, n := range c.nodes {
		astray += n.stray * future.nodes[i].stray
		total += n.stray*future.nodes[i].stray + n.is*future.nodes[i].is
	}
	var found []weighted
	it.file, it.evidence = -1, 0
	for i, n := range c.nodes {
		chance := (n.is*future.nodes[i].is + astray*(1-nameless)*n.entry*n.odds/c.strayOdds) / total
		if chance > 0.5 {
			it.file, it.evidence = n.file, math.Log(min(n.odds, 1000))
		}
		if st.share[n.file] += chance; chance >= least {
			found = append(found, weighted{n.file, chance})
		}
	}
	slices.SortStableFunc(found, func(a, b weighted) int { return cmp.Compare(b.weight, a.weight) })
	if it.piece >= 0 {
		st.chance[it.piece] = slices.Clone(found[:min(most, len(found))])
	}
}
