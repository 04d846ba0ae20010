package filetype

import "bytes"

// huffman is a canonical code (T.81, annex C).
type huffman struct {
	limit  [17]uint32 // by length: the first code, padded to 16 bits, that is longer
	offset [17]int    // by length: what turns a code into an index of values
	values []byte
}

// newHuffman reads one table and returns its size in bytes, or nil.
func newHuffman(data []byte) (*huffman, int) {
	if len(data) < 16 {
		return nil, 0
	}
	h, code, total := new(huffman), 0, 0
	for length := 1; length <= 16; length++ {
		count := int(data[length-1])
		h.offset[length] = total - code
		code, total = code+count, total+count
		if code > 1<<length {
			return nil, 0
		}
		h.limit[length] = uint32(code) << (16 - length)
		code *= 2
	}
	if len(data) < 16+total {
		return nil, 0
	}
	h.values = bytes.Clone(data[16 : 16+total])
	return h, 16 + total
}

// bitReader reads entropy-coded data up to the next marker. Once failed, it stays so.
type bitReader struct {
	s      *source
	bits   uint64 // the next bit is the highest
	count  int
	failed bool
}

func (b *bitReader) fill() {
	ahead, used := b.s.peek(17), 0
	for b.count <= 56 && used+1 < len(ahead) {
		c := ahead[used]
		if c == 0xFF {
			if ahead[used+1] != 0 {
				break
			}
			used++
		}
		used++
		b.bits |= uint64(c) << (56 - b.count)
		b.count += 8
	}
	b.s.skip(used)
}

// read consumes n bits, at most 32.
func (b *bitReader) read(n int) int {
	if b.count < n {
		if b.fill(); b.count < n {
			b.failed = true
			return 0
		}
	}
	value := b.bits >> (64 - n)
	b.bits <<= n
	b.count -= n
	return int(value)
}

func (b *bitReader) symbol(h *huffman) int {
	if b.count < 16 {
		b.fill()
	}
	code := uint32(b.bits >> 48)
	for length := 1; length <= 16; length++ {
		if code < h.limit[length] {
			b.read(length)
			return int(h.values[int(code>>(16-length))+h.offset[length]])
		}
	}
	b.failed = true
	return 0
}

// finish reports whether a marker comes next, allowing the few stray bytes that some cameras leave.
func (b *bitReader) finish() bool {
	b.fill()
	ok := !b.failed && b.count <= 56
	b.bits, b.count = 0, 0
	return ok
}
