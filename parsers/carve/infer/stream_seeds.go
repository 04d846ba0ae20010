package infer

// probeBudget is how many pairs of a piece and a file are weighed for no reason but that neither is placed.
const probeBudget = 40_000

// weigh fills in the odds of an item's nodes, and returns its odds as a stray. known are nodes of the same item that
// an earlier pass has weighed.
func (st *stream) weigh(at int, step int32, nodes, known []node) (strayOdds float64) {
	it := st.items[at]
	if it.piece < 0 {
		// A neighbour is known to be one file of them all.
		if i, found := find(nodes, it.neighbour); found {
			nodes[i].odds, nodes[i].entry = float64(len(st.sequence)), 1/float64(len(st.sequence))
		}
		return 1
	}
	var scale *scale
	odds, unweighed := 0.0, 1.0
	for i := range nodes {
		n, f := &nodes[i], st.sequence[nodes[i].file]
		if !n.tried || !f.lost() || st.rulesOut(at, n.file) {
			continue
		}
		if before, found := find(known, n.file); found && known[before].odds > 0 {
			n.odds = known[before].odds
		} else {
			if scale == nil {
				scale = st.likeness.scaleFor(int(it.piece))
			}
			n.odds = scale.weigh(f).odds() * st.unclaimed(n.file, at)
		}
		n.entry = st.entry(n.file, at, step)
		odds, unweighed = odds+n.odds*n.entry, unweighed-n.entry
	}
	// The files that were not weighed are taken to suit it a little worse than the average one.
	return nameless + (1-nameless)*(odds+max(unweighed, 0)/2)
}

// settled returns the file that the last round left no doubt of at an item, or -1.
func (st *stream) settled(at int) int32 {
	const beyondDoubt = 0.995
	it := st.items[at]
	if it.piece < 0 {
		return it.neighbour
	}
	if likely := st.chance[it.piece]; len(likely) > 0 && likely[0].weight > beyondDoubt {
		if m := st.sequence[likely[0].file].Match; m.Probability > beyondDoubt {
			return likely[0].file
		}
	}
	return -1
}

// rulesOut reports whether a file need not be weighed at an item again. A settled one can only still shift a little.
func (st *stream) rulesOut(at int, file int32) bool {
	settled := st.settled(at)
	return settled >= 0 && max(settled-file, file-settled) > shift
}

// shift is how many files on each side of a likely one are its rivals. They must be weighed for its chance to be true.
const shift = 2

// seeds returns the files to try at a piece, whatever the pieces around it are.
func (st *stream) seeds(at int, l link) (seeds []int32) {
	const rare, mostByWords, mostByKind, mostEdges = 6, 12, 32, 64
	piece := st.items[at].piece
	if piece < 0 {
		return []int32{st.items[at].neighbour}
	}
	p := st.Pieces[piece]
	seeds = append(seeds, st.suggested[p]...)
	for _, w := range st.chance[piece] {
		for j := max(0, w.file-shift); j <= w.file+shift && int(j) < len(st.sequence) && w.weight > 0.1; j++ {
			seeds = append(seeds, j)
		}
	}
	if likely := st.chance[piece]; len(likely) > 0 && likely[0].weight > 0.99 {
		return seeds
	}
	for byWords, i := 0, 0; i < len(p.terms) && byWords < mostByWords; i++ {
		id := p.terms[i] / 2
		if files := st.words.files[id]; len(files) <= rare && st.words.found[id][p.terms[i]%2] <= rare {
			seeds, byWords = append(seeds, files...), byWords+len(files)
		}
	}
	if files := st.byExtension[p.kind]; len(files) <= mostByKind {
		seeds = append(seeds, files...)
	}
	// A run that starts here most likely starts at a break.
	for i := 0; l.jump > 0.2 && i < min(len(st.edges), mostEdges); i++ {
		seeds = append(seeds, st.edges[(at*mostEdges+i)%len(st.edges)])
	}
	// Neighbouring pieces try different files, so that a long run meets its own files somewhere.
	probes := min(max(probeBudget/(st.unplacedPieces+1), 2), len(st.open))
	for i := range probes {
		seeds = append(seeds, st.open[(at*probes+i)%len(st.open)])
	}
	return seeds
}
