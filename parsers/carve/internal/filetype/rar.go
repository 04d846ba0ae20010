package filetype

import (
	"encoding/binary"
	"hash/crc32"
)

// RAR: RARLAB's "RAR 5.0 archive format", and the technical note of version 4. Each header has a CRC, and states
// the length of the data after it. An archive whose headers are encrypted cannot be measured.

const rar4Magic, rar5Magic = "Rar!\x1a\x07\x00", "Rar!\x1a\x07\x01\x00"

func measureRAR(s *source) (Found, bool) {
	block := rar5Block
	if !s.accept(rar5Magic) {
		s.skip(len(rar4Magic))
		block = rar4Block
	}
	for {
		last, ok := block(s)
		if last || !ok {
			return foundWhole(s.pos(), "rar", "every header's CRC, up to its end mark"), ok
		}
	}
}

func rar4Block(s *source) (last, ok bool) {
	const file, service, end, hasData, large = 0x74, 0x7A, 0x7B, 0x8000, 0x100
	head := s.peek(7)
	if len(head) < 7 || le16(head[5:]) < 7 {
		return false, false
	}
	head = s.field(int(le16(head[5:])))
	if uint16(crc32.ChecksumIEEE(head[2:])) != le.Uint16(head) {
		return false, false
	}
	kind, flags, size := head[2], le16(head[3:]), int64(0)
	if flags&hasData != 0 && len(head) >= 11 {
		size = le32(head[7:])
	}
	if (kind == file || kind == service) && flags&large != 0 && len(head) >= 36 {
		size += le32(head[32:]) << 32
	}
	s.reached()
	return kind == end, s.pass(size)
}

func rar5Block(s *source) (last, ok bool) {
	const end, hasExtra, hasData = 5, 1, 2
	start, want := s.pos(), le.Uint32(s.field(4))
	length, err := binary.ReadUvarint(s)
	if err != nil || length == 0 || length > 2<<20 {
		return false, false
	}
	headEnd := s.pos() + int64(length)
	number := func() int64 {
		n, _ := binary.ReadUvarint(s) // the CRC finds a number that cannot be read
		return int64(min(n, maxOffset))
	}
	kind, flags, size := number(), number(), int64(0)
	if flags&hasExtra != 0 {
		number()
	}
	if flags&hasData != 0 {
		size = number()
	}
	if s.crcOf(start+4, headEnd) != want {
		return false, false
	}
	s.reached()
	return kind == end, s.pass(size)
}
