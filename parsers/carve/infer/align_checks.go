package infer

import "slices"

// checkByOrder aligns once more with little regard for content, and doubts each match that this contradicts. Content
// can mislead for a whole folder at once: where each file includes the one before it, all seem to be one place on.
func (a *aligner) checkByOrder() {
	// A rival must be likelier than not to count against telling words, but less will do where there are none.
	const againstWords, otherwise = 0.6, 0.35
	chance := slices.Clone(a.chance)
	a.likeness.sceptical = true
	a.alignStreams(rounds)
	for i, files := range a.chance {
		for _, w := range files {
			m := &a.sequence[w.file].Match
			if w.weight < otherwise || m.Piece == nil || m.Piece.sameBytes(a.Pieces[i]) || m.Evidence.vouched() {
				continue
			}
			if w.weight >= againstWords || !a.amidTellingWords(int(w.file)) {
				m.Probability *= 1 - w.weight/2
			}
		}
	}
	a.chance = chance
}

// amidTellingWords reports whether a file, or one made just before or after it, has its name clearly in its piece.
func (a *aligner) amidTellingWords(j int) bool {
	const nearby, telling = 3, 5
	return slices.ContainsFunc(a.sequence[max(0, j-nearby):min(len(a.sequence), j+nearby+1)], func(f *File) bool {
		return f.Match.Probability > 0.5 && f.Match.Evidence.wordOdds >= telling
	})
}

// doubtLooseOrder bounds the chance of a match among files that were saved one at a time. There the order is broken so
// often that a match without telling content is never sure, however well the rounds have come to agree on it.
func (a *aligner) doubtLooseOrder() {
	for _, f := range a.Files {
		if m := &f.Match; m.Piece != nil && f.ordered && !m.Evidence.vouched() {
			against := max(0, inBatch-f.tight) / m.Evidence.contentOdds
			m.Probability = min(m.Probability, 1/(1+against))
		}
	}
}

// doubtEnds lowers the chance of a match whose piece may lack the file's last zeros, or hold other files' blocks.
func (a *aligner) doubtEnds() {
	const endIsRight = 0.6
	for _, f := range a.Files {
		if m := &f.Match; m.Piece != nil && (m.Piece.endsInZeros || m.Piece.Overlaid()) && m.Evidence.Recorded == "" {
			m.Probability *= endIsRight
		}
	}
}
