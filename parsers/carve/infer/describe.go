package infer

import (
	"bytes"
	"cmp"
	"hash/maphash"
	"io"
	"math/bits"
	"slices"

	"github.com/klauspost/compress/gzip"

	"extlab/parsers/carve/internal/filetype"
)

const (
	// A piece is described by so many of its first and last bytes.
	headSample, tailSample = 32 << 10, 4 << 10
	// A term is prominent in the first titleBytes of a piece, or if it comes often.
	titleBytes, often = 400, 4
	// openingBytes are enough to tell the start of one text from that of another.
	openingBytes = 256
	// termBudget bounds the terms that are kept of all pieces together.
	termBudget = 8 << 20
)

// The traits of a piece. Files whose names are alike tend to share them.
const (
	traitStart = iota
	traitFirstLine
	traitOpening
	traitEnd
	traitPunctuation
	traitLayout
	traitSize
	traitWords // and the sketchSize after it
	sketchSize = 6
	traitCount = traitWords + sketchSize
)

// description is what a piece is compared with names by.
type description struct {
	kind string // its format's usual extension, or Text or Binary
	// values are its traits and, last, its kind, as numbers that differ between traits.
	values [traitCount + 1]uint32
	// terms are those of the vocabulary that it has, in order: each is its id times two, plus one if prominent.
	terms []uint32
	// sum is the same for pieces with the same bytes. It is 0 for one that was not read whole.
	sum uint64
}

// describer has the memory for describing one piece after another.
type describer struct {
	words  *vocabulary
	seed   maphash.Seed
	most   int // terms of one piece
	counts []uint8
}

func (s *Space) describePieces() {
	const fewest, plenty = 24, 1024
	seed, most := maphash.MakeSeed(), min(max(termBudget/(len(s.Pieces)+1), fewest), plenty)
	describe := func(label string, count int, pieceAt func(int) *Piece) {
		s.inParallel(label, count, func() func(int) {
			d := &describer{words: s.words, seed: seed, most: most, counts: make([]uint8, len(s.words.found))}
			return func(i int) { d.describe(pieceAt(i)) }
		})
	}
	describe("reading pieces", len(s.Pieces), func(i int) *Piece { return s.Pieces[i] })
	describe("reading live files", len(s.examples), func(i int) *Piece { return s.examples[i].piece })
	for _, p := range s.Pieces {
		for _, t := range p.terms {
			s.words.found[t/2][0]++
			s.words.found[t/2][1] += int32(t % 2)
		}
	}
}

func (d *describer) describe(p *Piece) {
	head := p.read(0, headSample)
	tail := head
	if p.Size > headSample {
		tail = p.read(p.Size-tailSample, tailSample)
	}
	p.description = &description{kind: kindOf(p, head)}
	if p.Size <= headSample {
		p.sum = maphash.Bytes(d.seed, head) | 1
	}
	text := readable(p, head, tail)
	traits := traitsOf(text, tail, p.Size)
	sketch := traits[traitWords:]
	var ids []uint32
	note := func(id uint32, at int) {
		if d.counts[id] == 0 && len(ids) == d.most {
			return
		}
		if d.counts[id] == 0 {
			ids = append(ids, id)
		}
		if d.counts[id] = min(d.counts[id]+1, often); at < titleBytes {
			d.counts[id] = often
		}
	}
	d.words.eachReference(text, note)
	d.words.eachTerm(text, note, func(hash uint32) {
		// Two pieces have the same least hash as often as they have a word in common.
		for i := range sketch {
			sketch[i] = max(sketch[i], bits.RotateLeft32(hash, 5*i)*0x9E3779B1)
		}
	})
	slices.Sort(ids)
	for i, id := range ids {
		ids[i], d.counts[id] = 2*id+uint32(d.counts[id]/often), 0
	}
	p.terms, p.values[traitCount] = slices.Clone(ids), hashOf(p.kind)
	for i, trait := range traits {
		value := (trait + uint32(i)*0x632BE5AB) * 0x85EBCA6B
		p.values[i] = value ^ value>>15
	}
}

// kindOf returns what kind of file a piece is. A live file, or one that is no longer whole, is judged by its start.
func kindOf(p *Piece, head []byte) string {
	if p.Format != "" && p.Format != Text && p.Format != Binary {
		return cmp.Or(p.Extension, p.Format)
	}
	if format := filetype.Match(head); format != nil && format.Strong {
		if p.Format == "" && p.measure() {
			return cmp.Or(p.Extension, p.Format)
		}
		return append(format.Extensions(), format.Name)[0]
	}
	controls := 0
	for _, c := range head {
		if c < ' ' && (c < '\b' || c > '\r') && c != 0x1B {
			controls++
		}
	}
	if wide := len(head) >= 16 && unitWidth(head) > 1; wide || controls*50 <= len(head) {
		return Text
	}
	if p.Format == Text { // a few bytes without a zero among them
		p.Format, p.Extension, p.Guessed = Binary, "bin", true
	}
	return Binary
}

// readable returns the part of a piece in which words are looked for.
func readable(p *Piece, head, tail []byte) []byte {
	if p.Format == "gzip" {
		if r, err := gzip.NewReader(bytes.NewReader(head)); err == nil {
			inside, _ := io.ReadAll(io.LimitReader(r, headSample)) // the sample ends before the stream does
			return append([]byte(r.Name+"\n"), inside...)
		}
	}
	if p.Size > headSample {
		head = slices.Concat(head, tail)
	}
	if p.kind == Text {
		return bytes.ReplaceAll(head, []byte{0}, nil) // so that Latin words in UTF-16 are found
	}
	return printableRuns(head)
}

// printableRuns returns the first bytes of binary data, and the strings in it. Short ones are chance.
func printableRuns(data []byte) []byte {
	const signature, shortest = 8, 6
	text := append(bytes.Clone(data[:min(len(data), signature)]), '\n')
	for start := 0; start < len(data); start++ {
		end := start
		for end < len(data) && ' ' <= data[end] && data[end] <= '~' {
			end++
		}
		if end-start >= shortest {
			text = append(append(text, data[start:end]...), '\n')
		}
		start = end
	}
	return text
}

func traitsOf(text, tail []byte, size int64) (traits [traitCount]uint32) {
	const lineBytes = 24
	line, _, _ := bytes.Cut(text[:min(len(text), lineBytes)], []byte("\n"))
	traits[traitStart] = hashOf(text[:min(len(text), 2)])
	traits[traitFirstLine] = hashOf(masked(line))
	traits[traitOpening] = hashOf(masked(text[:min(len(text), openingBytes)]))
	traits[traitEnd] = hashOf(masked(tail[max(0, len(tail)-2):]))
	traits[traitSize] = uint32(bits.Len64(uint64(size)) / 2)

	var counts [256]int
	text = text[:min(len(text), tailSample)]
	for _, c := range text {
		counts[c]++
	}
	marks := []byte(`!"#$%&'()*+,-./:;<=>?@[\]_{|}`)
	slices.SortStableFunc(marks, func(a, b byte) int { return counts[b] - counts[a] })
	traits[traitPunctuation] = uint32(marks[0])
	for i, present := range []bool{
		counts['\t'] > 0, counts['\r'] > 0, counts['{'] > 0, counts[';'] > 0, counts['#'] > 0, counts['<'] > 0,
	} {
		if present {
			traits[traitLayout] |= 1 << i
		}
	}
	return traits
}
