package filetype

import "bytes"

// The tags that are put before and after sound: ID3v1, ID3v2 (id3.org), Lyrics3 and APE.

const (
	apeMagic, apeFooter = "APETAGEX", 32
	id3Header, id3v1    = 10, 128
)

// id3Size returns the size of the ID3v2 tag that data starts with, or 0.
func id3Size(data []byte) int64 {
	const hasFooter = 0x10
	if len(data) < id3Header || !hasPrefix(data, "ID3") || data[3] < 2 || data[3] > 4 || be32(data[6:])&0x80808080 != 0 {
		return 0
	}
	size := id3Header + int64(data[6])<<21 + int64(data[7])<<14 + int64(data[8])<<7 + int64(data[9])
	if data[3] == 4 && data[5]&hasFooter != 0 {
		size += id3Header
	}
	return size
}

// passTrailingTags passes the tags at the cursor. ID3v1 is always the last.
func passTrailingTags(s *source) {
	for size := trailingTag(s); size > 0 && s.pass(size); size = trailingTag(s) {
	}
	const enhanced = 227 // the size of the longer fields that may come before it
	both := s.peek(enhanced + 3)
	if len(both) > enhanced && hasPrefix(both, "TAG+") && hasPrefix(both[enhanced:], "TAG") {
		s.skip(enhanced)
	}
	// Text in the next block may start with these letters too, but does not fill up its fields with zeros.
	tag := s.peek(id3v1)
	if hasPrefix(tag, "TAG") && (!onBlockBoundary(s.pos()) || bytes.IndexByte(tag, 0) >= 0) && !s.pass(id3v1) {
		s.short = true
	}
}

// trailingTag returns the size of the tag at the cursor, or 0.
func trailingTag(s *source) int64 {
	head := s.peek(apeFooter)
	switch {
	case len(head) == apeFooter && hasPrefix(head, apeMagic):
		return apeFooter + le32(head[12:])
	case hasPrefix(head, "ID3") && !onBlockBoundary(s.pos()):
		return id3Size(head)
	case hasPrefix(head, "LYRICSBEGIN"):
		return max(sizeThrough(s, "LYRICS200", 9), sizeThrough(s, "LYRICSEND", 9))
	case len(head) > 10 && le32(head) < largestRead && le32(head[4:]) < 8 && letters(head[8:10]):
		// An APE tag without a header starts with an item: a length, flags and a key.
		size := sizeThrough(s, apeMagic, apeFooter)
		if data := s.peek(int(size)); size > 0 && len(data) == int(size) && le32(data[size-20:]) == size {
			return size
		}
	}
	return 0
}

// sizeThrough returns the distance to the end of a nearby footer that starts with a mark, or 0.
func sizeThrough(s *source, mark string, footer int) int64 {
	at := bytes.Index(s.peek(largestRead-footer), []byte(mark))
	if at < 0 {
		return 0
	}
	return int64(at + footer)
}
