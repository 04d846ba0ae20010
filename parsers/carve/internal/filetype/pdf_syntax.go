package filetype

import (
	"regexp"
	"strconv"
	"strings"
)

const (
	maxPDFDepth  = 64
	maxPDFValues = 1 << 17 // kept of one object; the rest are checked and dropped
	maxPDFToken  = 1 << 10
	maxPDFString = 16 << 20
	maxPDFSpace  = 256 << 10
)

type pdfKind uint8

const (
	pdfOther pdfKind = iota // anything whose value is not needed
	pdfInteger
	pdfName
	pdfReference
	pdfList // an array, or a dictionary's keys and values by turns
)

type pdfValue struct {
	kind   pdfKind
	number int64
	text   string
	items  []pdfValue
}

// get looks a key up in a dictionary.
func (v pdfValue) get(key string) pdfValue {
	for i := 0; i+1 < len(v.items); i += 2 {
		if v.items[i].text == key {
			return v.items[i+1]
		}
	}
	return pdfValue{}
}

// first unwraps a value that may be given alone or in an array.
func (v pdfValue) first() pdfValue {
	if len(v.items) > 0 {
		return v.items[0]
	}
	return v
}

// pdfLexer reads PDF syntax (section 7.3). NUL is not taken for white space, as the standard
// would have it: writers do not use it so, and it is what follows a file on disk.
type pdfLexer struct {
	*source
	kept int
}

func isSpace(c byte) bool { return c == ' ' || c == '\n' || c == '\r' || c == '\t' || c == '\f' }

func isRegular(c byte) bool { return c > ' ' && strings.IndexByte("()<>[]{}/%", c) < 0 }

// next returns the coming byte, or 0 at the end.
func (l *pdfLexer) next() byte {
	if ahead := l.peek(1); len(ahead) == 1 {
		return ahead[0]
	}
	return 0
}

// skipSpace passes white space and comments, but for those that start and end a file.
func (l *pdfLexer) skipSpace() {
	for end := l.pos() + maxPDFSpace; l.pos() < end; {
		switch c := l.next(); {
		case isSpace(c):
			l.skip(1)
		case c == '%' && !l.at("%%EOF") && !l.at("%PDF-"):
			l.skipComment()
		default:
			return
		}
	}
}

func (l *pdfLexer) skipComment() {
	for end := l.pos() + maxPDFSpace; l.pos() < end; l.skip(1) {
		if c := l.next(); c == 0 || c == '\r' || c == '\n' {
			return
		}
	}
}

func (l *pdfLexer) keyword(word string) bool {
	l.skipSpace()
	return l.accept(word)
}

func (l *pdfLexer) token() string {
	n := 0
	for ahead := l.peek(maxPDFToken); n < len(ahead) && isRegular(ahead[n]); {
		n++
	}
	token, _ := l.take(n)
	return string(token)
}

func (l *pdfLexer) integer() (int64, bool) {
	l.skipSpace()
	n, err := strconv.ParseUint(l.token(), 10, 62)
	return int64(n), err == nil
}

var objectHeader = regexp.MustCompile(`^(\d{1,10})\s+\d{1,5}\s*obj`)

// objectHeader consumes "12 0 obj" and returns the 12, or consumes nothing.
func (l *pdfLexer) objectHeader() (int64, bool) {
	match := objectHeader.FindSubmatch(l.peek(40))
	if match == nil {
		return 0, false
	}
	number, err := strconv.ParseInt(string(match[1]), 10, 64)
	l.skip(len(match[0]))
	return number, err == nil
}

// startStream passes the line ending after the keyword stream.
func (l *pdfLexer) startStream() {
	l.accept(" ")
	l.accept("\r")
	l.accept("\n")
}

// values reads up to a closing bracket or keyword, and returns that too. It is "" if the syntax is broken.
func (l *pdfLexer) values(depth int) (items []pdfValue, closer string) {
	if depth == 0 {
		l.kept = 0
	}
	for depth < maxPDFDepth {
		l.skipSpace()
		for _, closer := range [...]string{"]", ">>", "endobj", "stream"} {
			if l.next() == closer[0] && l.accept(closer) {
				return items, closer
			}
		}
		value, ok := l.value(depth)
		if !ok {
			break
		}
		if l.kept++; l.kept > maxPDFValues && depth > 0 || len(items) > maxPDFValues {
			continue
		}
		if value.kind == pdfReference { // takes the place of the two numbers before it
			items = items[:max(len(items)-2, 0)]
		}
		items = append(items, value)
	}
	return nil, ""
}

func (l *pdfLexer) value(depth int) (pdfValue, bool) {
	switch {
	case l.accept("/"):
		return pdfValue{kind: pdfName, text: l.token()}, true
	case l.accept("["):
		items, closer := l.values(depth + 1)
		return pdfValue{kind: pdfList, items: items}, closer == "]"
	case l.accept("<<"):
		items, closer := l.values(depth + 1)
		return pdfValue{kind: pdfList, items: items}, closer == ">>"
	case l.accept("<"):
		return pdfValue{}, l.hexString()
	case l.accept("("):
		return pdfValue{}, l.literalString()
	}
	token := l.token()
	if n, err := strconv.ParseUint(token, 10, 62); err == nil {
		return pdfValue{kind: pdfInteger, number: int64(n)}, true
	}
	switch token {
	case "R":
		return pdfValue{kind: pdfReference}, true
	case "true", "false", "null":
		return pdfValue{}, true
	}
	return pdfValue{}, token != "" && strings.Trim(token, "0123456789+-.e") == ""
}

func (l *pdfLexer) hexString() bool {
	for range maxPDFString {
		c, _ := l.ReadByte()
		if !isSpace(c) && strings.IndexByte("0123456789abcdefABCDEF", c) < 0 {
			return c == '>'
		}
	}
	return false
}

func (l *pdfLexer) literalString() bool {
	open := 1
	for n := 0; n < maxPDFString && open > 0; n++ {
		switch c, err := l.ReadByte(); {
		case err != nil:
			return false
		case c == '\\':
			l.skip(1)
		case c == '(':
			open++
		case c == ')':
			open--
		}
	}
	return open == 0
}
