package filetype

import "math/bits"

// Matroska and WebM: RFC 8794 (EBML) and RFC 9559. A file is a header and a segment, whose clusters hold
// the frames. A live recording states the length of neither its segment nor its clusters.

const (
	ebmlDocType, ebmlVoid, ebmlCRC   = 0x4282, 0xEC, 0xBF
	matroskaSegment, matroskaCluster = 0x18538067, 0x1F43B675
	matroskaTracks                   = 0x1654AE6B
	unknownLength                    = -1
)

// element is the body of one: the bytes [start, start+size).
type element struct{ id, start, size int64 }

func (e element) end() int64 { return e.start + e.size }

// readElement reads the header at the cursor, and moves on only if there is one.
func readElement(s *source) (e element, ok bool) {
	head := s.peek(12)
	if len(head) < 2 {
		return e, false
	}
	idWidth := bits.LeadingZeros8(head[0]) + 1
	if idWidth > 4 || idWidth >= len(head) {
		return e, false
	}
	width := bits.LeadingZeros8(head[idWidth]) + 1
	if width > 8 || idWidth+width > len(head) {
		return e, false
	}
	var size uint64
	for _, c := range head[idWidth : idWidth+width] {
		size = size<<8 | uint64(c)
	}
	mask := uint64(1)<<(7*width) - 1
	if e.id, e.size = unsigned(be, head[:idWidth]), int64(size&mask); size&mask == mask {
		e.size = unknownLength
	}
	s.skip(idWidth + width)
	e.start = s.pos()
	return e, true
}

func inSegment(id int64) bool {
	switch id {
	// The list of positions, information, the index, attachments, chapters and tags.
	case 0x114D9B74, 0x1549A966, 0x1C53BB6B, 0x1941A469, 0x1043A770, 0x1254C367:
		return true
	}
	return id == matroskaCluster || id == matroskaTracks || id == ebmlVoid || id == ebmlCRC
}

func inCluster(id int64) bool {
	switch id {
	// Its time, position and forerunner's size, silent tracks, and three kinds of block.
	case 0xE7, 0xA7, 0xAB, 0x5854, 0xA3, 0xA0, 0xAF:
		return true
	}
	return id == ebmlVoid || id == ebmlCRC
}

func measureMatroska(s *source) (Found, bool) {
	extension := matroskaExtension(s)
	segment, ok := readElement(s)
	if extension == "" || !ok || segment.id != matroskaSegment {
		return Found{}, false
	}
	if segment.size == unknownLength {
		ok = liveSegment(s)
		return foundOpen(s.pos(), extension, "its clusters and blocks follow one another"), ok
	}
	ok = segment.end() <= s.limit() && wholeSegment(s, segment.end())
	return foundStated(segment.end(), extension, "its clusters add up to its stated length"), ok
}

// matroskaExtension reads the file's header. It gives "" for any other kind of EBML.
func matroskaExtension(s *source) (extension string) {
	header, ok := readElement(s)
	for ok && s.pos() < header.end() {
		var e element
		if e, ok = readElement(s); !ok || e.size < 0 || header.size > HeadSize {
			return ""
		}
		if e.id == ebmlDocType && s.at("webm") {
			extension = "webm"
		} else if e.id == ebmlDocType && s.at("matroska") {
			extension = "mkv"
		}
		s.seek(e.end())
	}
	return extension
}

func wholeSegment(s *source, end int64) bool {
	hasTracks := false
	for s.pos() < end {
		e, ok := readElement(s)
		if !ok || !inSegment(e.id) || e.end() > end {
			return false
		}
		s.reached()
		hasTracks = hasTracks || e.id == matroskaTracks
		switch {
		case e.size == unknownLength:
			passBlocks(s, end)
			continue
		case e.id == ebmlVoid || e.id == ebmlCRC:
		case e.start < thorough || e.end() == end:
			if !checkElement(s, e) {
				return false
			}
		}
		s.seek(e.end())
	}
	return hasTracks && s.pos() == end
}

// checkElement checks one of a segment's by its CRC, or else by whether its children fill it.
func checkElement(s *source, e element) bool {
	if e.size >= 6 && s.accept("\xbf\x84") {
		want := le.Uint32(s.field(4))
		return s.crcOf(s.pos(), e.end()) == want
	}
	for s.pos() < e.end() {
		child, ok := readElement(s)
		if !ok || e.id == matroskaCluster && !inCluster(child.id) || !s.pass(child.size) {
			return false
		}
	}
	return s.pos() == e.end()
}

// passBlocks passes the children of a cluster of unknown length, and returns where the last of them starts.
func passBlocks(s *source, end int64) (last int64) {
	for last = s.pos(); s.pos() < end; {
		at := s.pos()
		if e, ok := readElement(s); !ok || !inCluster(e.id) || !s.pass(e.size) {
			s.seek(at)
			break
		}
		last, s.held = at, at
	}
	return last
}

func liveSegment(s *source) bool {
	clusters := 0
	for last := s.pos(); ; {
		at := s.pos()
		e, ok := readElement(s)
		if !ok || !inSegment(e.id) {
			return clusters > 0 && !s.runsIntoBlank(last, at)
		}
		s.reached()
		if last = at; e.id == matroskaCluster {
			clusters++
		}
		if e.size == unknownLength {
			last = passBlocks(s, s.limit())
		} else if !s.pass(e.size) {
			return false
		}
	}
}
