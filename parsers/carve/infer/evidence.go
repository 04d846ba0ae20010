package infer

import (
	"math"
	"slices"
)

// Evidence is what speaks for a match.
type Evidence struct {
	// Follows says that the piece starts where that of a file made just before ends, and Precedes the reverse.
	Follows, Precedes bool
	// Anchored says that one of those two files has a known map, as a live one has.
	Anchored bool
	// Kind says that the piece is of the kind that the extension promises, and that this kind is uncommon here.
	Kind bool
	// Resembles says that it looks like other files with such names.
	Resembles bool
	// Words are those of the name that the piece has, and few others do.
	Words []string
	// FirstRun says that the wiped inode's second extent starts where the piece's second run does.
	FirstRun bool
	// FreedTogether says that the bitmaps in the journal show the piece being freed when the file was deleted.
	FreedTogether bool
	// Recorded is the reason that was given to Record, if the piece is one of those.
	Recorded string
	// Suggested are the reasons that were given to Suggest.
	Suggested []string
	// Earlier is the piece that holds the file as it was made, if the match is a later version of that.
	Earlier *Piece
	// Stale says that the file was edited after it was made, and that the piece may hold it as it was before.
	Stale bool

	wordOdds, contentOdds float64
}

// vouched reports whether something outside the alignment speaks for the match.
func (e *Evidence) vouched() bool { return e.Recorded != "" || len(e.Suggested) > 0 }

// explain notes the evidence for each file's match.
func (a *aligner) explain() {
	const telling = 2
	scale := a.likeness.newScale()
	for j, f := range a.sequence {
		p := f.Match.Piece
		if p == nil {
			continue
		}
		scale.loadPiece(p)
		w := scale.weigh(f)
		e := &Evidence{
			Kind: w.kind >= telling, Resembles: w.traits >= telling, FirstRun: w.layout >= telling,
			wordOdds: w.words,
			// Its rivals are mostly of the same kind.
			contentOdds: w.words * w.traits * w.layout * math.Pow(w.kind, 0.3),
			Words:       scale.wordsFound(f), FreedTogether: p.released.After != anyTime.After && f.released.Meets(p.released),
		}
		for _, s := range f.suggestions {
			if s.piece == p && s.recorded {
				e.Recorded = s.reason
			} else if s.piece == p && s.odds > 1 && !slices.Contains(e.Suggested, s.reason) {
				e.Suggested = append(e.Suggested, s.reason)
			}
		}
		a.noteOrder(j, e)
		f.Match.Evidence = e
	}
}

// noteOrder looks among the files made just before and after one for those that touch it on the disk.
func (a *aligner) noteOrder(j int, e *Evidence) {
	const nearby = 16
	own := a.sequence[j].Match.Piece.Extents[0]
	for k := max(0, j-nearby); k < min(len(a.sequence), j+nearby+1); k++ {
		other := a.sequence[k]
		place := other.place
		if other.Match.Probability > 0.5 {
			place = other.Match.Piece.Extents[0]
		}
		follows := k < j && place.Length > 0 && a.endOf(place) == own.Physical
		precedes := k > j && place.Length > 0 && a.endOf(own) == place.Physical
		e.Follows, e.Precedes = e.Follows || follows, e.Precedes || precedes
		e.Anchored = e.Anchored || (follows || precedes) && !other.lost()
	}
}
