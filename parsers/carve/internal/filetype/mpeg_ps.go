package filetype

import (
	"bytes"

	"extlab/internal/zero"
)

// The MPEG program stream (ISO/IEC 13818-1, 2.5) and the system stream of MPEG-1: packs, each with a clock
// and packets that state their length. The end code is optional, and most writers leave it out.

const (
	startCode    = "\x00\x00\x01"
	packStart    = startCode + "\xba"
	systemHeader = startCode + "\xbb"
	programEnd   = startCode + "\xb9"
	packHeadSize = 14
)

// readPack returns the size and the clock of the pack header that data starts with. The size is 0 if there is none.
func readPack(data []byte) (size int, clock int64) {
	if len(data) < packHeadSize || !hasPrefix(data, packStart) {
		return 0, 0
	}
	switch field := unsigned(be, data[4:9]); {
	case field&0xC400040004 == 0x4400040004: // MPEG-2: marker bits divide the clock
		return packHeadSize + int(data[13]&7), field>>35&7<<30 | field>>19&0x7FFF<<15 | field>>3&0x7FFF
	case field&0xF100010001 == 0x2100010001:
		return 12, field>>33&7<<30 | field>>17&0x7FFF<<15 | field>>1&0x7FFF
	}
	return 0, 0
}

// programHeader looks for the system header, which the first pack has and most others lack.
func programHeader(head []byte) bool {
	size, _ := readPack(head)
	return size > 0 && size < len(head) && hasPrefix(head[size:], systemHeader)
}

func measureProgramStream(s *source) (Found, bool) {
	const checked = "every packet's header"
	var clock, last int64
	packets, padding := 0, false
	for {
		head := s.peek(packHeadSize + 16)
		size, now := readPack(head)
		switch {
		case size > 0 && packets > 0 && onBlockBoundary(s.pos()) && clockRestarts(now-clock, programHeader(head)):
			return foundOpen(s.pos(), "mpg", checked), packets > 1
		case size > 0:
			clock, s.held = now, s.pos()
			s.skip(size)
		case hasPrefix(head, programEnd):
			return foundWhole(s.pos()+4, "mpg", checked+", and its end code"), packets > 1
		case len(head) >= 6 && hasPrefix(head, startCode) && head[3] >= systemHeader[3]:
			last, padding, packets = s.pos(), head[3] == 0xBE, packets+1
			if !s.pass(6 + be16(head[4:])) {
				return Found{}, false
			}
		case !passVideoCDGap(s):
			return foundOpen(s.pos(), "mpg", checked), packets > 1 && (padding || !s.runsIntoBlank(last, s.pos()))
		}
	}
}

// clockRestarts reports whether a pack belongs to another file, by the ticks since the one before.
func clockRestarts(ticks int64, hasSystemHeader bool) bool {
	const longestPause = 60 * 90_000
	return ticks < 0 || ticks > longestPause || ticks == 0 && hasSystemHeader
}

func programContinues(before, head []byte) bool {
	size, earlier := readPack(before[max(bytes.LastIndex(before, []byte(packStart)), 0):])
	_, now := readPack(head)
	return size > 0 && !clockRestarts(now-earlier, true)
}

// passVideoCDGap passes the twenty zeros that fill up a sector of sound on a Video CD.
func passVideoCDGap(s *source) bool {
	const gap, videoCDSector, usualSector = 20, 2324, 2048
	end, next := s.pos()+gap, s.peek(gap)
	return (end%videoCDSector == 0 || end%usualSector == 0) && len(next) == gap && zero.All(next) && s.pass(gap)
}
