package infer

// probeBudget is how many pairs of a piece and a file are weighed for no reason but that neither is placed.
const probeBudget = 40_000

// weigher returns the function that fills in the odds of an item's nodes and gives its odds as a stray, and the files
// that may start a stream there.
func (st *stream) weigher(at int) (weigh func([]node) float64, seeds []int32) {
	it := st.items[at]
	if it.piece < 0 {
		// A neighbour is known to be one file of them all.
		return func(nodes []node) float64 {
			for i := range nodes {
				if nodes[i].file == it.neighbour {
					nodes[i].odds, nodes[i].entry = float64(len(st.sequence)), 1/float64(len(st.sequence))
				}
			}
			return 1
		}, []int32{it.neighbour}
	}
	scale := st.likeness.scaleFor(int(it.piece))
	return func(nodes []node) float64 {
		// The files that were not weighed are taken to suit it a little worse than the average one.
		odds, unweighed := 0.0, 1.0
		for i := range nodes {
			if n, f := &nodes[i], st.sequence[nodes[i].file]; n.tried && f.lost() {
				n.odds, n.entry = scale.weigh(f).odds(), st.entry(n.file, at)
				odds, unweighed = odds+n.odds*n.entry, unweighed-n.entry
			}
		}
		return nameless + (1-nameless)*(odds+max(unweighed, 0)/2)
	}, st.seeds(at)
}

// seeds returns the files to try at a piece, whatever the pieces around it are.
func (st *stream) seeds(at int) (seeds []int32) {
	const rare, mostByWords, mostByKind, shift = 6, 12, 32, 3
	piece := st.items[at].piece
	p := st.Pieces[piece]
	seeds = append(seeds, st.suggested[p]...)
	for _, w := range st.chance[piece] {
		// The files beside a likely one are its rivals, and must be weighed if its chance is to be true.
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
	// Neighbouring pieces try different files, so that a long run meets its own files somewhere.
	probes := min(max(probeBudget/(st.unplacedPieces+1), 2), len(st.open))
	for i := range probes {
		seeds = append(seeds, st.open[(at*probes+i)%len(st.open)])
	}
	return seeds
}
