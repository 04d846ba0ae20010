package filetype

// Windows' icons and cursors: a list of pictures, each a PNG or a bitmap without its file header.

const icoHead, icoEntry = 6, 16

func icoHeader(head []byte) bool {
	count, first := le16(head[4:]), head[icoHead:]
	return count > 0 && count < 256 && le32(first[8:]) >= 40 && le32(first[8:]) < 1<<24 &&
		le32(first[12:]) >= icoHead+icoEntry*count && le32(first[12:]) < 1<<24
}

func measureICO(s *source) (Found, bool) {
	head := s.field(icoHead)
	extension, size := map[byte]string{1: "ico", 2: "cur"}[head[2]], int64(0)
	for i := range le16(head[4:]) {
		entry := s.fieldAt(icoHead+icoEntry*i, icoEntry)
		length, start := le32(entry[8:]), le32(entry[12:])
		if !hasAnyPrefix(s.peekAt(start, 8), pngMagic, "\x28\x00\x00\x00", "\x6c\x00\x00\x00", "\x7c\x00\x00\x00") {
			return Found{}, false
		}
		size = max(size, start+length)
	}
	return foundStated(size, extension, "the place and the first bytes of each picture"), true
}
