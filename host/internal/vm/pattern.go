package vm

import (
	"errors"
	"slices"
	"strings"
)

const (
	maxCaptures = 32
	maxSteps    = 4096 // bounds a pattern's size and the matcher's recursion
)

// A byteSet has a bit for each byte value.
type byteSet [4]uint64

func (s *byteSet) has(c byte) bool { return s[c>>6]>>(c&63)&1 != 0 }

func (s *byteSet) addRange(first, last byte) {
	for c := int(first); c <= int(last); c++ {
		s[c>>6] |= 1 << (c & 63)
	}
}

func (s byteSet) inverse() byteSet { return byteSet{^s[0], ^s[1], ^s[2], ^s[3]} }

// classRanges lists the first and last byte of each range of %a, %c and so on, in the C locale.
var classRanges = map[byte]string{
	'a': "AZaz", 'c': "\x00\x1f\x7f\x7f", 'd': "09", 'l': "az", 'p': "!/:@[`{~",
	's': "\t\r  ", 'u': "AZ", 'w': "09AZaz", 'x': "09AFaf", 'z': "\x00\x00",
}

// escaped returns what %c matches, and whether that is a class and not c itself.
func escaped(c byte) (set byteSet, class bool) {
	upper := 'A' <= c && c <= 'Z'
	name := c
	if upper {
		name += 'a' - 'A'
	}
	ranges, class := classRanges[name]
	if !class {
		set.addRange(c, c)
		return set, false
	}
	for ; ranges != ""; ranges = ranges[2:] {
		set.addRange(ranges[0], ranges[1])
	}
	if upper {
		set = set.inverse()
	}
	return set, true
}

type stepKind byte

const (
	stepText     stepKind = iota // literal bytes
	stepOne                      // one byte of a set
	stepOptional                 // ?
	stepMost                     // *
	stepSome                     // +
	stepFewest                   // -
	stepOpen                     // (
	stepClose                    // )
	stepPosition                 // ()
	stepAgain                    // %1
	stepBalance                  // %bxy
	stepFrontier                 // %f[set]
	stepEnd                      // $
)

var quantifiers = map[byte]stepKind{'?': stepOptional, '*': stepMost, '+': stepSome, '-': stepFewest}

type step struct {
	kind    stepKind
	capture int
	text    string
	set     byteSet
}

// A pattern is a compiled Lua pattern. Unlike in Lua 5.1, it may hold a zero byte.
type pattern struct {
	steps    []step
	captures int
	anchored bool
	repeats  bool // some step is a %1
}

// A patternKey is a pattern's source. In gmatch, a leading ^ is no anchor.
type patternKey struct {
	source    string
	mayAnchor bool
}

type patternParser struct {
	pattern
	rest    string
	open    []int
	literal []byte // not yet made into a step
}

func compilePattern(key patternKey) (*pattern, error) {
	p := &patternParser{rest: key.source}
	if key.mayAnchor {
		p.rest, p.anchored = strings.CutPrefix(p.rest, "^")
	}
	for p.rest != "" {
		if err := p.parseStep(); err != nil {
			return nil, err
		}
		if len(p.steps) > maxSteps {
			return nil, errors.New("pattern too complex")
		}
	}
	if len(p.open) > 0 {
		return nil, errors.New("unfinished capture")
	}
	p.flush()
	return &p.pattern, nil
}

func (p *patternParser) flush() {
	if len(p.literal) > 0 {
		p.steps, p.literal = append(p.steps, step{kind: stepText, text: string(p.literal)}), nil
	}
}

// emit adds a step and passes over the n bytes that spelled it.
func (p *patternParser) emit(s step, n int) {
	p.flush()
	p.steps, p.rest = append(p.steps, s), p.rest[n:]
}

func (p *patternParser) parseStep() error {
	switch s := p.rest; {
	case s[0] == '(' || s[0] == ')':
		return p.parseCapture()
	case s == "$":
		p.emit(step{kind: stepEnd}, 1)
	case strings.HasPrefix(s, "%b"):
		if len(s) < 4 {
			return errors.New("unbalanced pattern")
		}
		p.emit(step{kind: stepBalance, text: s[2:4]}, 4)
	case strings.HasPrefix(s, "%f"):
		if !strings.HasPrefix(s, "%f[") {
			return errors.New("missing '[' after '%f' in pattern")
		}
		set, n, err := parseSet(s[2:])
		p.emit(step{kind: stepFrontier, set: set}, 2+n)
		return err
	case len(s) > 1 && s[0] == '%' && '0' <= s[1] && s[1] <= '9':
		capture := int(s[1]) - '1'
		if capture < 0 || capture >= p.captures || slices.Contains(p.open, capture) {
			return errors.New("invalid capture index")
		}
		p.repeats = true
		p.emit(step{kind: stepAgain, capture: capture}, 2)
	default:
		return p.parseItem()
	}
	return nil
}

func (p *patternParser) parseCapture() error {
	switch {
	case p.rest[0] == ')' && len(p.open) == 0:
		return errors.New("invalid pattern capture")
	case p.rest[0] == ')':
		p.emit(step{kind: stepClose, capture: p.open[len(p.open)-1]}, 1)
		p.open = p.open[:len(p.open)-1]
		return nil
	case p.captures == maxCaptures:
		return errors.New("too many captures")
	case strings.HasPrefix(p.rest, "()"):
		p.emit(step{kind: stepPosition, capture: p.captures}, 2)
	default:
		p.open = append(p.open, p.captures)
		p.emit(step{kind: stepOpen, capture: p.captures}, 1)
	}
	p.captures++
	return nil
}

// parseItem reads a byte or a class, and its quantifier.
func (p *patternParser) parseItem() (err error) {
	var set byteSet
	n, class := 1, true
	switch c := p.rest[0]; c {
	case '.':
		set = set.inverse()
	case '[':
		if set, n, err = parseSet(p.rest); err != nil {
			return err
		}
	case '%':
		if n = 2; len(p.rest) < n {
			return errors.New("malformed pattern (ends with '%')")
		}
		set, class = escaped(p.rest[1])
	default:
		set.addRange(c, c)
		class = false
	}
	switch {
	case n < len(p.rest) && quantifiers[p.rest[n]] != stepText:
		p.emit(step{kind: quantifiers[p.rest[n]], set: set}, n+1)
	case class:
		p.emit(step{kind: stepOne, set: set}, n)
	default:
		p.literal, p.rest = append(p.literal, p.rest[n-1]), p.rest[n:]
	}
	return nil
}

// parseSet reads the [set] that s starts with, and returns its length.
func parseSet(s string) (set byteSet, n int, err error) {
	body, negated := strings.CutPrefix(s[1:], "^")
	end := 0
	for end == 0 || end < len(body) && body[end] != ']' {
		if end < len(body) && body[end] == '%' {
			end++
		}
		end++
	}
	if end >= len(body) {
		return set, 0, errors.New("malformed pattern (missing ']')")
	}
	for i := 0; i < end; i++ {
		switch {
		case body[i] == '%':
			i++
			class, _ := escaped(body[i])
			for word := range set {
				set[word] |= class[word]
			}
		case i+2 < end && body[i+1] == '-':
			set.addRange(body[i], body[i+2])
			i += 2
		default:
			set.addRange(body[i], body[i])
		}
	}
	if negated {
		set = set.inverse()
	}
	return set, len(s) - len(body) + end + 1, nil
}
