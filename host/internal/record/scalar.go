package record

import (
	"math"
	"strconv"
)

// appendScalar appends a boolean or a number, which all formats write alike.
func appendScalar(out []byte, v *Value) []byte {
	switch v.kind {
	case boolKind:
		return strconv.AppendBool(out, v.number != 0)
	case floatKind:
		f := math.Float64frombits(uint64(v.number))
		if size := math.Abs(f); size != 0 && (size < 1e-6 || size >= 1e21) {
			return strconv.AppendFloat(out, f, 'e', -1, 64)
		}
		return strconv.AppendFloat(out, f, 'f', -1, 64)
	}
	return strconv.AppendInt(out, v.number, 10)
}

// plain reports whether s is printable ASCII without a quote or backslash, which no format has to escape.
// Nearly all text is, so it looks at eight bytes at a time.
func plain(s string) bool {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	for ; len(s) >= 8; s = s[8:] {
		w := uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 |
			uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
		// Each term sets a byte's high bit: for non-ASCII, DEL, controls, a quote, a backslash.
		if (w|(w+ones)|(w-' '*ones)|((w^'"'*ones)-ones)|((w^'\\'*ones)-ones))&highs != 0 {
			return false
		}
	}
	for i := range len(s) {
		if c := s[i]; c < ' ' || c > '~' || c == '"' || c == '\\' {
			return false
		}
	}
	return true
}
