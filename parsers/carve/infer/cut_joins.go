package infer

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"

	"extlab/parsers/ext"
)

const (
	// joinSample is how much of each side of a seam is compared.
	joinSample = 16 << 10
	// seamBytes on each side of a seam must be seen together elsewhere in the text.
	seamBytes = 3
	// mostTails bounds the runs that are compared with one open end, and mostRuns those that make one file.
	mostTails, mostRuns = 64, 4096
	// leastShared is how much of a run must repeat phrases of the text that it is to continue.
	leastShared = 0.5
)

// joiner finds where text goes on. A file that grows long after it was made, as a log does, fills its last block and
// gets the next one wherever the allocator is by then.
type joiner struct {
	*cutter
	tails map[[seamBytes]byte][]*Piece // by their first bytes, masked
	taken map[*Piece]bool
}

// joinRuns appends to each piece that stops short the pieces that continue it, and returns those that are left.
func (c *cutter) joinRuns(pieces []*Piece) []*Piece {
	j := &joiner{cutter: c, tails: map[[seamBytes]byte][]*Piece{}, taken: map[*Piece]bool{}}
	for _, p := range pieces {
		if p.Format == Text && !c.starts.typical(p.head, 3) {
			key := [seamBytes]byte(masked(binary.BigEndian.AppendUint64(nil, p.head)))
			j.tails[key] = append(j.tails[key], p)
		}
	}
	j.joinChunks(pieces)
	for i, p := range pieces {
		c.options.Progress("joining runs of text", int64(i), int64(len(pieces)))
		for runs := 1; runs < mostRuns && p.Format == Text && p.Guessed && !j.taken[p]; runs++ {
			tail := j.bestTail(p, j.candidates(p))
			if tail == nil {
				break
			}
			j.taken[tail] = true
			p.append(tail)
		}
	}
	j.joinHeadless(pieces)
	return slices.DeleteFunc(pieces, func(p *Piece) bool { return j.taken[p] })
}

func (p *Piece) append(tail *Piece) {
	p.Size += tail.Size
	for _, e := range tail.Extents {
		p.add(e.Physical, e.Length)
	}
	p.Guessed, p.Open, p.Joined = tail.Guessed, tail.Open, true
}

// joinHeadless gives the maps of indirect blocks whose first twelve blocks lay elsewhere the piece that holds those.
func (j *joiner) joinHeadless(pieces []*Piece) {
	var heads []*Piece
	for _, p := range pieces {
		if p.Size == ext.DirectBlocks*j.blockSize && !j.taken[p] {
			heads = append(heads, p)
		}
	}
	for _, body := range j.headless {
		// The nearest are tried first.
		at, _ := slices.BinarySearchFunc(heads, body.Block(), func(p *Piece, block uint64) int {
			return cmp.Compare(p.Block(), block)
		})
		for _, head := range slices.Backward(heads[max(0, at-mostTails):min(len(heads), at+mostTails)]) {
			whole := *head
			whole.Extents = slices.Clone(head.Extents)
			whole.append(body)
			if !j.taken[head] && (whole.measure() || head.Format == Text && j.bestTail(head, []*Piece{body}) != nil) {
				j.taken[head], *body = true, whole
				break
			}
		}
	}
}

// candidates returns the pieces that begin with what follows a piece's last bytes somewhere else in its text.
func (j *joiner) candidates(p *Piece) (tails []*Piece) {
	text := masked(p.read(p.Size-joinSample, joinSample))
	ending, seen := text[len(text)-seamBytes:], map[[seamBytes]byte]bool{}
	for rest := text; len(tails) < mostTails; {
		at := bytes.Index(rest, ending)
		if at < 0 || at+2*seamBytes > len(rest) {
			break
		}
		if key := [seamBytes]byte(rest[at+seamBytes:]); !seen[key] {
			seen[key] = true
			tails = append(tails, j.nextAfter(j.tails[key], p)...)
		}
		rest = rest[at+1:]
	}
	return tails
}

