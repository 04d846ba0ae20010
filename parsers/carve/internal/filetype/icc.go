package filetype

// Colour profiles: the International Color Consortium's ICC.1.

const iccHead = 128

func iccHeader(head []byte) bool {
	tags := be32(head[iccHead:])
	return tags > 0 && tags < 1024 && be32(head) > iccHead+12*tags && head[8] >= 2 && head[8] <= 5
}

func measureICC(s *source) (Found, bool) {
	size := be32(s.field(4))
	for i := range be32(s.fieldAt(iccHead, 4)) {
		tag := s.fieldAt(iccHead+4+12*i, 12)
		start, length := be32(tag[4:]), be32(tag[8:])
		if start+length > size || length >= 4 && !printable(s.fieldAt(start, 4)) {
			return Found{}, false
		}
	}
	return foundStated(size, "icc", "the place and the type of each tag"), true
}
