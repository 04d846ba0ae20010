package filetype

import "math/bits"

// bzip2: Joe Tsai's "BZIP2: Format Specification". No length is stated anywhere, so each block's Huffman
// codes are read to their end. The costly sorting is not undone, so a block's own CRC is not verified.

const (
	bzip2Block, bzip2End = 0x314159265359, 0x177245385090
	bzip2Run             = 50 // symbols to a selector
	bzip2MaxCode         = 20
	bzip2FastBits        = 10
)

func bzip2Header(head []byte) bool {
	mark := unsigned(be, head[4:10])
	return head[3] >= '1' && head[3] <= '9' && (mark == bzip2Block || mark == bzip2End)
}

func measureBzip2(s *source) (Found, bool) {
	d := new(bzip2Decoder)
	for {
		if !d.stream(s) {
			return Found{}, false
		}
		// Parallel compressors write a stream for each full block. One that ends at a boundary by chance goes on.
		next := s.peek(10)
		if len(next) < 10 || !hasPrefix(next, "BZh") || !bzip2Header(next) || onBlockBoundary(s.pos()) && !d.full {
			return foundWhole(s.pos(), "bz2", "every block's Huffman codes, and the sum of the blocks' CRCs"), true
		}
	}
}

type bzip2Decoder struct {
	bitStream
	capacity  int  // of a block
	full      bool // the last block held 900,000 bytes, give or take what run lengths change
	selectors []byte
	tables    [6]bzip2Table
}

func (d *bzip2Decoder) stream(s *source) bool {
	d.capacity = 100_000 * int(s.field(4)[3]-'0')
	d.bitStream = bitStream{more: s}
	var sum uint32
	for {
		mark, crc := d.peek(48), uint32(0)
		d.drop(48)
		if crc = uint32(d.read(32)); mark == bzip2End {
			s.seek(s.pos() - int64(d.unread()))
			return crc == sum && !d.failed()
		}
		if mark != bzip2Block {
			return false
		}
		s.held = s.pos() - int64(d.unread())
		if sum = bits.RotateLeft32(sum, 1) ^ crc; !d.block() {
			return false
		}
	}
}

func (d *bzip2Decoder) block() bool {
	origin, symbols := d.read(25)&(1<<24-1), 2
	for range bits.OnesCount(uint(d.read(16))) {
		symbols += bits.OnesCount(uint(d.read(16)))
	}
	tables := d.read(3)
	if symbols == 2 || tables < 2 || tables > len(d.tables) || !d.readSelectors(tables) {
		return false
	}
	for i := range tables {
		if !d.tables[i].read(&d.bitStream, symbols) {
			return false
		}
	}
	size, ok := d.content(symbols - 1)
	d.full = size > d.capacity*19/20
	return ok && origin < size
}

func (d *bzip2Decoder) readSelectors(tables int) bool {
	recent := [6]byte{0, 1, 2, 3, 4, 5}
	d.selectors = d.selectors[:0]
	for range d.read(15) {
		i := 0
		for ; i < tables && d.read(1) == 1; i++ {
		}
		if i == tables {
			return false
		}
		table := recent[i]
		copy(recent[1:], recent[:i])
		recent[0], d.selectors = table, append(d.selectors, table)
	}
	return true
}

// content reads a block's symbols up to the last, and returns how many bytes they stand for.
func (d *bzip2Decoder) content(last int) (size int, ok bool) {
	const spareSelectors = 7 // lbzip2 adds some, to end the block on a byte
	weight := 1
	for i, selector := range d.selectors {
		table := &d.tables[selector]
		for range bzip2Run {
			switch symbol := table.decode(&d.bitStream); {
			case symbol < 0 || size > d.capacity:
				return 0, false
			case symbol == last:
				return size, len(d.selectors)-1-i <= spareSelectors && !d.failed()
			case symbol < 2: // a digit of a run's length
				size, weight = size+weight<<symbol, 2*weight
			default:
				size, weight = size+1, 1
			}
		}
	}
	return 0, false
}

// bzip2Table is a canonical Huffman code.
type bzip2Table struct {
	fast   [1 << bzip2FastBits]uint16 // symbol<<5 | length, for short codes
	counts [bzip2MaxCode + 1]int      // by length
	sorted []uint16                   // the symbols, in the order of their codes
}

func (t *bzip2Table) read(b *bitStream, symbols int) bool {
	var lengths [258]int
	length := b.read(5)
	for symbol := range symbols {
		for length >= 1 && length <= bzip2MaxCode && b.read(1) == 1 {
			length += 1 - 2*b.read(1)
		}
		if lengths[symbol] = length; length < 1 || length > bzip2MaxCode {
			return false
		}
	}
	return t.build(lengths[:symbols])
}

func (t *bzip2Table) build(lengths []int) bool {
	*t = bzip2Table{sorted: t.sorted[:0]}
	code := 0
	for length := 1; length <= bzip2MaxCode; length, code = length+1, 2*code {
		for symbol, own := range lengths {
			if own != length {
				continue
			}
			if code >= 1<<length {
				return false
			}
			for spare, i := bzip2FastBits-length, 0; spare >= 0 && i < 1<<spare; i++ {
				t.fast[code<<spare|i] = uint16(symbol<<5 | length)
			}
			t.counts[length]++
			t.sorted, code = append(t.sorted, uint16(symbol)), code+1
		}
	}
	return true
}

// decode returns the next symbol, or -1.
func (t *bzip2Table) decode(b *bitStream) int {
	next := int(b.peek(bzip2MaxCode))
	if entry := t.fast[next>>(bzip2MaxCode-bzip2FastBits)]; entry != 0 {
		b.drop(int(entry & 31))
		return int(entry >> 5)
	}
	first, index := 0, 0
	for length := 1; length <= bzip2MaxCode; length++ {
		if rank := next>>(bzip2MaxCode-length) - first; rank < t.counts[length] {
			b.drop(length)
			return int(t.sorted[index+rank])
		}
		first, index = 2*(first+t.counts[length]), index+t.counts[length]
	}
	return -1
}
