package infer

import (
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
	// keys tell its families apart. A family is nil if it has no other member to learn from.
	keys     [familyCount]uint32
	families [familyCount]*family
	terms    []term
	// folderTerms are the words of its folder's name.
	folderTerms []term
	// references are the terms that a piece has if it refers to this file: by its name, or with its folder's.
	references [2]uint32
	// lesson is the piece that it was last learnt from, and weight how far that was believed.
	lesson *Piece
	weight float32
}

func (v *vocabulary) cluesOf(f *File) *clues {
	if f.Name == "" {
		return nil
	}
	c := &clues{extension: extensionOf(f.Name), terms: v.termsOf(f.Name, 0)}
	for i, folder := range []string{"", f.folderName} {
		c.references[i] = v.add(referenceOf([]byte(folder), []byte(f.Name)))
	}
	c.folderTerms = v.folderTermsOf(f.folderName)
	stem, _ := wordsOf(f.Name)
	base := hashOf(c.extension)
	if c.extension == "" { // such files have nothing in common, unless they share a folder
		base = hashByte(base^f.folder, 0)
	}
	c.keys[sameExtension] = base
	c.keys[sameFolder] = (base^f.folder)*0x9E3779B1 + sameFolder
	c.keys[sameLastWord] = hashOn(base+sameLastWord, masked([]byte(strings.Join(stem[max(0, len(stem)-1):], ""))))
	c.keys[sameName] = hashOn(sameName, f.Name)
	return c
}

// family is what the files of one family were seen to look like.
type family struct {
	key      uint32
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
	families  map[uint32]*family
	teacher   map[*Piece]*File
	// sceptical plays down words and traits, so that the order speaks almost alone.
	sceptical bool
}

func newLikeness(s *Space) *likeness {
	l := &likeness{Space: s, kinds: newKinds(s.Pieces), meanTerms: 1}
	l.enrol()
	l.values = make([]uint32, min(max(64*len(s.Pieces), 1), 1<<22))
	for _, p := range s.Pieces {
		l.meanTerms += float64(len(p.terms)) / float64(len(s.Pieces))
		for _, value := range p.values {
			l.values[value%uint32(len(l.values))]++
		}
	}
	return l
}

// enrol puts the lost files and the examples in their families.
func (l *likeness) enrol() {
	named := slices.DeleteFunc(slices.Clone(l.Files), func(f *File) bool { return f.clues == nil })
	for _, e := range l.examples {
		named = append(named, e.file)
	}
	l.families = map[uint32]*family{}
	met := map[uint32]bool{}
	for _, f := range named {
		for part, key := range f.keys {
			if l.families[key] == nil && (met[key] || part == sameExtension) {
				l.families[key] = &family{key: key}
			}
			met[key] = true
		}
	}
	for _, f := range named {
		for part, key := range f.keys {
			f.families[part] = l.families[key]
		}
	}
}

// learn starts afresh from the live examples, and from the likely matches.
func (l *likeness) learn() {
	l.teacher = map[*Piece]*File{}
	for _, known := range l.families {
		clear(known.seen)
		*known = family{key: known.key, seen: known.seen}
	}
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
	for _, known := range f.families {
		if known == nil {
			continue
		}
		if known.seen == nil {
			known.seen = map[uint32]float32{}
		}
		known.files += weight
		for i, value := range p.values {
			if known.seen[value] == 0 {
				known.distinct[i]++
			}
			known.seen[value] += weight
		}
	}
	// Only a word that few pieces have shows whether names are echoed in their files.
	known := f.families[sameExtension]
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
