package infer

import (
	"cmp"
	"math"
	"slices"
)

// perTrait has a figure for each trait and, last, for the kind.
type perTrait [traitCount + 1]float32

// scale weighs one piece after another against many files. It is for one goroutine.
type scale struct {
	*likeness
	piece  *Piece
	around []*Piece
	taught *File // the file that the piece was learnt as
	share  perTrait
	tiers  []uint8 // of each term in the piece
	// tallies are those of the families that were asked for last, by their keys.
	tallies [64]tally
	// Files made in a row tend to have the same families and folder, so the last answers for those are kept.
	lastLook struct {
		families     [familyCount]*family
		kind, traits float64
	}
	lastFolder struct {
		name string
		odds float64
	}
}

// tally is how many files of a family have each of a piece's traits.
type tally struct {
	piece  *Piece
	family *family
	counts perTrait
	// promise is the odds of the piece's kind for the family's extension, or 0 until they are needed.
	promise float64
}

func (l *likeness) newScale() *scale {
	return &scale{likeness: l, tiers: make([]uint8, len(l.words.found))}
}

func (s *scale) loadPiece(p *Piece) {
	at, _ := slices.BinarySearchFunc(s.Pieces, p.Block(), func(p *Piece, block uint64) int {
		return cmp.Compare(p.Block(), block)
	})
	s.load(at)
}

// load prepares to weigh the piece at some place in Pieces.
func (s *scale) load(at int) {
	const nearby = 6
	p := s.Pieces[at]
	if s.piece == p {
		return
	}
	for i := 0; s.piece != nil && i < len(s.piece.terms); i++ {
		s.tiers[s.piece.terms[i]/2] = 0
	}
	for _, t := range p.terms {
		s.tiers[t/2] = 1 + uint8(t%2)
	}
	s.piece, s.taught, s.around = p, s.teacher[p], s.Pieces[max(0, at-nearby):min(len(s.Pieces), at+nearby+1)]
	s.lastLook.families, s.lastFolder.odds = [familyCount]*family{}, 0
	for i, value := range p.values {
		s.share[i] = min(1, float32(s.values[value%uint32(len(s.values))])/float32(len(s.Pieces)))
	}
	s.share[traitCount] = float32(s.kinds.share[p.kind])
}

// weights are the factors by which the evidence makes it likelier that a piece is a file's, rather than any other's.
type weights struct{ kind, traits, words, layout, time, suggested float64 }

func (w weights) odds() float64 { return w.kind * w.traits * w.words * w.layout * w.time * w.suggested }

func (s *scale) weigh(f *File) weights {
	w := weights{1, 1, 1, s.layoutOdds(f), 1, f.suggestedOdds(s.piece)}
	if !f.released.Meets(s.piece.released) {
		if w.time = otherTime; f.Rewritten {
			w.time = 0.5 // its first content was freed by the edit, and leads to the later one
		}
	}
	if f.clues == nil {
		w.words = noName
	} else {
		if w.kind, w.traits = s.lookOdds(f); w.kind > 0.01 {
			// Files that were copied together mention one another.
			w.words = s.wordOdds(f, mention*f.tight*f.tight) * s.folderOdds(f)
		}
		if s.sceptical {
			w.traits, w.words = 1, math.Pow(w.words, scepticism)
		}
	}
	return w
}

// layoutOdds compares a piece's first run with where the wiped inode says that the file's second one started.
func (s *scale) layoutOdds(f *File) float64 {
	p := s.piece
	inRuns := len(p.Extents) > 1 || p.Size%p.space.blockSize == 0 && p.Guessed
	switch {
	case f.firstRun == 0 && p.Joined && f.ordered && p.space.hasExtents:
		return 0.1
	case f.firstRun == 0:
		return 1
	case inRuns && p.Extents[0].Length == f.firstRun:
		return 100
	case p.Extents[0].Length > f.firstRun: // extents have a greatest length, and are written one at a time
		return 1
	}
	return 0.1
}

// lookOdds weighs the piece's kind, and its traits, by how common they are in the file's families.
func (s *scale) lookOdds(f *File) (kind, traits float64) {
	if f.lesson != nil && f.lesson != s.piece {
		return s.compareLooks(f)
	}
	if last := &s.lastLook; last.families != f.families {
		last.families = f.families
		last.kind, last.traits = s.compareLooks(f)
	}
	return s.lastLook.kind, s.lastLook.traits
}

func (s *scale) compareLooks(f *File) (kind, traits float64) {
	t := s.tallyOf(f.families[sameExtension])
	if t.promise == 0 {
		t.promise = s.kinds.odds(s.piece.kind, f.extension)
	}
	prior, expected := t.promise, s.share
	expected[traitCount] = min(1, expected[traitCount]*float32(prior))
	s.expect(f, sameExtension, &expected)
	var sum perTrait
	parts := float32(0)
	for part := sameFolder; part < familyCount; part++ {
		if inPart := expected; s.expect(f, part, &inPart) {
			for i := range sum {
				sum[i] += inPart[i]
			}
			parts++
		}
	}
	ratio := func(i int) float64 {
		if parts > 0 {
			return float64(sum[i] / parts / s.share[i])
		}
		return float64(expected[i] / s.share[i])
	}
	form, sketch := 1.0, 1.0
	for i := range traitWords {
		form *= min(max(ratio(i), 0.03), 50)
	}
	for i := traitWords; i < traitCount; i++ {
		sketch *= min(max(ratio(i), 0.2), 20)
	}
	// Files are seldom so uniform as a few examples make them look.
	least := 0.1 * min(prior, 1)
	typical := math.Exp(traitWeight*math.Log(form) + sketchWeight*math.Log(sketch))
	return max(ratio(traitCount), least), atypical + (1-atypical)*typical
}

// expect revises how likely a file is to have each of the piece's traits, by one of its families, and reports whether
// anything was learnt of that. A family that has shown many values is expected to show new ones, as likely as they
// were before. Neither the piece nor the file is evidence for itself, so what was learnt from them is left out.
func (s *scale) expect(f *File, part int, chances *perTrait) bool {
	known := f.families[part]
	if known == nil {
		return false
	}
	var byPiece, byFile float32
	if s.taught != nil && s.taught.families[part] == known {
		byPiece = s.taught.weight
	}
	if f.lesson != nil && f.lesson != s.piece {
		byFile = f.weight
	}
	files := known.files - byPiece - byFile
	if files < 0.5 {
		return false
	}
	for i, count := range &s.tallyOf(known).counts {
		if count -= byPiece; byFile > 0 && f.lesson.values[i] == s.piece.values[i] {
			count -= byFile
		}
		novelty := min(known.distinct[i], files)
		chances[i] = (max(count, 0) + novelty*chances[i]) / (files + novelty)
	}
	return true
}

func (s *scale) tallyOf(known *family) *tally {
	t := &s.tallies[known.key%uint32(len(s.tallies))]
	if t.piece != s.piece || t.family != known {
		*t = tally{piece: s.piece, family: known}
		for i, value := range s.piece.values {
			if !s.sceptical || i == traitCount {
				t.counts[i] = known.seen[value]
			}
		}
	}
	return t
}
