package filetype

import (
	"bytes"
	"strconv"

	"extlab/parsers/internal/round"
)

// Netpbm's formats: pbm(5), pgm(5), ppm(5), pam(5) and pfm(5). A header in text gives the picture's size.

var pnmMagic = magic("P1", "P2", "P3", "P4", "P5", "P6", "P7", "Pf", "PF")

var pnmExtensions = map[byte]string{
	'1': "pbm", '2': "pgm", '3': "ppm", '4': "pbm", '5': "pgm", '6': "ppm", '7': "pam", 'f': "pfm", 'F': "pfm",
}

const whitespace = " \t\n\v\f\r"

// pnmImage is what a header says.
type pnmImage struct {
	header, width, height, channels, largest int64
	kind                                     byte
}

// pnmWord returns the next word that is not in a comment, and what follows it.
func pnmWord(text []byte) (word string, rest []byte) {
	for text = bytes.TrimLeft(text, whitespace); hasPrefix(text, "#"); text = bytes.TrimLeft(text, whitespace) {
		_, text, _ = bytes.Cut(text, []byte("\n"))
	}
	end := bytes.IndexAny(text, whitespace)
	if end < 0 {
		return "", nil
	}
	return string(text[:end]), text[end:]
}

// pnmNumber reads a positive number, or else gives 0.
func pnmNumber(text []byte) (n int64, rest []byte) {
	word, rest := pnmWord(text)
	if n, err := strconv.ParseUint(word, 10, 20); err == nil {
		return int64(n), rest
	}
	return 0, rest
}

func readPNM(head []byte) (p pnmImage, ok bool) {
	word, rest := pnmWord(head)
	if len(word) != 2 || !hasAnyPrefix(head, pnmMagic...) {
		return p, false
	}
	p = pnmImage{kind: word[1], channels: 1, largest: 1}
	if p.kind == '7' {
		rest = p.readPAM(rest)
	} else {
		p.width, rest = pnmNumber(rest)
		p.height, rest = pnmNumber(rest)
	}
	switch p.kind {
	case '2', '3', '5', '6':
		p.largest, rest = pnmNumber(rest)
	case 'f', 'F':
		word, rest = pnmWord(rest)
		if scale, err := strconv.ParseFloat(word, 64); err != nil || scale == 0 {
			return p, false
		}
	}
	if p.kind == '3' || p.kind == '6' || p.kind == 'F' {
		p.channels = 3
	}
	p.header = int64(len(head)-len(rest)) + 1
	return p, rest != nil && min(p.width, p.height, p.channels, p.largest) > 0 && p.largest < 1<<16
}

func (p *pnmImage) readPAM(text []byte) (rest []byte) {
	fields := map[string]*int64{"WIDTH": &p.width, "HEIGHT": &p.height, "DEPTH": &p.channels, "MAXVAL": &p.largest}
	word, rest := pnmWord(text)
	for ; word != "ENDHDR" && rest != nil; word, rest = pnmWord(rest) {
		if field := fields[word]; field != nil {
			*field, rest = pnmNumber(rest)
		}
	}
	return rest
}

func pnmHeader(head []byte) bool {
	_, ok := readPNM(head)
	return ok
}

func measurePNM(s *source) (Found, bool) {
	p, ok := readPNM(s.peek(HeadSize))
	extension := pnmExtensions[p.kind]
	if p.kind <= '3' {
		ok = ok && s.pass(p.header) && p.passText(s)
		return foundStated(s.pos(), extension, "it has as many numbers as its header says"), ok
	}
	// A file may hold several pictures in a row.
	for more := true; ok && more; more = more && !onBlockBoundary(s.pos()) {
		ok = s.pass(p.header + p.rasterSize())
		p, more = readPNM(s.peek(HeadSize))
	}
	return foundStated(s.pos(), extension, "only its header, which gives its size"), ok
}

func (p pnmImage) rasterSize() int64 {
	samples := p.width * p.height * p.channels
	switch {
	case p.kind == '4':
		return round.Up(p.width, 8) / 8 * p.height
	case p.kind == 'f' || p.kind == 'F':
		return 4 * samples
	case p.largest > 255:
		return 2 * samples
	}
	return samples
}

// passText passes samples that are written in digits, and the white space after them.
func (p pnmImage) passText(s *source) bool {
	left, inNumber := p.width*p.height*p.channels, false
	for {
		next := s.peek(1)
		digit := len(next) == 1 && next[0] >= '0' && next[0] <= '9'
		starts := digit && (!inNumber || p.kind == '1') // bits need no space between them
		space := len(next) == 1 && bytes.IndexByte([]byte(whitespace), next[0]) >= 0
		if left == 0 && (starts || !inNumber && onBlockBoundary(s.pos())) || !digit && !space {
			return left == 0
		}
		if inNumber = digit; starts {
			left--
		}
		s.skip(1)
	}
}
