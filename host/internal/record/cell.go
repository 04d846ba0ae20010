package record

import (
	"unicode/utf8"

	"github.com/mattn/go-runewidth"

	"extlab/internal/text"
)

// appendReadable appends v as a person would write it, on one line.
func appendReadable(out []byte, v *Value, c *clock) []byte {
	switch v.kind {
	case nullKind:
		return append(out, '-')
	case textKind:
		return appendReadableText(out, v.text)
	case timeKind:
		return c.appendWall(out, v.number, ' ')
	case listKind:
		for i := range v.items() {
			out = appendInner(appendComma(out, i), &v.nested.values[i], c)
		}
		return out
	case objectKind:
		for i, key := range v.nested.keys {
			out = append(appendReadableText(appendComma(out, i), key), '=')
			out = appendInner(out, &v.nested.values[i], c)
		}
		return out
	}
	return appendScalar(out, v)
}

// appendInner brackets a list or object that lies inside another.
func appendInner(out []byte, v *Value, c *clock) []byte {
	switch v.kind {
	case listKind:
		return append(appendReadable(append(out, '['), v, c), ']')
	case objectKind:
		return append(appendReadable(append(out, '{'), v, c), '}')
	}
	return appendReadable(out, v, c)
}

func appendReadableText(out []byte, s string) []byte {
	if !plain(s) {
		s = text.Terminal(s)
	}
	return appendShowingLastSpace(out, s)
}

// appendShowingLastSpace escapes a final space, which would pass for padding.
func appendShowingLastSpace(out []byte, s string) []byte {
	if last := len(s) - 1; last >= 0 && s[last] == ' ' {
		return append(append(out, s[:last]...), `\x20`...)
	}
	return append(out, s...)
}

// displayWidth counts the terminal columns that escaped text takes.
func displayWidth(b []byte) int {
	for _, c := range b {
		if c >= utf8.RuneSelf {
			return runewidth.StringWidth(string(b))
		}
	}
	return len(b)
}
