package vm

import (
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// newMatcher takes the subject and the pattern from the first two arguments.
func (v *VM) newMatcher(L *lua.LState, mayAnchor bool) matcher {
	const mostCached, longestCached = 256, 1024
	subject, key := checkString(L, 1), patternKey{checkString(L, 2), mayAnchor}
	p := v.patterns[key]
	if p == nil {
		v.reserve(L, len(key.source))
		var err error
		if p, err = compilePattern(key); err != nil {
			L.RaiseError("%s", err)
		}
		if len(v.patterns) == mostCached {
			clear(v.patterns)
		}
		if len(key.source) <= longestCached {
			v.patterns[key] = p
		}
	}
	return matcher{pattern: p, v: v, L: L, subject: subject, found: make([]capture, p.captures)}
}

func (m *matcher) value(c capture) lua.LValue {
	if c.end == noMatch {
		return integer(c.start + 1)
	}
	return part(m.subject, m.subject[c.start:c.end])
}

// first returns the first capture, or the whole match if there is none.
func (m *matcher) first() lua.LValue {
	if len(m.found) == 0 {
		return m.value(m.whole)
	}
	return m.value(m.found[0])
}

// push pushes the captures, or the whole match if there is none.
func (m *matcher) push() int {
	m.L.Push(m.first())
	for i := 1; i < len(m.found); i++ {
		m.L.Push(m.value(m.found[i]))
	}
	return max(1, len(m.found))
}

// resumeAt returns where to look for the match after this one.
func (m *matcher) resumeAt() int { return max(m.whole.end, m.whole.start+1) }

func startArgument(L *lua.LState, subject string) int {
	return max(0, min(absolute(subject, optInt(L, 3, 1))-1, len(subject)))
}

func (v *VM) find(L *lua.LState) int {
	subject, wanted := checkString(L, 1), checkString(L, 2)
	from := startArgument(L, subject)
	if L.ToBool(4) || !strings.ContainsAny(wanted, "^$*+?.([%-") {
		i := strings.Index(subject[from:], wanted)
		if i < 0 {
			return give(L, lua.LNil)
		}
		return give(L, integer(from+i+1), integer(from+i+len(wanted)))
	}
	m := v.newMatcher(L, true)
	if !m.search(from) {
		return give(L, lua.LNil)
	}
	n := give(L, integer(m.whole.start+1), integer(m.whole.end))
	if len(m.found) > 0 {
		n += m.push()
	}
	return n
}

func (v *VM) match(L *lua.LState) int {
	m := v.newMatcher(L, true)
	if !m.search(startArgument(L, m.subject)) {
		return give(L, lua.LNil)
	}
	return m.push()
}

func (v *VM) gmatch(L *lua.LState) int {
	m, from := v.newMatcher(L, false), 0
	return give(L, L.NewFunction(func(L *lua.LState) int {
		if m.L = L; !m.search(from) {
			return 0
		}
		from = m.resumeAt()
		return m.push()
	}))
}

func (v *VM) gsub(L *lua.LState) int {
	m := v.newMatcher(L, true)
	L.CheckTypes(3, lua.LTString, lua.LTNumber, lua.LTTable, lua.LTFunction)
	replacement, most := L.Get(3), optInt(L, 4, maxExact)
	if m.anchored {
		most = min(most, 1)
	}
	template, isTemplate := text(replacement)
	out := buffer{v: v, L: L}
	count, copied := 0, 0
	for from := 0; count < most && m.search(from); from = m.resumeAt() {
		out.add(m.subject[copied:m.whole.start])
		if isTemplate {
			m.expand(&out, template)
		} else {
			out.add(m.lookUp(replacement))
		}
		count, copied = count+1, m.whole.end
	}
	if count == 0 {
		return give(L, lua.LString(m.subject), integer(0))
	}
	out.add(m.subject[copied:])
	return give(L, out.value(), integer(count))
}

// expand adds template with %0 to %9 filled in.
func (m *matcher) expand(out *buffer, template string) {
	m.spend(len(template))
	for {
		before, after, found := strings.Cut(template, "%")
		if out.add(before); !found {
			return
		}
		if after == "" {
			m.L.RaiseError("the replacement ends with '%s'", "%")
		}
		piece := after[:1]
		switch n := int(after[0]) - '0'; {
		case n < 0 || n > 9:
		case n == 0:
			piece = m.subject[m.whole.start:m.whole.end]
		case n == 1:
			piece, _ = text(m.first())
		case n <= len(m.found):
			piece, _ = text(m.value(m.found[n-1]))
		default:
			m.L.RaiseError("invalid capture index")
		}
		out.add(piece)
		template = after[1:]
	}
}

// lookUp asks a table or a function what to put in place of the match.
func (m *matcher) lookUp(replacement lua.LValue) string {
	var value lua.LValue
	if replacement.Type() == lua.LTTable {
		value = m.L.GetTable(replacement, m.first())
	} else {
		m.L.Push(replacement)
		m.L.Call(m.push(), 1)
		value = m.L.Get(-1)
		m.L.Pop(1)
	}
	if lua.LVIsFalse(value) {
		return m.subject[m.whole.start:m.whole.end]
	}
	s, ok := text(value)
	if !ok {
		m.L.RaiseError("invalid replacement value (a %s)", value.Type())
	}
	return s
}
