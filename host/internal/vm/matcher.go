package vm

import (
	"strings"

	lua "github.com/yuin/gopher-lua"
)

const (
	noMatch      = -1
	pollInterval = 1 << 16 // bytes or steps between looks at the context
)

// A capture is a range of the subject, or, if end is noMatch, the position start.
type capture struct{ start, end int }

// A matcher searches one subject by backtracking, and gives up when the running Call ends.
type matcher struct {
	*pattern
	v       *VM
	L       *lua.LState
	subject string
	whole   capture
	found   []capture
	work    int
}

func (m *matcher) spend(work int) {
	if m.work += work; m.work > pollInterval {
		m.work = 0
		m.v.poll(m.L)
	}
}

// search finds the first match that starts at or after from.
func (m *matcher) search(from int) bool {
	lead := m.lead()
	for at := from; at <= len(m.subject); at++ {
		if lead != nil {
			if at = m.candidate(lead, at); at == noMatch {
				return false
			}
		}
		if end := m.match(m.steps, at); end != noMatch {
			m.whole = capture{at, end}
			return true
		}
		if m.anchored {
			return false
		}
		// A repetition that failed here has tried every end that a start inside it could reach.
		if lead != nil && !m.repeats && (lead.kind == stepMost || lead.kind == stepSome || lead.kind == stepFewest) {
			at = m.run(&lead.set, at)
		}
	}
	return false
}

// lead returns the step that looks at the first byte of a match, if the start is free to move.
func (m *matcher) lead() *step {
	if m.anchored {
		return nil
	}
	for i := range m.steps {
		if kind := m.steps[i].kind; kind != stepOpen && kind != stepPosition {
			return &m.steps[i]
		}
	}
	return nil
}

// candidate skips the starts at which lead cannot match.
func (m *matcher) candidate(lead *step, at int) int {
	switch lead.kind {
	case stepText:
		i := strings.Index(m.subject[at:], lead.text)
		if i < 0 {
			return noMatch
		}
		return at + i
	case stepOne, stepSome:
		others := lead.set.inverse()
		return m.run(&others, at)
	}
	return at
}

// run returns the end of the bytes of set that start at at.
func (m *matcher) run(set *byteSet, at int) int {
	end, subject := at, m.subject
	for end < len(subject) && set.has(subject[end]) {
		end++
	}
	m.spend(end - at)
	return end
}

func (m *matcher) has(set *byteSet, at int) bool {
	return at < len(m.subject) && set.has(m.subject[at])
}

// match returns where steps end when they start at at, or noMatch.
func (m *matcher) match(steps []step, at int) int {
	m.spend(len(steps) + 1)
	for i := 0; i < len(steps) && at != noMatch; i++ {
		switch s, rest := &steps[i], steps[i+1:]; s.kind {
		case stepOptional:
			if m.has(&s.set, at) {
				if end := m.match(rest, at+1); end != noMatch {
					return end
				}
			}
		case stepMost:
			return m.longest(rest, at, m.run(&s.set, at))
		case stepSome:
			return m.longest(rest, at+1, m.run(&s.set, at))
		case stepFewest:
			return m.shortest(rest, &s.set, at)
		default:
			at = m.advance(s, at)
		}
	}
	return at
}

func (m *matcher) longest(rest []step, least, most int) int {
	for at := most; at >= least; at-- {
		if end := m.match(rest, at); end != noMatch {
			return end
		}
	}
	return noMatch
}

func (m *matcher) shortest(rest []step, set *byteSet, at int) int {
	for ; ; at++ {
		if end := m.match(rest, at); end != noMatch || !m.has(set, at) {
			return end
		}
	}
}

// advance takes a step that leaves no choice.
func (m *matcher) advance(s *step, at int) int {
	switch s.kind {
	case stepText:
		return m.literal(s.text, at)
	case stepOne:
		if !m.has(&s.set, at) {
			return noMatch
		}
		return at + 1
	case stepOpen, stepPosition:
		m.found[s.capture] = capture{at, noMatch}
	case stepClose:
		m.found[s.capture].end = at
	case stepAgain:
		c := m.found[s.capture]
		if c.end == noMatch {
			return noMatch
		}
		return m.literal(m.subject[c.start:c.end], at)
	case stepBalance:
		return m.balance(s.text[0], s.text[1], at)
	case stepFrontier:
		if s.set.has(m.byteAt(at-1)) || !s.set.has(m.byteAt(at)) {
			return noMatch
		}
	case stepEnd:
		if at != len(m.subject) {
			return noMatch
		}
	}
	return at
}

// byteAt reads zeros beyond both ends, as a frontier expects.
func (m *matcher) byteAt(at int) byte {
	if at < 0 || at >= len(m.subject) {
		return 0
	}
	return m.subject[at]
}

func (m *matcher) literal(text string, at int) int {
	if m.spend(len(text)); !strings.HasPrefix(m.subject[at:], text) {
		return noMatch
	}
	return at + len(text)
}

func (m *matcher) balance(opener, closer byte, at int) int {
	if at >= len(m.subject) || m.subject[at] != opener {
		return noMatch
	}
	for i, depth := at+1, 1; i < len(m.subject); i++ {
		m.spend(1)
		switch m.subject[i] {
		case closer:
			if depth--; depth == 0 {
				return i + 1
			}
		case opener:
			depth++
		}
	}
	return noMatch
}
