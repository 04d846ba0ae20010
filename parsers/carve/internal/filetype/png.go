package filetype

import (
	"hash/crc32"
	"io"
)

// PNG: https://www.w3.org/TR/png/, section 5.

const pngMagic = "\x89PNG\r\n\x1a\n"

func measurePNG(s *source) (Found, bool) {
	if !s.accept(pngMagic) || !s.at("\x00\x00\x00\x0dIHDR") {
		return Found{}, false
	}
	for hasPixels := false; ; {
		switch kind, ok := pngChunk(s); {
		case !ok:
			return Found{}, false
		case kind == "IDAT":
			hasPixels = true
		case kind == "IEND":
			return foundWhole(s.pos(), "png", "every chunk's CRC"), hasPixels
		}
	}
}

func pngChunk(s *source) (kind string, ok bool) {
	head, ok := s.take(8)
	if !ok || !letters(head[4:]) {
		return "", false
	}
	length, kind := int64(be.Uint32(head)), string(head[4:])
	// Before a long chunk is read, see that another follows it.
	if next := s.scratch[:4]; length > largestRead && (!s.readAt(next, s.pos()+length+8) || !letters(next)) {
		return "", false
	}
	sum := crc32.NewIEEE()
	_, _ = io.WriteString(sum, kind)
	if !s.copyTo(sum, length) {
		return "", false
	}
	stored, ok := s.take(4)
	if ok = ok && be.Uint32(stored) == sum.Sum32(); ok {
		s.reached()
	}
	return kind, ok
}

func letters(text []byte) bool {
	for _, c := range text {
		if lower := c | 0x20; lower < 'a' || lower > 'z' {
			return false
		}
	}
	return true
}
