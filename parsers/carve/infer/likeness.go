package infer

import (
	"math"
	"slices"
	"strings"
)

// The families of files that a name puts a file in. Each but the first is a part of the first.
const (
	sameExtension = iota
	sameFolder
	sameLastWord
	sameName
	familyCount
)

const (
	// mostLessons bounds the files that traits are learnt from.
	mostLessons = 30_000
	// believed is the chance from which a match is learnt from.
	believed = 0.6
	// Traits overlap, so none counts in full. And any file may be atypical, which bounds what they say against it.
	traitWeight, sketchWeight, atypical = 0.3, 0.15, 0.4
	// scepticism is the power to which the odds of words are taken while the order is checked.
	scepticism = 0.2
	// otherTime is the odds for a piece that was freed at another time than the file.
	otherTime = 0.003
)

// clues are what a name says of its content.
type clues struct {
	extension string
	families  [familyCount]uint32
	terms     []term
	// folderTerms are the words of its folder's name.
	folderTerms []term
	// reference is the term that a piece has if it refers to a file of this name.
	reference uint32
	// lesson is the piece that it was last learnt from, and weight how far that was believed.
	lesson *Piece
	weight float32
}

func (v *vocabulary) cluesOf(f *File) *clues {
	if f.Name == "" {
		return nil
	}
	c := &clues{extension: extensionOf(f.Name), terms: v.termsOf(f.Name, 0), reference: v.add(referenceOf(f.Name))}
	c.folderTerms = v.folderTermsOf(f.folderName)
	stem, _ := wordsOf(f.Name)
	base := hashOf(c.extension)
	if c.extension == "" { // such files have nothing in common, unless they share a folder
		base ^= f.folder
	}
	c.families[sameExtension] = base
	c.families[sameFolder] = (base^f.folder)*0x9E3779B1 + sameFolder
	c.families[sameLastWord] = hashOn(base+sameLastWord, masked([]byte(strings.Join(stem[max(0, len(stem)-1):], ""))))
	c.families[sameName] = hashOn(sameName, f.Name)
	return c
}

// family is what the files of one family were seen to look like.
type family struct {
	files    float32
	seen     map[uint32]float32      // how many have each value of a trait
	distinct [traitCount + 1]float32 // values of each trait, and of the kind
	// tried counts the words and pairs of their names, and found those in the content: anywhere, and prominently.
	tried [2]float32
	found [2][2]float32
}

// likeness says how well a piece suits a name. It starts from what extensions promise, and learns the rest from the
// volume's live files and from the matches made so far.
type likeness struct {
	*Space
	kinds     *kinds
	values    []uint32 // counts the pieces with each value of a trait, by its hash
	meanTerms float64
	members   map[uint32]uint8 // of each family, up to two
	families  map[uint32]*family
	teacher   map[*Piece]*File
	// sceptical plays down words and traits, so that the order speaks almost alone.
	sceptical bool
}

func newLikeness(s *Space) *likeness {
	l := &likeness{Space: s, kinds: newKinds(s.Pieces), meanTerms: 1}
	l.members = map[uint32]uint8{}
	enrol := func(f *File) {
		for i := 0; f.clues != nil && i < familyCount; i++ {
			l.members[f.families[i]] = min(l.members[f.families[i]]+1, 2)
		}
	}
	for _, f := range s.Files {
		enrol(f)
	}
	for _, e := range s.examples {
		enrol(e.file)
	}
	l.values = make([]uint32, min(max(64*len(s.Pieces), 1), 1<<22))
	for _, p := range s.Pieces {
		l.meanTerms += float64(len(p.terms)) / float64(len(s.Pieces))
		for _, value := range p.values {
			l.values[value%uint32(len(l.values))]++
		}
	}
	return l
}

// learn starts afresh from the live examples, and from the likely matches.
func (l *likeness) learn() {
	l.families, l.teacher = map[uint32]*family{}, map[*Piece]*File{}
	for _, e := range l.examples {
		l.teach(e.file, e.piece, 1)
	}
	every := len(l.Files)/mostLessons + 1
	for i, f := range l.Files {
		if f.clues == nil {
			continue
		}
		if f.lesson = nil; f.Match.Probability > believed && i%every == 0 && l.teacher[f.Match.Piece] == nil {
			l.teach(f, f.Match.Piece, float32(f.Match.Probability))
		}
	}
}

func (l *likeness) teach(f *File, p *Piece, weight float32) {
	f.lesson, f.weight, l.teacher[p] = p, weight, f
	for part, key := range f.families {
		if part != sameExtension && l.members[key] < 2 { // there is no other file to learn it for
			continue
		}
		if l.families[key] == nil {
			l.families[key] = &family{seen: map[uint32]float32{}}
		}
		known := l.families[key]
		known.files += weight
		for i, value := range p.values {
			if known.seen[value] == 0 {
				known.distinct[i]++
			}
			known.seen[value] += weight
		}
	}
	// Only a word that few pieces have shows whether names are echoed in their files.
	known := l.families[f.families[sameExtension]]
	for _, t := range f.terms {
		if kind := index(t.pair); int(l.words.found[t.id][0])*10 <= len(l.Pieces)+20 {
			known.tried[kind] += weight
			for tier := range p.tier(t.id) {
				known.found[kind][tier] += weight
			}
		}
	}
}

func index(second bool) int {
	if second {
		return 1
	}
	return 0
}

// tier returns 0 if the piece lacks a term, 1 if it has it, and 2 if it has it prominently.
func (p *Piece) tier(id uint32) int {
	at, _ := slices.BinarySearch(p.terms, 2*id)
	if at == len(p.terms) || p.terms[at]/2 != id {
		return 0
	}
	return 1 + int(p.terms[at]%2)
}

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
	return max(ratio(traitCount), least), atypical + (1-atypical)*math.Exp(traitWeight*math.Log(form)+sketchWeight*math.Log(sketch))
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
