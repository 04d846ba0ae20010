package infer

import (
	"cmp"
	"math"
	"slices"
)

// sumSupport adds up, for each piece, the evidence of the items around it that go on in the same order.
func (st *stream) sumSupport() {
	const window, longestStep = 12, 4
	sums, start := make([]float64, len(st.items)+1), make([]int, len(st.items))
	for i, it := range st.items {
		sums[i+1], start[i] = sums[i]+it.evidence, i
		if i > 0 && st.items[i-1].file >= 0 && it.file > st.items[i-1].file && it.file <= st.items[i-1].file+longestStep {
			start[i] = start[i-1]
		}
	}
	end := len(st.items)
	for i, it := range slices.Backward(st.items) {
		if i+1 < len(start) && start[i+1] != start[i] {
			end = i + 1
		}
		if it.piece >= 0 {
			st.support[it.piece] = sums[min(end, i+window+1)] - sums[max(start[i], i-window)]
		}
	}
}

// supportWeight is how far the fit of a whole run counts between rivals, since its parts overlap.
const supportWeight = 0.35

// claim is a piece that the streams found likely for a file.
type claim struct {
	Match
	support float64 // the logarithm of its odds against a rival that is as likely by itself
}

// chooseMatches gives each file its likeliest piece.
func (a *aligner) chooseMatches() {
	claims := make([][]claim, len(a.sequence))
	for i, files := range a.chance {
		for rank, w := range files {
			f, c := a.sequence[w.file], claim{Match: Match{Piece: a.Pieces[i], Probability: w.weight}}
			// The fit of its neighbours must not outweigh what a source says of the file itself.
			if c.support = math.Log(f.suggestedOdds(c.Piece)); rank == 0 && (c.support > 0 || !f.stronglySuggested()) {
				c.support += supportWeight * a.support[i]
			}
			claims[w.file] = append(claims[w.file], c)
		}
	}
	a.unplacedPieces = len(a.Pieces)
	for j, f := range a.sequence {
		f.Match = likeliest(claims[j])
		f.preferRecorded()
	}
	a.ruleOutTaken()
	for _, f := range a.sequence {
		if f.Match.File = f; f.Match.Probability >= sure {
			a.unplacedPieces = max(0, a.unplacedPieces-1)
		}
	}
}

// ruleOutTaken makes a match surer if a rival for its piece surely lies elsewhere. Only the part of the rival's chance
// counts that cannot hold together with that, since the streams have allowed for the rest.
func (a *aligner) ruleOutTaken() {
	const surest = 0.96
	for i, files := range a.chance {
		p, excess := a.Pieces[i], 0.0
		for _, w := range files {
			if m := a.sequence[w.file].Match; m.Probability >= sure && !m.Piece.sameBytes(p) {
				excess += max(0, w.weight+m.Probability-1)
			}
		}
		for _, w := range files {
			if m := &a.sequence[w.file].Match; m.Piece == p && m.Probability < sure && excess < 1 {
				m.Probability = min(m.Probability/(1-excess), surest)
			}
		}
	}
}

// likeliest chooses among the claims on one file. Pieces with the same bytes are no rivals. The streams do not know
// that a file lies in only one place, so two runs may both claim it, as when a folder has an older twin in free space.
// Then they share it by their odds, and by how well each whole run fits.
func likeliest(claims []claim) Match {
	const surest, mostRivals = 0.995, 32
	slices.SortStableFunc(claims, func(a, b claim) int { return cmp.Compare(b.Probability, a.Probability) })
	var rivals []claim
	total := 0.0
	for _, c := range claims {
		total += c.Probability
		if at := slices.IndexFunc(rivals, func(r claim) bool { return r.Piece.sameBytes(c.Piece) }); at >= 0 {
			rivals[at].Probability = min(1, rivals[at].Probability+c.Probability)
		} else if len(rivals) < mostRivals {
			rivals = append(rivals, c)
		}
	}
	if len(rivals) == 0 {
		return Match{}
	}
	best := slices.MaxFunc(rivals, func(a, b claim) int { return cmp.Compare(a.Probability, b.Probability) })
	if total <= 1.02 || len(rivals) == 1 {
		return best.Match
	}
	for _, r := range rivals {
		if r.Probability > 0.5 && r.support > best.support {
			best = r
		}
	}
	weight := func(c claim) float64 {
		return oddsOf(min(c.Probability, surest)) * math.Exp(min(0, c.support-best.support))
	}
	all := 1.0
	for _, r := range rivals {
		all += weight(r)
	}
	best.Probability = weight(best) / all
	return best.Match
}

func (p *Piece) sameBytes(other *Piece) bool { return p == other || p.sum != 0 && p.sum == other.sum }

// shareOut gives each piece to the file that likely is it, and lists the others that it may be.
func (a *aligner) shareOut() {
	for _, p := range a.Pieces {
		p.File, p.Candidates = nil, nil
	}
	for _, f := range a.Files {
		if p := f.Match.Piece; p != nil && (p.File == nil || p.File.Match.Probability < f.Match.Probability) {
			p.File = f
		}
	}
	for i, p := range a.Pieces {
		for _, w := range a.chance[i] {
			if f := a.sequence[w.file]; !f.ghost {
				p.Candidates = append(p.Candidates, Match{Piece: p, File: f, Probability: w.weight})
			}
		}
		if f := p.File; f != nil && !slices.ContainsFunc(p.Candidates, func(m Match) bool { return m.File == f }) {
			p.Candidates = slices.Insert(p.Candidates, 0, Match{Piece: p, File: f, Probability: f.Match.Probability})
		}
	}
}
