package bindings

import (
	"strings"

	"github.com/bmatcuk/doublestar/v4"
	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
)

// CheckGlob reports whether a pattern is well formed.
func CheckGlob(pattern string) bool { return doublestar.ValidatePattern(pattern) }

// matchPath reports whether a pattern names a path or a folder above it. A path
// typed as it was shown names itself, whatever special characters it has.
func matchPath(pattern, path string) bool {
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
	return doublestar.MatchUnvalidated(pattern+"/**", path)
}

func defineGlobModule() {
	m := newModule("glob", "Matches paths against shell patterns.")
	m.function("match(pattern, path) boolean",
		"Whether the pattern names the path, or a folder above it. `*`, `?`, `[a-z]` and `{a,b}` stay within one name, and `**` crosses folders. "+
			"A pattern that does not start with `/` may match at any depth.",
		`require("glob").match("*.pdf", "/home/report.pdf")`, func(c call) lua.LValue {
			return lua.LBool(matchPath(c.text(1), c.text(2)))
		})
}
