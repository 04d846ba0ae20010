package record

import (
	"strings"

	"extlab/internal/text"
)

type csv struct {
	clock   *clock
	scratch []byte
}

func newCSV(o Options) *csv { return &csv{clock: newClock(o.Zone)} }

func appendCSVHeader(out []byte, names []string) []byte {
	if len(names) == 0 {
		return out
	}
	for i, name := range names {
		out = appendCSVText(appendComma(out, i), name)
	}
	return append(out, '\n')
}

func (c *csv) appendRow(out []byte, row []Value) []byte {
	if len(row) == 1 && row[0].kind == nullKind {
		return append(out, "\"\"\n"...) // Readers skip an empty line.
	}
	return c.appendCells(out, row)
}

func (c *csv) appendCells(out []byte, row []Value) []byte {
	for i := range row {
		out = appendComma(out, i)
		switch v := &row[i]; v.kind {
		case nullKind:
		case textKind:
			out = appendCSVText(out, v.text)
		case timeKind:
			out = c.clock.appendRFC3339(out, v)
		case listKind, objectKind:
			c.scratch = appendJSON(c.scratch[:0], v, c.clock)
			out = appendQuoted(out, "", c.scratch)
		default:
			out = appendScalar(out, v)
		}
	}
	return append(out, '\n')
}

func appendCSVText(out []byte, s string) []byte {
	simple := plain(s)
	if !simple {
		s = text.Terminal(s) // This also disarms a leading tab or carriage return.
	}
	if formula(s) {
		return appendQuoted(out, "'", s)
	}
	if s == "" || strings.Contains(s, ",") || strings.Contains(s, ";") || !simple && strings.Contains(s, `"`) {
		return appendQuoted(out, "", s)
	}
	return append(out, s...)
}

// formula reports whether a spreadsheet might run s. It looks past spaces, which some trim,
// and past apostrophes, so that the one added can always be told from the name's own.
func formula[T string | []byte](s T) bool {
	for i := range len(s) {
		if c := s[i]; c != ' ' && c != '\'' {
			return c == '=' || c == '+' || c == '-' || c == '@'
		}
	}
	return false
}

func appendQuoted[T string | []byte](out []byte, prefix string, s T) []byte {
	out = append(append(out, '"'), prefix...)
	for i := range len(s) {
		if s[i] == '"' {
			out = append(out, '"')
		}
		out = append(out, s[i])
	}
	return append(out, '"')
}
