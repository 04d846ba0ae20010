package filetype

// Standard MIDI Files 1.0: a header counts the tracks, each of which states its length and ends with a mark.

func measureMIDI(s *source) (Found, bool) {
	const endOfTrack = "\xff\x2f\x00"
	tracks := be16(s.field(14)[10:])
	for range tracks {
		head := s.field(8)
		if !hasPrefix(head, "MTrk") || !s.pass(be32(head[4:])-int64(len(endOfTrack))) || !s.accept(endOfTrack) {
			return Found{}, false
		}
	}
	return foundWhole(s.pos(), "mid", "the length and the end mark of each track"), tracks > 0
}
