package filetype

// Time zones: RFC 9636. From version 2 on, the tables come again with wider times, and a line of text follows.

func measureTZif(s *source) (Found, bool) {
	const maxRule = 256
	oldest := s.at("TZif\x00")
	ok := tzifTables(s, 4)
	if oldest {
		return foundStated(s.pos(), "tzif", "only its header, which gives its size"), ok
	}
	ok = ok && tzifTables(s, 8) && s.accept("\n") && s.find("\n", s.pos()+maxRule)
	return foundWhole(s.pos()+1, "tzif", "both its headers, and the line that ends it"), ok
}

func tzifTables(s *source, timeSize int64) bool {
	head := s.field(44)
	indicators, leaps := be32(head[20:])+be32(head[24:]), be32(head[28:])
	changes, types, letters := be32(head[32:]), be32(head[36:]), be32(head[40:])
	return hasPrefix(head, "TZif") && types > 0 && types <= 256 &&
		s.pass(changes*(timeSize+1)+6*types+letters+leaps*(timeSize+4)+indicators)
}
