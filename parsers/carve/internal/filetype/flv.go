package filetype

// Flash Video: Adobe's "Video File Format Specification", annex E. Each tag is followed by its length again.

func measureFLV(s *source) (Found, bool) {
	const tagHead, audio, video, script = 11, 8, 9, 18
	if s.skip(9); !s.accept("\x00\x00\x00\x00") {
		return Found{}, false
	}
	tags := 0
	for head := s.peek(tagHead); len(head) == tagHead; head = s.peek(tagHead) {
		kind, size := head[0]&^0x20, tagHead+unsigned(be, head[1:4])
		if kind != audio && kind != video && kind != script || !hasPrefix(head[8:], "\x00\x00\x00") {
			break
		}
		if !s.pass(size) || be32(s.field(4)) != size {
			return Found{}, false
		}
		s.reached()
		tags++
	}
	return foundOpen(s.pos(), "flv", "the two lengths of every tag"), tags > 1
}

func flvHeader(head []byte) bool { return be32(head[5:]) == 9 }
