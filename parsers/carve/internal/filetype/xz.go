package filetype

import (
	"encoding/binary"
	"hash/crc32"

	"extlab/parsers/internal/round"
)

// xz: https://tukaani.org/xz/xz-file-format.txt. Nothing is decompressed: each LZMA2 chunk states its
// two sizes, and the index at the end must agree with their sums.

const xzMagic = "\xfd7zXZ\x00"

// xzTotals sums up the blocks of a stream.
type xzTotals struct{ blocks, packed, size uint64 }

func measureXZ(s *source) (Found, bool) {
	for {
		if !xzStream(s) {
			return Found{}, false
		}
		if !s.at(xzMagic) || onBlockBoundary(s.pos()) {
			return foundWhole(s.pos(), "xz", "the sizes of its chunks against its index, and each header's CRC"), true
		}
	}
}

func xzStream(s *source) bool {
	head := s.field(12)
	flags := be.Uint16(head[6:])
	if flags > 15 || crc32.ChecksumIEEE(head[6:8]) != le.Uint32(head[8:]) {
		return false
	}
	var check int64
	if flags > 0 {
		check = 4 << ((flags - 1) / 3)
	}
	var totals xzTotals
	for !s.at("\x00") {
		if !xzBlock(s, check, &totals) {
			return false
		}
	}
	start := s.pos()
	if !xzIndex(s, totals) {
		return false
	}
	indexSize, foot := s.pos()-start, s.field(12)
	return crc32.ChecksumIEEE(foot[4:10]) == le.Uint32(foot) && 4*(le32(foot[4:])+1) == indexSize &&
		be.Uint16(foot[8:]) == flags && hasPrefix(foot[10:], "YZ")
}

func xzBlock(s *source, check int64, totals *xzTotals) bool {
	start, first := s.pos(), s.peek(1)
	if len(first) == 0 {
		return false
	}
	length := 4 * int(first[0])
	if head := s.field(length + 4); crc32.ChecksumIEEE(head[:length]) != le.Uint32(head[length:]) {
		return false
	}
	for !s.accept("\x00") {
		size, ok := lzma2Chunk(s)
		if !ok {
			return false
		}
		totals.size += uint64(size)
	}
	totals.blocks++
	totals.packed += uint64(s.pos() - start + check)
	return s.zerosAt(s.pos(), start+round.Up(s.pos()-start, 4)) && s.pass(check)
}

// lzma2Chunk passes one chunk, and returns the size of its content.
func lzma2Chunk(s *source) (size int64, ok bool) {
	head := s.field(3)
	control, size := head[0], be16(head[1:])+1
	if control < 0x80 { // stored
		return size, (control == 1 || control == 2) && s.pass(size)
	}
	packed := be16(s.field(2)) + 1
	if control >= 0xC0 {
		s.skip(1) // new properties
	}
	if !s.at("\x00") { // the first byte of a range coder's output
		return 0, false
	}
	s.reached()
	return size + int64(control&0x1F)<<16, s.pass(packed)
}

func xzIndex(s *source, want xzTotals) bool {
	start := s.pos()
	s.skip(1)
	var listed xzTotals
	if listed.blocks, _ = binary.ReadUvarint(s); listed.blocks != want.blocks {
		return false
	}
	for range listed.blocks { // a number that cannot be read spoils the sums
		packed, _ := binary.ReadUvarint(s)
		size, _ := binary.ReadUvarint(s)
		listed.packed, listed.size = listed.packed+packed, listed.size+size
	}
	return listed == want && s.crcOf(start, start+round.Up(s.pos()-start, 4)) == le.Uint32(s.field(4))
}