// nextAfter returns some of the unused tails, starting with those that follow a piece on the disk.
func (j *joiner) nextAfter(tails []*Piece, p *Piece) (next []*Piece) {
	at, _ := slices.BinarySearchFunc(tails, p.lastBlock(), func(tail *Piece, block uint64) int {
		return cmp.Compare(tail.Block(), block)
	})
	for i := range min(len(tails), mostTails) {
		if tail := tails[(at+i)%len(tails)]; tail != p && !j.taken[tail] && tail.released.Meets(p.released) {
			next = append(next, tail)
		}
	}
	return next
}

// bestTail returns the piece that surely continues another, or nil.
func (j *joiner) bestTail(p *Piece, tails []*Piece) *Piece {
	if len(tails) == 0 {
		return nil
	}
	before := p.read(p.Size-joinSample, joinSample)
	text := masked(before)
	known := phrases(text)
	var fits []fit
	for _, tail := range tails {
		after := tail.read(0, joinSample/4)
		if f := fitOf(text, masked(after), known); f.shared >= leastShared && f.seam >= 2*seamBytes {
			f.tail, f.line = tail, firstLine(after)
			fits = append(fits, f)
		}
	}
	return chooseFit(fits, lastLine(before))
}

// fit says how well a run continues a text.
type fit struct {
	tail *Piece
	// shared is the part of its phrases that the text has too, and seam the bytes around the seam that it has.
	shared float64
	seam   int
	line   []byte // its first whole line
}

func fitOf(text, tail []byte, known map[uint64]bool) (f fit) {
	const longestSeam = 24
	own := phrases(tail)
	for phrase := range own {
		if known[phrase] {
			f.shared += 1 / float64(len(own))
		}
	}
	for side := seamBytes; side <= min(longestSeam, len(text), len(tail)); side++ {
		if !bytes.Contains(text, slices.Concat(text[len(text)-side:], tail[:side])) {
			break
		}
		f.seam = 2 * side
	}
	if len(tail) < phraseBytes {
		f.shared = leastShared // too short to have a phrase; the seam must decide
	}
	return f
}

// chooseFit returns the one run that fits much the best. Among runs that fit alike, as those of one log do, it
// returns the one whose first line is the next in order: such lines start with their time.
func chooseFit(fits []fit, last []byte) *Piece {
	const margin, leastStamp = 0.15, 8
	if len(fits) == 0 {
		return nil
	}
	score := func(f fit) float64 { return f.shared + float64(f.seam)/100 }
	slices.SortStableFunc(fits, func(a, b fit) int { return cmp.Compare(score(b), score(a)) })
	best := score(fits[0])
	fits = slices.DeleteFunc(fits, func(f fit) bool { return score(f) < best-margin })
	stamp := last[:min(len(last), 2*leastStamp)]
	stamped := len(stamp) >= leastStamp && bytes.Count(masked(stamp), []byte("0")) >= leastStamp*3/4
	if !stamped {
		if len(fits) > 1 {
			return nil
		}
		return fits[0].tail
	}
	fits = slices.DeleteFunc(fits, func(f fit) bool { return len(f.line) > 0 && bytes.Compare(f.line, stamp) < 0 })
	if len(fits) == 0 {
		return nil
	}
	return slices.MinFunc(fits, func(a, b fit) int { return bytes.Compare(lineOrLast(a), lineOrLast(b)) }).tail
}

// lineOrLast orders a run that has no whole line after all others: it can only be the end of its file.
func lineOrLast(f fit) []byte {
	if len(f.line) == 0 {
		return []byte{0xFF}
	}
	return f.line
}

const phraseBytes = 8

// phrases returns every run of phraseBytes in a text.
func phrases(text []byte) map[uint64]bool {
	set := make(map[uint64]bool, len(text))
	for ; len(text) >= phraseBytes; text = text[1:] {
		set[binary.BigEndian.Uint64(text)] = true
	}
	return set
}

// firstLine returns the first line that surely starts in some text.
func firstLine(text []byte) []byte {
	_, rest, _ := bytes.Cut(text, []byte("\n"))
	line, _, _ := bytes.Cut(rest, []byte("\n"))
	return line
}

// lastLine returns the last line that ends in some text.
func lastLine(text []byte) []byte {
	text = text[:max(0, bytes.LastIndexByte(text, '\n'))]
	return text[bytes.LastIndexByte(text, '\n')+1:]
}
