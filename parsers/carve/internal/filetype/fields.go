package filetype

import (
	"encoding/binary"
	"hash"
	"hash/crc32"
	"math"

	"extlab/internal/zero"
)

// maxOffset is beyond any disk, and small enough that sums of a few such numbers cannot overflow.
const maxOffset = math.MaxInt64 >> 8

// unsigned decodes a number of 1 to 8 bytes, and caps it at maxOffset.
func unsigned(order binary.ByteOrder, data []byte) int64 {
	var n uint64
	for i := range data {
		if order == binary.ByteOrder(le) {
			i = len(data) - 1 - i
		}
		n = n<<8 | uint64(data[i])
	}
	return int64(min(n, maxOffset))
}

func be16(data []byte) int64 { return int64(be.Uint16(data)) }
func be32(data []byte) int64 { return int64(be.Uint32(data)) }
func be64(data []byte) int64 { return int64(min(be.Uint64(data), maxOffset)) }
func le16(data []byte) int64 { return int64(le.Uint16(data)) }
func le32(data []byte) int64 { return int64(le.Uint32(data)) }
func le64(data []byte) int64 { return int64(min(le.Uint64(data), maxOffset)) }

// field consumes n bytes that the file must have. If they are missing, it gives zeros and sets short.
func (s *source) field(n int) []byte {
	data, ok := s.take(n)
	if !ok {
		s.short = true
		return make([]byte, n)
	}
	return data
}

// fieldAt is field at an offset.
func (s *source) fieldAt(offset int64, n int) []byte {
	s.seek(offset)
	return s.field(n)
}

// peekAt moves to an offset, and returns the n bytes there or all that are left.
func (s *source) peekAt(offset int64, n int) []byte {
	s.seek(offset)
	return s.peek(n)
}

// pass moves over n bytes without reading them, and reports whether the data is that long.
func (s *source) pass(n int64) bool {
	if n < 0 || n > s.limit()-s.pos() {
		return false
	}
	s.seek(s.pos() + n)
	return true
}

// reached notes that the structure holds up to the cursor.
func (s *source) reached() { s.held = max(s.held, s.pos()) }

// sumOf hashes the bytes [start, end), and leaves the cursor at end.
func (s *source) sumOf(h hash.Hash, start, end int64) []byte {
	if s.seek(start); !s.copyTo(h, end-start) {
		s.short = true
	}
	return h.Sum(nil)
}

// crcOf is sumOf with the CRC-32 of zlib.
func (s *source) crcOf(start, end int64) uint32 {
	return be.Uint32(s.sumOf(crc32.NewIEEE(), start, end))
}

// zerosAt reports whether the bytes [start, end) are there, and all zero.
func (s *source) zerosAt(start, end int64) bool {
	for s.seek(start); s.pos() < end; {
		if data, ok := s.take(int(min(end-s.pos(), firstRead))); !ok || !zero.All(data) {
			return false
		}
	}
	return true
}

// runsIntoBlank reports whether the record [start, end) crosses into a block that holds only zeros. The
// last record of a stream that does so was most likely cut off there. The cursor is left at end.
func (s *source) runsIntoBlank(start, end int64) bool {
	const byChance = 8 // so many zeros may end any record
	boundary := (end - 1) / smallestBlock * smallestBlock
	defer s.seek(end)
	return boundary > start && end-boundary > byChance && s.zerosAt(boundary, end)
}
