package bindings

import (
	"errors"
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"
	"unicode/utf8"

	lru "github.com/hashicorp/golang-lru/v2"
	lua "github.com/yuin/gopher-lua"
)

// expression is a compiled regular expression that can also start in the middle of a text.
type expression struct {
	*regexp.Regexp
	// resumed takes one character of context first, and has the match as its first group.
	// It is nil unless the pattern looks at what comes before a match, as ^ and \b do.
	resumed *regexp.Regexp
	steps   int // at most, for each byte of text
}

// expressions spares a loop from compiling its pattern again. The cache is safe for concurrent use.
var expressions, _ = lru.New[string, *expression](64) // it fails only for a size below 1

func compileExpression(pattern string) (*expression, error) {
	if known, ok := expressions.Get(pattern); ok {
		return known, nil
	}
	tree, err := syntax.Parse(pattern, syntax.Perl)
	if err != nil {
		return nil, err
	}
	program, err := syntax.Compile(tree.Simplify())
	if err != nil {
		return nil, err
	}
	e := &expression{steps: len(program.Inst)}
	if e.Regexp, err = regexp.Compile(pattern); err == nil && slices.ContainsFunc(program.Inst, looksBack) {
		e.resumed, err = regexp.Compile(`\A(?s:.)(?s:.*?)(` + tree.String() + `)`)
	}
	if err == nil {
		expressions.Add(pattern, e)
	}
	return e, err
}

func looksBack(i syntax.Inst) bool {
	const backwards = syntax.EmptyBeginLine | syntax.EmptyBeginText | syntax.EmptyWordBoundary | syntax.EmptyNoWordBoundary
	return i.Op == syntax.InstEmptyWidth && syntax.EmptyOp(i.Arg)&backwards != 0
}

// expression compiles the first argument.
func (c call) expression() *expression {
	pattern := c.text(1)
	c.reserve(256 * len(pattern))
	e, err := compileExpression(pattern)
	if failure := (*syntax.Error)(nil); errors.As(err, &failure) {
		c.RaiseError("the regular expression is not RE2: %s: %s", failure.Code, failure.Expr)
	}
	c.check(err)
	return e
}

// next returns the offsets of the first match from start on, and of its groups; or nil.
func (e *expression) next(c call, subject string, start int) []int {
	search, skip := e.Regexp, 0
	if start > 0 && e.resumed != nil {
		search, skip, start = e.resumed, 2, start-1
	}
	rest := subject[start:]
	found := abandonable(c, e.steps*len(rest), func() []int { return search.FindStringSubmatchIndex(rest) })
	for i, offset := range found {
		if offset >= 0 {
			found[i] += start
		}
	}
	return found[min(skip, len(found)):]
}

// matches returns a function that gives each match in turn, and then nil.
func (e *expression) matches(subject string) func(call) []int {
	start, lastEnd := 0, -1
	return func(c call) []int {
		for start <= len(subject) {
			c.poll()
			found := e.next(c, subject, start)
			if found == nil {
				break
			}
			empty, adjoins := found[0] == found[1], found[0] == lastEnd
			if start, lastEnd = found[1], found[1]; empty {
				_, width := utf8.DecodeRuneInString(subject[start:])
				start += max(width, 1)
			}
			if !empty || !adjoins {
				return found
			}
		}
		start = len(subject) + 1
		return nil
	}
}

// groupText returns the text of a group, or false if it took no part in the match.
func groupText(subject string, found []int, n int) lua.LValue {
	if found[2*n] < 0 {
		return lua.LFalse
	}
	return lua.LString(subject[found[2*n]:found[2*n+1]])
}

func (c call) pushGroups(subject string, found []int) int {
	for n := 1; n < len(found)/2; n++ {
		c.Push(groupText(subject, found, n))
	}
	return len(found)/2 - 1
}

// firstMatch reads the arguments (pattern, text, start?).
func (c call) firstMatch() (subject string, found []int) {
	e, subject, start := c.expression(), c.wholeText(2), max(c.sizeOr(3, 1)-1, 0)
	if start > int64(len(subject)) {
		return subject, nil
	}
	return subject, e.next(c, subject, int(start))
}

