package filetype

import (
	"hash/crc32"
	"math/bits"
)

// Ogg: RFC 3533. Each page has a CRC, and belongs to a stream whose first and last pages are marked.

const (
	oggMagic            = "OggS\x00"
	oggFirst, oggLast   = 2, 4
	oggFixed, oggStream = 27, 14
	maxOggStreams       = 256
)

func measureOgg(s *source) (Found, bool) {
	extension := "ogg"
	next := map[uint32]uint32{} // the number of the next page of each stream that has not ended
	for s.at(oggMagic) {
		page := oggPage(s)
		// Streams may be chained, but one that starts a block after all have ended is another file.
		if s.pos() > 0 && len(next) == 0 && (onBlockBoundary(s.pos()) || page == nil) {
			break
		}
		if page == nil || !oggInSequence(next, page) {
			return Found{}, false
		}
		if page[5]&oggFirst != 0 && extension != "ogv" {
			extension = oggExtension(page[oggFixed+int(page[26]):])
		}
		s.skip(len(page))
		s.reached()
	}
	if len(next) > 0 {
		return foundOpen(s.pos(), extension, "every page's CRC; it has no last page"), !onBlockBoundary(s.pos())
	}
	return foundWhole(s.pos(), extension, "every page's CRC"), true
}

func oggInSequence(next map[uint32]uint32, page []byte) bool {
	stream, number := le.Uint32(page[oggStream:]), le.Uint32(page[18:])
	// A recording of a broadcast skips from the headers to the pages of the moment.
	if want, begun := next[stream]; begun == (page[5]&oggFirst != 0) || number < want || len(next) > maxOggStreams {
		return false
	}
	if next[stream] = number + 1; page[5]&oggLast != 0 {
		delete(next, stream)
	}
	return true
}

func oggExtension(packet []byte) string {
	switch {
	case hasPrefix(packet, "OpusHead"):
		return "opus"
	case hasPrefix(packet, "Speex"):
		return "spx"
	case hasAnyPrefix(packet, "\x80theora", "OVP80", "\x01video"):
		return "ogv"
	}
	return "ogg"
}

// oggPage returns the page at the cursor without consuming it, or nil if it is not whole.
func oggPage(s *source) []byte {
	head := s.peek(oggFixed + 255)
	if len(head) < oggFixed || len(head) < oggFixed+int(head[26]) {
		return nil
	}
	size := oggFixed + int(head[26])
	for _, length := range head[oggFixed:size] {
		size += int(length)
	}
	page := s.peek(size)
	if len(page) < size || oggCRC(page, s.scratch[:]) != le.Uint32(page[22:]) {
		return nil
	}
	return page
}

// oggCRC is the mirror image of zlib's CRC, which processors compute quickly, so each byte is mirrored for that.
func oggCRC(page, scratch []byte) uint32 {
	crc := ^uint32(0)
	for _, rest := range [][]byte{page[:22], {0, 0, 0, 0}, page[26:]} {
		for len(rest) > 0 {
			piece := scratch[:min(len(rest), len(scratch))]
			for i := range piece {
				piece[i] = bits.Reverse8(rest[i])
			}
			crc, rest = crc32.Update(crc, crc32.IEEETable, piece), rest[len(piece):]
		}
	}
	return bits.Reverse32(^crc)
}
