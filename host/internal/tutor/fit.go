package tutor

import (
	"regexp"
	"slices"
	"strings"

	"github.com/mattn/go-runewidth"
)

const (
	gutter = 2 // the spaces that part a table's columns
	// A last column is wrapped if it has this much room. With less, the table is split.
	narrowestColumn = 16
	resetStyle      = "\x1b[0m"
)

// A cell is one column of the screen. The second cell of a wide character has no text.
type cell struct{ text, style string }

type line []cell

var styleForm = regexp.MustCompile(`^\x1b\[[\d;]*m`)

func parseLine(source string) (l line) {
	const tabStop = 8
	style, skip := "", 0
	for at, r := range source {
		if r == '\x1b' {
			style = styleForm.FindString(source[at:])
			skip = at + len(style)
		}
		switch width := runewidth.RuneWidth(r); {
		case at < skip:
		case r == '\t':
			l = append(l, blank(tabStop-len(l)%tabStop)...)
		case width == 0 && len(l) > 0:
			l[len(l)-1].text += string(r)
		default:
			l = append(l, cell{string(r), strings.TrimPrefix(style, resetStyle)})
			l = append(l, make(line, max(width-1, 0))...)
		}
	}
	return l
}

func blank(width int) line { return slices.Repeat(line{{text: " "}}, width) }

func (l line) String() string {
	var out strings.Builder
	style := ""
	for _, c := range append(slices.Clip(l.trimmed()), cell{}) {
		if c.style != style {
			if style != "" {
				out.WriteString(resetStyle)
			}
			style = c.style
			out.WriteString(style)
		}
		out.WriteString(c.text)
	}
	return out.String() + "\n"
}

func (l line) isSpace(at int) bool { return at >= len(l) || l[at].text == " " }

func (l line) trimmed() line {
	for len(l) > 0 && l.isSpace(len(l)-1) {
		l = l[:len(l)-1]
	}
	return l
}

func (l line) indent() int {
	return max(0, slices.IndexFunc(l, func(c cell) bool { return c.text != " " }))
}

// hasColumns reports whether there is a gutter between two of a line's words.
func (l line) hasColumns() bool {
	for at := l.indent(); at+gutter < len(l); at++ {
		if l.isSpace(at) && l.isSpace(at+1) {
			return true
		}
	}
	return false
}

// part returns the cells from one column of the screen up to another, padded with spaces.
func (l line) part(from, to int) line {
	found := l[min(from, len(l)):min(to, len(l))]
	return slices.Concat(found, blank(to-from-len(found)))
}

// wrap breaks a line between words, or else after a slash, and indents what follows.
func (l line) wrap(width, indent int) (lines []line) {
	indent = min(indent, width-narrowestColumn)
	for l = l.trimmed(); len(l) > width; {
		end := width
		for end > indent && !l.isSpace(end) && l[end-1].text != "/" {
			end--
		}
		if end == indent { // one word fills the line
			for end = width; l[end].text == "" && end > indent+1; {
				end--
			}
		}
		lines = append(lines, l[:end])
		rest := l[end:]
		l = slices.Concat(blank(indent), rest[rest.indent():])
	}
	return append(lines, l)
}

// wrapRow wraps a row's last cell. Rather than cut it into scraps, it moves it whole to the right of the next line.
func (l line) wrapRow(width, lastStart int) []line {
	const comfortable = 24
	if len(l) <= width || width-lastStart >= comfortable || lastStart == len(l) {
		return l.wrap(width, lastStart)
	}
	last := l[lastStart:]
	indent := max(2*gutter, width-len(last))
	return append(l[:lastStart].wrap(width, 2*gutter), slices.Concat(blank(indent), last).wrap(width, indent)...)
}

// fit lays out whole lines of text so that none is wider than width, and returns them with their line ends.
func fit(text string, width int) (fitted []string) {
	for _, paragraph := range strings.SplitAfter(text, "\n\n") {
		sources := slices.Collect(strings.Lines(paragraph))
		var lines []line
		for _, source := range sources {
			lines = append(lines, parseLine(strings.TrimSuffix(source, "\n")))
		}
		if !slices.ContainsFunc(lines, func(l line) bool { return len(l) > width }) {
			fitted = append(fitted, sources...)
			continue
		}
		for _, l := range fitTable(lines, max(width, 2*narrowestColumn)) {
			fitted = append(fitted, l.String())
		}
	}
	return fitted
}
