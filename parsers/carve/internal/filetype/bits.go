package filetype

import "math/bits"

// bitStream reads bits, the most significant first, from a slice and then from a source if it has one.
type bitStream struct {
	data   []byte
	more   *source
	window uint64 // the next bits, at its top
	count  int    // of those; negative once the data has run out
}

func (b *bitStream) fill() {
	if len(b.data) >= 8 && b.count >= 0 {
		whole := (63 - b.count) >> 3
		b.window |= be.Uint64(b.data) &^ (1<<(64-8*whole) - 1) >> b.count
		b.data, b.count = b.data[whole:], b.count+8*whole
		return
	}
	for b.count >= 0 && b.count < 56 {
		if len(b.data) == 0 && b.more != nil {
			b.data, _ = b.more.take(max(b.more.Buffered(), 1))
		}
		if len(b.data) == 0 {
			return
		}
		b.window |= uint64(b.data[0]) << (56 - b.count)
		b.data, b.count = b.data[1:], b.count+8
	}
}

// peek returns the next n bits, 56 at most. Past the end they are zeros.
func (b *bitStream) peek(n int) uint64 {
	if b.count < n {
		b.fill()
	}
	return b.window >> (64 - n)
}

// drop consumes bits that peek has shown.
func (b *bitStream) drop(n int) {
	b.window <<= n
	b.count -= n
}

func (b *bitStream) read(n int) int {
	value := b.peek(n)
	b.drop(n)
	return int(value)
}

func (b *bitStream) skip(n int) {
	for ; n > 0 && !b.failed(); n -= 56 {
		b.read(min(n, 56))
	}
}

// unary consumes zeros and the one after them, and returns how many zeros there were.
func (b *bitStream) unary() (zeros int) {
	for ; !b.failed(); zeros += 32 {
		if b.peek(32) != 0 {
			n := bits.LeadingZeros64(b.window)
			b.drop(n + 1)
			return zeros + n
		}
		b.drop(32)
	}
	return zeros
}

func (b *bitStream) failed() bool { return b.count < 0 }

// unread returns how many whole bytes it holds that were not consumed.
func (b *bitStream) unread() int { return len(b.data) + b.count/8 }
