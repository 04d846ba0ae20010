package filetype

import "encoding/binary"

// WebAssembly: its core specification, chapter 5. A module is a series of sections, with no end mark.

const wasmMagic = "\x00asm\x01\x00\x00\x00"

func measureWasm(s *source) (Found, bool) {
	const custom, functions, code, lastKnown = 0, 3, 10, 13
	var seen [lastKnown + 1]bool
	for s.skip(len(wasmMagic)); !s.at(wasmMagic); {
		head := s.peek(2*binary.MaxVarintLen32 + 2)
		if len(head) < 3 || head[0] > lastKnown || head[0] != custom && seen[head[0]] {
			break
		}
		id := head[0]
		size, width := binary.Uvarint(head[1:])
		if width <= 0 || size == 0 || size > 1<<32 || id == custom && !wasmNamed(head[1+width:], size) {
			break
		}
		if s.reached(); !s.pass(1 + int64(width) + int64(size)) {
			return Found{}, false
		}
		seen[id] = true
	}
	return foundOpen(s.pos(), "wasm", "its sections follow one another"), s.held > 0 && (seen[code] || !seen[functions])
}

// wasmNamed reports whether a section of some size starts with a name.
func wasmNamed(body []byte, size uint64) bool {
	length, width := binary.Uvarint(body)
	return width > 0 && width < len(body) && length > 0 && length < min(size, 256) && printable(body[width:width+1])
}
