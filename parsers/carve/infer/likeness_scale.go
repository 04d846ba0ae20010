package infer

import "math"

// scale weighs one piece against many files.
type scale struct {
	*likeness
	piece  *Piece
	around []*Piece
	taught *File // the file that the piece was learnt as
	share  [traitCount + 1]float32
	counts map[uint32]*[traitCount + 1]float32 // by family
	kind   map[string]float64                  // by extension
}

// scaleFor prepares to weigh the piece at some place in Pieces.
func (l *likeness) scaleFor(at int) *scale {
	const nearby = 6
	p := l.Pieces[at]
	s := &scale{
		likeness: l, piece: p, taught: l.teacher[p], around: l.Pieces[max(0, at-nearby):min(len(l.Pieces), at+nearby+1)],
		counts: map[uint32]*[traitCount + 1]float32{}, kind: map[string]float64{},
	}
	for i, value := range p.values {
		s.share[i] = min(1, float32(l.values[value%uint32(len(l.values))])/float32(len(l.Pieces)))
	}
	s.share[traitCount] = float32(l.kinds.share[p.kind])
	return s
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
	if f.clues != nil {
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
	prior, known := s.kind[f.extension]
	if !known {
		prior = s.kinds.odds(s.piece.kind, f.extension)
		s.kind[f.extension] = prior
	}
	expected := s.share
	expected[traitCount] = min(1, expected[traitCount]*float32(prior))
	expected, _ = s.expect(f, sameExtension, expected)
	var sum [traitCount + 1]float32
	parts := float32(0)
	for part := sameFolder; part < familyCount; part++ {
		if inPart, learnt := s.expect(f, part, expected); learnt {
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

// expect returns how likely a file of one family is to have each of the piece's traits. A family that has shown many
// values is expected to show new ones, as likely as they are otherwise. Neither the piece nor the file is evidence
// for itself, so what was learnt from them is left out.
func (s *scale) expect(f *File, part int, otherwise [traitCount + 1]float32) (_ [traitCount + 1]float32, learnt bool) {
	key := f.families[part]
	known := s.families[key]
	if known == nil {
		return otherwise, false
	}
	var byPiece, byFile float32
	if s.taught != nil && s.taught.families[part] == key {
		byPiece = s.taught.weight
	}
	if f.lesson != nil && f.lesson != s.piece {
		byFile = f.weight
	}
	files := known.files - byPiece - byFile
	if files < 0.5 {
		return otherwise, false
	}
	for i, count := range s.countsIn(key) {
		if count -= byPiece; byFile > 0 && f.lesson.values[i] == s.piece.values[i] {
			count -= byFile
		}
		novelty := min(known.distinct[i], files)
		otherwise[i] = (max(count, 0) + novelty*otherwise[i]) / (files + novelty)
	}
	return otherwise, true
}

func (s *scale) countsIn(key uint32) *[traitCount + 1]float32 {
	if s.counts[key] == nil {
		counts := new([traitCount + 1]float32)
		for i, value := range s.piece.values {
			if !s.sceptical || i == traitCount {
				counts[i] = s.families[key].seen[value]
			}
		}
		s.counts[key] = counts
	}
	return s.counts[key]
}
