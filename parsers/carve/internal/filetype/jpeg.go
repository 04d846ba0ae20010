package filetype

import "extlab/parsers/internal/round"

// JPEG: ITU-T T.81, annex B. The format has no checksum, so the scans are decoded as far as their
// Huffman codes: only then do foreign bytes show. Arithmetic and lossless coding are not carved.

const jpegMagic = "\xff\xd8\xff"

const (
	markerBaseline    = 0xC0
	markerExtended    = 0xC1
	markerProgressive = 0xC2
	markerHuffman     = 0xC4
	markerRestart     = 0xD0
	markerEnd         = 0xD9
	markerScan        = 0xDA
	markerQuantise    = 0xDB
	markerInterval    = 0xDD
	markerApp0        = 0xE0
	markerApp2        = 0xE2
	markerComment     = 0xFE

	maxScans = 100
	// maxProgressiveBlocks bounds memory at 8 bytes a block. It allows 170 megapixels in full colour.
	maxProgressiveBlocks = 8 << 20
)

type jpegImage struct {
	width, height int
	progressive   bool
	components    []jpegComponent
	maxH, maxV    int
	tables        [2][4]*huffman // DC, AC
	interval      int            // units between restart markers
	scans         int
	multiPicture  bool
}

type jpegComponent struct {
	id      byte
	h, v    int
	scanned bool
	nonzero []uint64 // for each block, the coefficients that progressive scans have set
}

// jpegHeader checks that a marker comes first.
func jpegHeader(head []byte) bool { return head[3] >= markerBaseline }

func measureJPEG(s *source) (Found, bool) {
	var first jpegImage
	ok := first.read(s)
	// Cameras append previews and depth maps, and announce them in an MPF segment.
	for ok && first.multiPicture && s.at(jpegMagic) && !onBlockBoundary(s.pos()) {
		ok = new(jpegImage).read(s)
	}
	return foundWhole(s.pos(), "jpg", "every scan decodes to the picture's size"), ok
}

func (j *jpegImage) read(s *source) bool {
	s.skip(2)
	for {
		marker, ok := nextMarker(s)
		if ok && marker == markerEnd {
			return j.complete()
		}
		length, whole := s.take(2)
		if !ok || !whole || be.Uint16(length) < 2 {
			return false
		}
		body, ok := s.take(int(be.Uint16(length)) - 2)
		if !ok || !j.segment(s, marker, body) {
			return false
		}
	}
}

func nextMarker(s *source) (byte, bool) {
	const maxFill = 512
	fill := 0
	for fill < maxFill && s.accept("\xff") {
		fill++
	}
	marker, err := s.ReadByte()
	return marker, fill > 0 && err == nil
}

func (j *jpegImage) segment(s *source, marker byte, body []byte) bool {
	switch marker {
	case markerBaseline, markerExtended, markerProgressive:
		j.progressive = marker == markerProgressive
		return j.components == nil && j.frame(body)
	case markerHuffman:
		return j.huffmanTables(body)
	case markerInterval:
		if len(body) != 2 {
			return false
		}
		j.interval = int(be.Uint16(body))
		return true
	case markerScan:
		j.scans++
		scan, ok := j.scanHeader(body)
		return ok && j.scans <= maxScans && scan.decode(s, j.interval)
	case markerApp2:
		j.multiPicture = j.multiPicture || hasPrefix(body, "MPF\x00")
	}
	return marker == markerQuantise || marker >= markerApp0 && marker <= markerComment
}

func (j *jpegImage) frame(body []byte) bool {
	if len(body) < 9 || body[5] > 4 || len(body) != 6+3*int(body[5]) {
		return false
	}
	j.height, j.width = int(be.Uint16(body[1:])), int(be.Uint16(body[3:]))
	for rest := body[6:]; len(rest) > 0; rest = rest[3:] {
		c := jpegComponent{id: rest[0], h: int(rest[1] >> 4), v: int(rest[1] & 15)}
		if c.h < 1 || c.h > 4 || c.v < 1 || c.v > 4 {
			return false
		}
		j.maxH, j.maxV = max(j.maxH, c.h), max(j.maxV, c.v)
		j.components = append(j.components, c)
	}
	total := 0
	for i := range j.components {
		total += j.blocks(&j.components[i])
	}
	return total > 0 && (!j.progressive || total <= maxProgressiveBlocks)
}

// blocks counts those in a scan of this component alone.
func (j *jpegImage) blocks(c *jpegComponent) int {
	return round.Count(j.width*c.h, 8*j.maxH) * round.Count(j.height*c.v, 8*j.maxV)
}

func (j *jpegImage) huffmanTables(body []byte) bool {
	for len(body) > 0 {
		class, id := body[0]>>4, body[0]&15
		table, size := newHuffman(body[1:])
		if class > 1 || id > 3 || table == nil {
			return false
		}
		j.tables[class][id], body = table, body[1+size:]
	}
	return true
}

func (j *jpegImage) complete() bool {
	for _, c := range j.components {
		if !c.scanned {
			return false
		}
	}
	return j.scans > 0
}
