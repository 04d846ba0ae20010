package bindings

import (
	"slices"
	"strings"

	udiff "github.com/aymanbagabas/go-udiff"
	"github.com/aymanbagabas/go-udiff/lcs"
	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
)

// comparison is two texts as lines, with their line ends, and which of those lines both have.
type comparison struct {
	before, after side
}

type side struct {
	lines []string
	kept  []bool
}

func (c call) side(n int) side {
	const costPerLine = 128
	all := c.wholeText(n)
	c.reserve(costPerLine * strings.Count(all, "\n"))
	lines := slices.Collect(strings.Lines(all))
	return side{lines, make([]bool, len(lines))}
}

// shared returns the lines that the other side has anywhere, and where they stand. No other line can be kept.
func (s side) shared(other side) (lines []string, places []int) {
	known := make(map[string]bool, len(other.lines))
	for _, line := range other.lines {
		known[line] = true
	}
	for i, line := range s.lines {
		if known[line] {
			lines, places = append(lines, line), append(places, i)
		}
	}
	return lines, places
}

// compare aligns the first two arguments. The library stops searching after a hundred differences and calls all that
// lies between replaced, so each replaced stretch is searched again until that finds nothing more.
func (c call) compare() comparison {
	x := comparison{c.side(1), c.side(2)}
	before, beforePlaces := x.before.shared(x.after)
	after, afterPlaces := x.after.shared(x.before)
	for open := []lcs.Diff{{End: len(before), ReplEnd: len(after)}}; len(open) > 0; open = open[1:] {
		c.poll()
		part := open[0]
		a, b := part.Start, part.ReplStart
		keepUntil := func(end int) {
			for ; a < end; a, b = a+1, b+1 {
				x.before.kept[beforePlaces[a]], x.after.kept[afterPlaces[b]] = true, true
			}
		}
		for _, d := range lcs.DiffLines(before[a:part.End], after[b:part.ReplEnd]) {
			d = lcs.Diff{
				Start: part.Start + d.Start, End: part.Start + d.End,
				ReplStart: part.ReplStart + d.ReplStart, ReplEnd: part.ReplStart + d.ReplEnd,
			}
			keepUntil(d.Start)
			if a, b = d.End, d.ReplEnd; d != part && d.Start < d.End && d.ReplStart < d.ReplEnd {
				open = append(open, d)
			}
		}
		keepUntil(part.End)
	}
	return x
}

// diffLine is one line of either text. Its number in a text that lacks it is 0.
type diffLine struct {
	change, text  string
	before, after int
}

func (x comparison) lines(yield func(diffLine) bool) {
	for a, b := 0, 0; a < len(x.before.lines) || b < len(x.after.lines); {
		var line diffLine
		switch {
		case a < len(x.before.lines) && !x.before.kept[a]:
			line, a = diffLine{"removed", x.before.lines[a], a + 1, 0}, a+1
		case !x.after.kept[b]:
			line, b = diffLine{"added", x.after.lines[b], 0, b + 1}, b+1
		default:
			line, a, b = diffLine{"same", x.after.lines[b], a + 1, b + 1}, a+1, b+1
		}
		if !yield(line) {
			return
		}
	}
}

// edits returns the changes by their offsets in the earlier text.
func (x comparison) edits() (edits []udiff.Edit) {
	var added strings.Builder
	start, end := 0, 0
	flush := func() {
		if start < end || added.Len() > 0 {
			edits = append(edits, udiff.Edit{Start: start, End: end, New: added.String()})
		}
		added.Reset()
	}
	for line := range x.lines {
		switch line.change {
		case "added":
			added.WriteString(line.text)
		case "removed":
			end += len(line.text)
		default:
			flush()
			start, end = end+len(line.text), end+len(line.text)
		}
	}
	flush()
	return edits
}

func defineDiffModule() {
	m := newModule("diff", "Compares two texts line by line. Each may be a string or a content.")
	m.function("lines(before, after) iterator",
		"A table for each line of either text, in order: its `change` (`same`, `removed` or `added`), its number "+
			"as `before_line` and `after_line`, and its `text` without the LF.",
		`require("diff").lines("a\nb\n", "a\nc\n"):filter({ change = "added" })`, func(c call) lua.LValue {
			return stream(c, c.compare().lines, func(c call, line diffLine) lua.LValue {
				return c.table(pair{"change", word(line.change)},
					pair{"before_line", numberIf(line.before, line.before > 0)},
					pair{"after_line", numberIf(line.after, line.after > 0)},
					pair{"text", lua.LString(strings.TrimSuffix(line.text, "\n"))})
			})
		})
	m.function("unified(before, after, before_name?, after_name?, context?) string",
		"The differences as `diff -u` shows them, with 3 lines of context unless told. It is empty for equal texts.",
		`require("diff").unified("a\nb\n", "a\nc\n")`, func(c call) lua.LValue {
			names := [2]string{"before", "after"}
			for i := range names {
				if c.has(3 + i) {
					names[i] = text.Terminal(c.text(3 + i))
				}
			}
			x := c.compare()
			context := int(min(c.sizeOr(5, udiff.DefaultContextLines), int64(len(x.before.lines))))
			unified, err := udiff.ToUnified(names[0], names[1], strings.Join(x.before.lines, ""), x.edits(), context)
			c.check(err)
			return lua.LString(unified)
		})
}
