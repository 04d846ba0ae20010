package filetype

// Windows Media: Microsoft's "Advanced Systems Format (ASF) Specification". A file is a header, the data and some
// indexes. Each is an object: a GUID and a length.

const (
	asfMagic      = "\x30\x26\xb2\x75\x8e\x66\xcf\x11\xa6\xd9\x00\xaa\x00\x62\xce\x6c"
	asfData       = "\x36\x26\xb2\x75\x8e\x66\xcf\x11"
	asfProperties = "\xa1\xdc\xab\x8c\x47\xa9\xcf\x11"
	asfStream     = "\x91\x07\xdc\xb7\xb7\xa9\xcf\x11"
	asfVideo      = "\xc0\xef\x19\xbc\x4d\x5b\xcf\x11"
	asfObject     = 24
)

// asfIndexes has the start of the GUIDs of the simple index, and of those by time, by object and by time code.
var asfIndexes = []string{
	"\x90\x08\x00\x33\xb1\xe5", "\xd3\x29\xe2\xd6\xda\x35", "\xf8\x03\xb1\xfe\xad\x12", "\xd0\x3f\xb7\x3c\x4a\x0c",
}

func measureASF(s *source) (Found, bool) {
	const dataHead = 50
	extension, packetSize := "wma", int64(0)
	headerEnd := le64(s.field(asfObject + 6)[16:])
	for s.pos() < headerEnd {
		object := s.peek(100)
		if len(object) < 100 || le64(object[16:]) < asfObject {
			return Found{}, false
		}
		if hasPrefix(object, asfProperties) {
			packetSize = le32(object[92:])
		} else if hasPrefix(object, asfStream) && hasPrefix(object[asfObject:], asfVideo) {
			extension = "wmv"
		}
		s.seek(s.pos() + le64(object[16:]))
	}
	data := s.field(dataHead)
	end := headerEnd + le64(data[16:])
	if !hasPrefix(data, asfData) || packetSize == 0 || !asfPackets(s, end, packetSize) {
		return Found{}, false
	}
	for next := s.peekAt(end, asfObject); len(next) == asfObject && hasAnyPrefix(next, asfIndexes...); {
		end += max(le64(next[16:]), asfObject)
		next = s.peekAt(end, asfObject)
	}
	return foundStated(end, extension, "its objects follow one another, and its packets start alike"), true
}

// asfPackets checks that packets start with the same bytes of error correction, if the first has any.
func asfPackets(s *source, end, size int64) bool {
	const corrected = "\x82\x00\x00"
	start := s.pos()
	if end <= start || (end-start)%size != 0 {
		return false
	}
	if !s.at(corrected) {
		return true
	}
	for at := start; at < end; at += size {
		if at > thorough {
			at = end - size
		}
		if !hasPrefix(s.peekAt(at, len(corrected)), corrected) {
			return false
		}
		s.reached()
	}
	return true
}
