package bindings

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
	lru "github.com/hashicorp/golang-lru/v2"
	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
)

// CheckGlob reports whether a pattern is well formed.
func CheckGlob(pattern string) bool { return doublestar.ValidatePattern(pattern) }

// matchPath reports whether a pattern names a path or a folder above it. A path
// typed as it was shown names itself, whatever special characters it has.
func (c call) matchPath(pattern, path string) bool {
	pattern = strings.TrimSuffix(pattern, "/")
	anchored := strings.HasPrefix(pattern, "/") || pattern == ""
	for _, literal := range [...]string{pattern, text.Unspell(pattern)} {
		if anchored && strings.HasPrefix(path+"/", literal+"/") || !anchored && strings.Contains(path+"/", "/"+literal+"/") {
			return true
		}
	}
	if !anchored {
		pattern = "/**/" + pattern
	}
	e := c.compileGlob(pattern)
	return e != nil && abandonable(c, e.steps*len(path), func() bool { return e.MatchString(path) })
}

// globs holds compiled patterns, with nil for those that are not well formed.
var globs, _ = lru.New[string, *expression](256) // it fails only for a size below 1

// compileGlob makes a regular expression of a pattern, which unlike backtracking cannot take for ever over braces.
func (c call) compileGlob(pattern string) *expression {
	e, known := globs.Get(pattern)
	if !known {
		if c.reserve(256 * len(pattern)); CheckGlob(pattern) {
			e, _ = compileExpression(`(?s)\A` + translateGlob([]rune(pattern)) + `(?:/|\z)`) // a range may run backwards
		}
		globs.Add(pattern, e)
	}
	return e
}

// translateGlob takes a pattern that is well formed.
func translateGlob(pattern []rune) string {
	var out strings.Builder
	for depth := 0; len(pattern) > 0; {
		piece, length := regexp.QuoteMeta(string(pattern[0])), 1
		switch first := pattern[0]; {
		case startsAnyDepth(pattern, depth):
			piece, length = `(?:/.*)?`, len("/**")
		case first == '*':
			piece = `[^/]*`
		case first == '?':
			piece = `[^/]`
		case first == '\\' && len(pattern) > 1:
			piece, length = regexp.QuoteMeta(string(pattern[1])), 2
		case first == '[':
			piece, length = translateClass(pattern)
		case first == '{':
			piece, depth = `(?:`, depth+1
		case first == ',' && depth > 0:
			piece = `|`
		case first == '}' && depth > 0:
			piece, depth = `)`, depth-1
		}
		out.WriteString(piece)
		pattern = pattern[length:]
	}
	return out.String()
}

// startsAnyDepth reports whether a pattern starts with a slash and a ** that is a whole name.
func startsAnyDepth(pattern []rune, depth int) bool {
	if len(pattern) < 3 || string(pattern[:3]) != "/**" {
		return false
	}
	return len(pattern) == 3 || pattern[3] == '/' || depth > 0 && (pattern[3] == ',' || pattern[3] == '}')
}

// translateClass takes a pattern that starts with [, and returns how much of it the class is.
func translateClass(pattern []rune) (class string, length int) {
	var out strings.Builder
	out.WriteByte('[')
	if length = 1; pattern[1] == '!' || pattern[1] == '^' {
		out.WriteString("^/")
		length++
	}
	for first := length; pattern[length] != ']'; length++ {
		if pattern[length] == '-' && length > first && pattern[length+1] != ']' {
			out.WriteByte('-')
			continue
		}
		if pattern[length] == '\\' {
			length++
		}
		fmt.Fprintf(&out, `\x{%x}`, pattern[length])
	}
	return out.String() + "]", length + 1
}

func defineGlobModule() {
	m := newModule("glob", "Matches paths against shell patterns.")
	m.function("match(pattern, path) boolean",
		"Whether the pattern names the path, or a folder above it. `*`, `?`, `[a-z]` and `{a,b}` stay within one name, and `**` crosses folders. "+
			"A pattern that does not start with `/` may match at any depth.",
		`require("glob").match("*.pdf", "/home/report.pdf")`, func(c call) lua.LValue {
			return lua.LBool(c.matchPath(c.text(1), c.text(2)))
		})
}
