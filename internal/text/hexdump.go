package text

import (
	"bytes"
	"math/bits"
)

const bytesPerLine = 16

// HexDump shows data as `hexdump -C` does, with offsets counted from base. A run of repeated lines is
// folded to "*"; the last line is always shown, so the length can be read. Every line ends in a newline.
func HexDump(data []byte, base int64) string {
	last := uint64(base) + uint64(max(len(data)-1, 0))
	digits := max(8, (bits.Len64(last)+3)/4)
	var out, previous []byte
	folding := false
	for at := 0; at < len(data); at += bytesPerLine {
		line := data[at:min(at+bytesPerLine, len(data))]
		repeated := bytes.Equal(line, previous) && at+len(line) < len(data)
		if !repeated {
			out = appendDumpLine(appendHex(out, uint64(base)+uint64(at), digits), line)
		} else if !folding {
			out = append(out, "*\n"...)
		}
		previous, folding = line, repeated
	}
	return string(out)
}

func appendDumpLine(out, line []byte) []byte {
	for i := range bytesPerLine {
		if i%8 == 0 {
			out = append(out, ' ')
		}
		if i < len(line) {
			out = appendHex(append(out, ' '), uint64(line[i]), 2)
		} else {
			out = append(out, "   "...)
		}
	}
	out = append(out, "  |"...)
	for _, c := range line {
		if c < ' ' || c > '~' {
			c = '.'
		}
		out = append(out, c)
	}
	return append(out, "|\n"...)
}
