package infer

const (
	// rounds is how often the streams are aligned. Each round learns from the matches of the last.
	rounds = 3
	// emptyShare is the part of all files that have no piece: they were empty, or are overwritten.
	emptyShare = 0.01
	// sure is the chance from which a file counts as placed in later rounds.
	sure = 0.9
)

// Match is a piece and a file that may be the same.
type Match struct {
	Piece *Piece
	File  *File
	// Probability is the model's own estimate that they are.
	Probability float64
	// Evidence says what speaks for it. Only a File's own Match has it.
	Evidence *Evidence
}

// aligner holds what the streams share while Align runs.
type aligner struct {
	*Space
	likeness *likeness
	streams  [2]*stream // of small files, and of large ones
	// chance has the likeliest files of each piece.
	chance [][]weighted
	// support says how well the content of the run that each piece is in suits its files, as a logarithm.
	support        []float64
	suggested      map[*Piece][]int32
	byExtension    map[string][]int32
	unplacedPieces int
}

// Align sets the Match of each file, and the File and Candidates of each piece.
func (s *Space) Align() {
	if len(s.Files) == 0 || len(s.Pieces) == 0 {
		return
	}
	a := s.newAligner()
	for round := range rounds {
		a.likeness.learn()
		a.setTightness()
		a.alignStreams(round)
		a.chooseMatches()
	}
	a.explain()
	a.checkByOrder()
	a.doubtLooseOrder()
	a.followEdits()
	a.doubtEnds()
	a.shareOut()
	s.forgetClues()
}

// forgetClues frees what only the aligning needed.
func (s *Space) forgetClues() {
	s.sequence, s.words, s.examples = nil, nil, nil
	for _, f := range s.Files {
		f.clues = nil
	}
	for _, p := range s.Pieces {
		p.description = nil
	}
}

func (a *aligner) alignStreams(round int) {
	for _, st := range a.streams {
		st.prepare(round)
		st.findBreaks()
		st.findEnds()
		st.align(round)
		st.sumSupport()
	}
}

func (s *Space) newAligner() *aligner {
	readChanges(s.Files)
	s.findNeighbours()
	findSeams(s.sequence)
	a := &aligner{
		Space: s, chance: make([][]weighted, len(s.Pieces)), support: make([]float64, len(s.Pieces)),
		unplacedPieces: len(s.Pieces),
		suggested:      map[*Piece][]int32{}, byExtension: map[string][]int32{},
	}
	s.words = newVocabulary()
	for _, e := range s.examples {
		e.file.clues = s.words.cluesOf(e.file)
	}
	for j, f := range s.sequence {
		if f.Match = (Match{File: f}); !f.lost() {
			continue
		}
		for _, suggestion := range f.suggestions {
			a.suggested[suggestion.piece] = append(a.suggested[suggestion.piece], int32(j))
		}
		if f.clues = s.words.cluesOf(f); f.clues != nil {
			a.byExtension[f.extension] = append(a.byExtension[f.extension], int32(j))
			for _, t := range f.terms {
				s.words.files[t.id] = append(s.words.files[t.id], int32(j))
			}
		}
	}
	s.describePieces()
	clear(s.digests)
	a.likeness = newLikeness(s)
	a.streams = [2]*stream{a.newStream(false), a.newStream(true)}
	return a
}

// prepare sets what is known of each file before the stream is aligned.
func (st *stream) prepare(round int) {
	if st.probeBudget = earlyProbes; round > 1 {
		st.probeBudget = lateProbes
	}
	other := st.streams[index(!st.large)]
	itemOf := map[*Piece]int32{}
	for i, it := range st.items {
		if it.piece >= 0 {
			itemOf[st.Pieces[it.piece]] = int32(i)
		}
	}
	st.usual = (float64(len(itemOf)) + 0.5) / float64(len(st.Pieces)+1)
	st.open = st.open[:0]
	for j, f := range st.sequence {
		if st.placed[j], st.share[j] = notPlaced, 0; !f.lost() {
			continue
		}
		own := st.ownChance(f)
		// What the other stream found counts only beyond what it was told, or each would confirm the other.
		rival := 1 - emptyShare - own
		if round > 0 || st.large {
			rival *= min(max(oddsOf(other.share[j])/oddsOf(other.prior[j]), 0.05), 200)
		}
		if st.prior[j] = own / (own + rival + emptyShare); f.empty {
			st.prior[j] *= 0.02
		} else if f.ghost {
			st.prior[j] *= 0.8
		}
		at, here := itemOf[f.Match.Piece]
		if f.Match.Probability < sure {
			st.open = append(st.open, int32(j))
		} else if st.placed[j] = elsewhere; here {
			st.placed[j] = at
		}
	}
}

// ownChance returns the chance that a file is in this stream, by its name alone.
func (st *stream) ownChance(f *File) float64 {
	if f.clues == nil {
		return (1 - emptyShare) * st.usual
	}
	return (1 - emptyShare) * st.likeness.kinds.chanceOfSize(f.extension, st.large, st.usual)
}

func oddsOf(chance float64) float64 {
	const least = 1e-4
	chance = min(max(chance, least), 1-least)
	return chance / (1 - chance)
}
