package infer

// The budgets for probes: in the first two rounds, which find nearly all runs, and in the later ones.
const earlyProbes, lateProbes = 40_000, 3_000

// weigh fills in the odds of the nodes of the item in hand, and returns its odds as a stray. known are the odds that
// an earlier pass found.
func (lt *lattice) weigh(at int, step int32, known []weighted) (strayOdds float64) {
	it := lt.items[at]
	if it.piece < 0 {
		// A neighbour is known to be one file of them all.
		n := lt.nodeOf(it.neighbour)
		n.odds, n.entry = float64(len(lt.sequence)), 1/float64(len(lt.sequence))
		return 1
	}
	near, fills := lt.nearbyFiles(at)
	for j := near.after + 1; fills && j < near.end(); j++ {
		lt.try(j)
	}
	for _, w := range known {
		if slot := lt.slot[w.file]; slot > 0 && lt.nodes[slot-1].tried {
			lt.nodes[slot-1].odds = w.weight
		}
	}
	odds, unweighed, settled := 0.0, 1.0, lt.settled(at)
	for i := range lt.nodes {
		n, f := &lt.nodes[i], lt.sequence[lt.nodes[i].file]
		// A settled piece can only still shift a little.
		if !n.tried || !f.lost() || settled >= 0 && max(settled-n.file, n.file-settled) > shift {
			continue
		}
		if n.odds == 0 {
			lt.scale.load(int(it.piece))
			n.odds = lt.scale.weigh(f).odds()
		}
		if n.entry = lt.entry(n.file, at, step); fills {
			n.entry = near.entry(n.file, n.entry)
		}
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

// shift is how many files on each side of a likely one are its rivals. They must be weighed for its chance to be true.
const shift = 2

func (lt *lattice) try(files ...int32) {
	for _, j := range files {
		lt.nodeOf(j).tried = true
	}
}

// seed adds the files to try at an item, whatever the items around it are. breaking says that a run may well
// start there.
func (lt *lattice) seed(at int, breaking bool) {
	const rare, mostByWords, mostByKind, mostEdges = 6, 12, 32, 64
	piece := lt.items[at].piece
	if piece < 0 {
		lt.try(lt.items[at].neighbour)
		return
	}
	p := lt.Pieces[piece]
	lt.try(lt.suggested[p]...)
	for _, w := range lt.chance[piece] {
		for j := max(0, w.file-shift); j <= w.file+shift && int(j) < len(lt.sequence) && w.weight > 0.1; j++ {
			lt.try(j)
		}
	}
	if likely := lt.chance[piece]; len(likely) > 0 && likely[0].weight > 0.99 {
		return
	}
	for byWords, i := 0, 0; i < len(p.terms) && byWords < mostByWords; i++ {
		id := p.terms[i] / 2
		if files := lt.words.files[id]; len(files) <= rare && lt.words.found[id][p.terms[i]%2] <= rare {
			lt.try(files...)
			byWords += len(files)
		}
	}
	if files := lt.byExtension[p.kind]; len(files) <= mostByKind {
		lt.try(files...)
	}
	// A run that starts here most likely starts at a break.
	for i := 0; breaking && i < min(len(lt.edges), mostEdges); i++ {
		lt.try(lt.edges[(at*mostEdges+i)%len(lt.edges)])
	}
	// Neighbouring pieces try different files, so that a long run meets its own files somewhere.
	probes := min(max(lt.probeBudget/(lt.unplacedPieces+1), 2), len(lt.open))
	for i := range probes {
		lt.try(lt.open[(at*probes+i)%len(lt.open)])
	}
}