func defineRegexpModule() {
	m := newModule("regexp",
		"Regular expressions in Go's syntax, RE2, which take time in proportion to the text. Write a pattern in "+
			"`[[ ]]`, so that its backslashes stay. `(?i)` ignores case, and `(?m)` makes `^` and `$` match at each "+
			"line. The text may be a string or a content. It is read as UTF-8: a byte that is not matches only `.` "+
			"or a negated class, so use `string.find` for binary signatures.")
	m.variadic("match(pattern, text, start?) string",
		"The groups of the first match, or all of it if the pattern has none; nil if nothing matches. "+
			"A group that took no part is false. `start` counts from 1.",
		`require("regexp").match([[from (\S+) port (\d+)]], "from 10.0.0.7 port 22")`, func(c call) int {
			switch subject, found := c.firstMatch(); len(found) {
			case 0:
				c.Push(lua.LNil)
			case 2:
				c.Push(groupText(subject, found, 0))
			default:
				return c.pushGroups(subject, found)
			}
			return 1
		})
	m.variadic("find(pattern, text, start?) integer, integer",
		"The first and last position of the first match, and then its groups, as `string.find` gives them.",
		`require("regexp").find([[\d+]], "port 22")`, func(c call) int {
			subject, found := c.firstMatch()
			if found == nil {
				c.Push(lua.LNil)
				return 1
			}
			c.Push(number(found[0] + 1))
			c.Push(number(found[1]))
			return 2 + c.pushGroups(subject, found)
		})
	m.function("all(pattern, text) iterator",
		"A table for each match, with its `text` and its `offset` from 0. A group `(?P<name>...)` is there by its "+
			"name, and the list `groups` has all of them.",
		`require("regexp").all([[(?P<user>\w+)@\w+]], "ada@here, bob@there")`, (call).allMatches)
	m.function("replace(pattern, text, replacement) string",
		"The text with each match replaced. In the replacement, `${1}` or `${name}` stands for a group.",
		`require("regexp").replace([[(\d+)\.\d+$]], "10.0.0.7", "${1}.x")`, (call).replaceMatches)
	m.function("split(pattern, text) list", "The pieces of the text between the matches.",
		`require("regexp").split([[\s*,\s*]], "a, b ,c")`, (call).splitAtMatches)
	m.function("quote(text) string", "A pattern that matches exactly this text.", `require("regexp").quote("a.txt")`,
		func(c call) lua.LValue { return lua.LString(regexp.QuoteMeta(c.text(1))) })
}

func (c call) allMatches() lua.LValue {
	e, subject := c.expression(), c.wholeText(2)
	next := e.matches(subject)
	return iteratorClass.wrap(c, func(c call) lua.LValue {
		found := next(c)
		if found == nil {
			return lua.LNil
		}
		pairs, groups := []pair{{"offset", number(found[0])}, {"text", groupText(subject, found, 0)}}, c.NewTable()
		for i, name := range e.SubexpNames()[1:] {
			if groups.Append(groupText(subject, found, i+1)); name != "" {
				pairs = append(pairs, pair{name, groupText(subject, found, i+1)})
			}
		}
		return c.table(append(pairs, pair{"groups", groups})...)
	})
}

func (c call) replaceMatches() lua.LValue {
	e, subject, template := c.expression(), c.wholeText(2), c.text(3)
	var result []byte
	next, done, references := e.matches(subject), 0, strings.Count(template, "$")
	for found := next(c); found != nil; found = next(c) {
		c.reserve(found[0] - done + len(template) + references*(found[1]-found[0]))
		result, done = e.ExpandString(append(result, subject[done:found[0]]...), template, subject, found), found[1]
	}
	return lua.LString(append(result, subject[done:]...))
}

func (c call) splitAtMatches() lua.LValue {
	e, subject := c.expression(), c.wholeText(2)
	var pieces []string
	next, done := e.matches(subject), 0
	for found := next(c); found != nil; found = next(c) {
		// An empty match at either end parts nothing.
		if found[1] > 0 && found[0] < len(subject) {
			pieces, done = append(pieces, subject[done:found[0]]), found[1]
		}
	}
	return words(c, append(pieces, subject[done:]))
}
