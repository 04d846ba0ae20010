package infer

import (
	"slices"
	"strings"
)

// A term is a word of a name, as a hash. Words match without regard to case, a long one by its first stemBytes, so
// that "encoder" is found in "encoding". Two words in a row are a term too.
const (
	shortestStem, stemBytes = 4, 6
	hashStart               = 2166136261
)

func hashByte(hash uint32, c byte) uint32 { return (hash ^ uint32(c)) * 16777619 }

func hashOn[S string | []byte](hash uint32, text S) uint32 {
	for i := range len(text) {
		hash = hashByte(hash, lower(text[i]))
	}
	return hash
}

func hashOf[S string | []byte](text S) uint32 { return hashOn(hashStart, text) }

func stemOf[S string | []byte](word S) uint32 { return hashByte(hashOf(word), '*') }

func lower(c byte) byte {
	if 'A' <= c && c <= 'Z' {
		return c + 'a' - 'A'
	}
	return c
}

type letterKind uint8

const (
	noLetter letterKind = iota
	smallLetter
	capital
	digit
)

// letterKinds takes every byte of another script for a small letter.
var letterKinds = func() (kinds [256]letterKind) {
	for c := range kinds {
		switch {
		case 'a' <= c && c <= 'z' || c >= 0x80:
			kinds[c] = smallLetter
		case 'A' <= c && c <= 'Z':
			kinds[c] = capital
		case '0' <= c && c <= '9':
			kinds[c] = digit
		}
	}
	return kinds
}()

// eachWord visits the words of a text, by their place in it. It splits camelCase, and digits from letters.
func eachWord(text []byte, visit func(start, end int)) {
	for start := 0; start < len(text); {
		kind := letterKinds[text[start]]
		end := start + 1
		if kind == capital && end < len(text) && letterKinds[text[end]] == smallLetter {
			kind = smallLetter
		}
		for end < len(text) && letterKinds[text[end]] == kind {
			end++
		}
		// In "HTTPServer" the last capital starts the next word.
		if kind == capital && end-start > 1 && end < len(text) && letterKinds[text[end]] == smallLetter {
			end--
		}
		if kind != noLetter {
			visit(start, end)
		}
		start = end
	}
}

// extensionOf returns a name's ending in lower case, without the numbers of a rotated log or a library.
func extensionOf(name string) string {
	for {
		dot := strings.LastIndexByte(name, '.')
		if dot <= 0 {
			return ""
		}
		ending := name[dot+1:]
		if strings.Trim(ending, "0123456789") != "" || !strings.Contains(name[:dot], ".") {
			return strings.ToLower(ending)
		}
		name = name[:dot]
	}
}

// term is a word of a name. Its id is its place in the vocabulary.
type term struct {
	id   uint32
	pair bool
}

// vocabulary is the terms of all the names that are sought.
type vocabulary struct {
	ids map[uint32]uint32
	// filter has a bit for each hash, since most words of a text are in no name and the map is slow to say so.
	filter []uint64
	// found counts the pieces that have each term: anywhere, and prominently.
	found [][2]int32
	// files has, for each term, the places in the sequence of the files whose names have it.
	files   [][]int32
	folders map[string][]term
}

const filterBits = 22

func newVocabulary() *vocabulary {
	return &vocabulary{ids: map[uint32]uint32{}, folders: map[string][]term{}, filter: make([]uint64, 1<<filterBits/64)}
}

func (v *vocabulary) add(hash uint32) uint32 {
	id, known := v.ids[hash]
	if !known {
		id = uint32(len(v.ids))
		v.ids[hash], v.found, v.files = id, append(v.found, [2]int32{}), append(v.files, nil)
		bit := hash >> (32 - filterBits)
		v.filter[bit/64] |= 1 << (bit % 64)
	}
	return id
}

func (v *vocabulary) lookup(hash uint32) (id uint32, ok bool) {
	if bit := hash >> (32 - filterBits); v.filter[bit/64]>>(bit%64)&1 == 0 {
		return 0, false
	}
	id, ok = v.ids[hash]
	return id, ok
}

// wordsOf returns the words of a name without its extension, and that extension's words.
func wordsOf(name string) (stem, ending []string) {
	dot := strings.LastIndexByte(name, '.')
	eachWord([]byte(name), func(start, end int) {
		if dot > 0 && start > dot {
			ending = append(ending, name[start:end])
		} else {
			stem = append(stem, name[start:end])
		}
	})
	return stem, ending
}

// eachNameTerm visits the terms of a name, each with the words that it stands for.
func eachNameTerm(name string, visit func(hash uint32, pair bool, words ...string)) {
	const mostWords = 12
	stem, ending := wordsOf(name)
	stem = stem[:min(len(stem), mostWords)]
	for i, word := range stem {
		letters := letterKinds[word[0]] != digit
		root := strings.TrimSuffix(word, "s")
		switch {
		case letters && len(root) >= shortestStem:
			visit(stemOf(root[:min(len(root), stemBytes)]), false, word)
			if len(word) > stemBytes { // it may be two words written as one
				visit(hashOf(word), true, word)
			}
		case len(word) > 1:
			visit(hashOf(word), false, word)
		}
		if i > 0 {
			visit(hashOn(hashOf(stem[i-1]), word), true, stem[i-1], word)
		}
	}
	if len(stem) > 0 && len(ending) > 0 {
		last := stem[len(stem)-1]
		visit(hashOn(hashOf(last), ending[0]), true, last, ending[0])
	}
}

// termsOf adds those terms of a name that have at least some letters, and returns them.
func (v *vocabulary) termsOf(name string, letters int) (terms []term) {
	eachNameTerm(name, func(hash uint32, pair bool, words ...string) {
		if len(words) > 1 || len(words[0]) >= letters {
			terms = append(terms, term{v.add(hash), pair})
		}
	})
	return slices.Clone(terms)
}

// folderTermsOf is termsOf for the name of a folder, which its files share.
func (v *vocabulary) folderTermsOf(name string) []term {
	terms, known := v.folders[name]
	if !known {
		terms = v.termsOf(name, 3)
		v.folders[name] = terms
	}
	return terms
}

// eachTerm visits the terms that a text has, each time that it has them.
func (v *vocabulary) eachTerm(text []byte, visit func(id uint32, at int), word func(hash uint32)) {
	try := func(hash uint32, at int) {
		if id, ok := v.lookup(hash); ok {
			visit(id, at)
		}
	}
	// Up to three words make a run, since a date such as 2024:01:31 is one word in a name.
	var last, lastTwo uint32
	lastEnd, run := 0, 0
	eachWord(text, func(start, end int) {
		hash := uint32(hashStart)
		for i, c := range text[start:end] {
			if hash = hashByte(hash, lower(c)); i+1 >= shortestStem && i < stemBytes {
				try(hashByte(hash, '*'), start)
			}
		}
		try(hash, start)
		if end-start >= 3 {
			word(hash)
		}
		if start-lastEnd > 1 {
			run = 0
		}
		if run >= 2 && letterKinds[text[start]] == digit {
			try(hashOn(lastTwo, text[start:end]), start)
		}
		if run >= 1 {
			lastTwo = hashOn(last, text[start:end])
			try(lastTwo, start)
		}
		last, lastEnd, run = hash, end, run+1
	})
}
