package infer

import "slices"

// suggestion is evidence from outside, for one piece.
type suggestion struct {
	piece    *Piece
	odds     float64
	recorded bool
	reason   string
}

const (
	// recordedOdds outweighs any order.
	recordedOdds = 1e7
	// outdated is the chance that a recorded hash is that of an earlier version.
	outdated = 0.03
)

// Suggest says, before Align, that a piece is some times likelier than others to be the file's.
func (f *File) Suggest(p *Piece, odds float64, reason string) {
	f.suggestions = append(f.suggestions, suggestion{piece: p, odds: odds, reason: reason})
}

// Record says, before Align, that some pieces have the hash which something recorded for the file. That speaks against
// all others, also if there are none.
func (f *File) Record(pieces []*Piece, reason string) {
	f.hashed = true
	for _, p := range pieces {
		f.suggestions = append(f.suggestions, suggestion{p, recordedOdds, true, reason})
	}
}

// SuggestEmpty says, before Align, that the file had no content.
func (f *File) SuggestEmpty() { f.empty = true }

func (f *File) suggestedOdds(p *Piece) float64 {
	odds, recorded := 1.0, false
	for _, s := range f.suggestions {
		if s.piece == p {
			odds, recorded = odds*s.odds, recorded || s.recorded
		}
	}
	switch {
	case recorded:
		return recordedOdds
	case f.hashed:
		return odds * outdated
	}
	return odds
}

// stronglySuggested reports whether a source all but names some piece as the file's.
func (f *File) stronglySuggested() bool {
	const strong = 1000
	return slices.ContainsFunc(f.suggestions, func(s suggestion) bool { return s.odds >= strong })
}

// preferRecorded makes the match a piece with the recorded hash, if there is one. Which of several twins was the
// file's own may stay unknown, but their bytes are the same.
func (f *File) preferRecorded() {
	var recorded []*Piece
	for _, s := range f.suggestions {
		if s.recorded {
			recorded = append(recorded, s.piece)
		}
	}
	if len(recorded) == 0 {
		return
	}
	if f.Match.Probability = 1; !slices.Contains(recorded, f.Match.Piece) {
		f.Match.Piece = recorded[0]
	}
}
