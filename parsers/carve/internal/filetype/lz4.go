package filetype

// LZ4: the "LZ4 Frame Format Description". Blocks state their length, and a length of zero ends the frame.

const lz4Magic = "\x04\x22\x4d\x18"

func lz4Header(head []byte) bool { return head[4]&0xC2 == 0x40 && head[5]&0xCF == 0x40 }

func measureLZ4(s *source) (Found, bool) {
	for more := true; more; more = s.at(lz4Magic) && !onBlockBoundary(s.pos()) {
		if !lz4Frame(s) {
			return Found{}, false
		}
		for !onBlockBoundary(s.pos()) && passSkippableFrame(s) {
		}
	}
	return foundStated(s.pos(), "lz4", "its blocks follow one another, and the last one's matches fit"), true
}

func lz4Frame(s *source) bool {
	const blockSums, hasSize, contentSum, dictionary, stored = 0x10, 0x08, 0x04, 0x01, 1 << 31
	head := s.field(7)
	flags, largest := int64(head[4]), int64(1)<<(8+2*(head[5]>>4&7))
	if !lz4Header(head) || !s.pass(flags&hasSize+4*(flags&dictionary)) {
		return false
	}
	var lastStart, lastSize int64
	for word := le32(s.field(4)); word != 0; word = le32(s.field(4)) {
		s.reached()
		if lastStart, lastSize = s.pos(), word; word&^stored > largest || !s.pass(word&^stored+flags&blockSums/4) {
			return false
		}
	}
	end := s.pos() + flags&contentSum
	defer s.seek(end)
	// Blank disk reads as the end mark, so the block before that is put to a test.
	if lastSize&stored != 0 || lastSize == 0 {
		return !s.runsIntoBlank(lastStart, end-flags&contentSum-4)
	}
	return lz4Block(s, lastStart, lastStart+lastSize)
}

// lz4Block checks that the bytes [start, end) are literals and matches in turn, with literals last.
func lz4Block(s *source, start, end int64) bool {
	length := func(n byte) int64 {
		total := int64(n)
		for more := n == 15; more && s.pos() < end && !s.short; total += int64(n) {
			n = s.field(1)[0]
			more = n == 255
		}
		return total
	}
	for s.seek(start); !s.short; {
		token := s.field(1)[0]
		if !s.pass(length(token>>4)) || s.pos() >= end {
			return s.pos() == end
		}
		if distance := le16(s.field(2)); distance == 0 {
			return false
		}
		length(token & 15)
	}
	return false
}
