package text

import (
	"fmt"
	"unicode/utf16"
	"unicode/utf8"
)

// AppendJSONRune appends r as it stands in a JSON string. It escapes more than
// JSON asks, because the result is often shown on a terminal.
func AppendJSONRune(out []byte, r rune) []byte {
	switch {
	case r == '"' || r == '\\':
		return append(out, '\\', byte(r))
	case r == '\n':
		return append(out, `\n`...)
	case r == '\t':
		return append(out, `\t`...)
	case Invisible(r):
		for _, unit := range utf16.AppendRune(nil, r) {
			out = fmt.Appendf(out, `\u%04x`, unit)
		}
		return out
	}
	return utf8.AppendRune(out, r)
}
