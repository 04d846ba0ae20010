package filetype

import "hash/crc32"

// 7z: 7zFormat.txt of the LZMA SDK. The first header says where the last lies, and gives its CRC.

func measure7z(s *source) (Found, bool) {
	const size = 32
	head := s.field(size)
	start, length, crc := size+le64(head[12:]), le64(head[20:]), le.Uint32(head[28:])
	if crc32.ChecksumIEEE(head[12:]) != le.Uint32(head[8:]) || length == 0 && start != size {
		return Found{}, false
	}
	// The last header starts with the tag of a plain or of a packed one.
	if length > 0 && !hasAnyPrefix(s.peekAt(start, 1), "\x01", "\x17") {
		return Found{}, false
	}
	return foundWhole(start+length, "7z", "the CRCs of its first and its last header"), s.crcOf(start, start+length) == crc
}
