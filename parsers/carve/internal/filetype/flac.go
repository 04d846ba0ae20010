package filetype

import "math/bits"

// FLAC: RFC 9639. A frame does not state its length, so its codes are read to their end, where its CRC lies.

const flacStreamInfo = 34

var flacCRC = func() (table [256]uint16) {
	for i := range table {
		crc := uint16(i) << 8
		for range 8 {
			crc = crc<<1 ^ 0x8005*(crc>>15)
		}
		table[i] = crc
	}
	return table
}()

func measureFLAC(s *source) (Found, bool) {
	s.skip(4)
	info := s.peek(4 + flacStreamInfo)
	if len(info) < 4+flacStreamInfo || be32(info)&^(1<<31) != flacStreamInfo {
		return Found{}, false
	}
	packed := be.Uint64(info[14:])
	channels, depth, stated := int(packed>>41&7)+1, int(packed>>36&31)+1, int64(packed&(1<<36-1))
	// No encoder writes a frame that is much larger than its plain samples.
	largest := min(2*int(be16(info[6:]))*channels*(depth+8)/8+64, largestRead)
	for last := false; !last; {
		head := s.field(4)
		if last = head[0]&0x80 != 0; be32(head) == 0 || head[0]&0x7F == 0x7F || !s.pass(be32(head)&0xFFFFFF) {
			return Found{}, false
		}
	}
	var samples int64
	for (stated == 0 || samples < stated) && (s.at("\xff\xf8") || s.at("\xff\xf9")) {
		size, count := flacFrame(s.peek(largest), depth)
		if size == 0 {
			return Found{}, false
		}
		s.skip(size)
		s.reached()
		samples += int64(count)
	}
	passTrailingTags(s)
	if stated == 0 { // it was written to a pipe
		return foundOpen(s.pos(), "flac", "every frame's CRC"), samples > 0
	}
	return foundWhole(s.pos(), "flac", "every frame's CRC, and the stated number of samples"), samples == stated
}

// flacFrame returns the size and the samples of the frame that data starts with, or zeros.
func flacFrame(data []byte, depth int) (size, samples int) {
	b := &bitStream{data: data}
	b.skip(16)
	sizeCode, rateCode, assignment, depthCode := b.read(4), b.read(4), b.read(4), b.read(4)>>1
	b.skip(8 * max(bits.LeadingZeros8(^uint8(b.peek(8))), 1)) // its number, coded like UTF-8
	samples = flacBlockSize(b, sizeCode)
	b.skip(8 + [16]int{12: 8, 13: 16, 14: 16}[rateCode]) // with the header's own CRC
	depth = [8]int{depth, 8, 12, 0, 16, 20, 24, 32}[depthCode]
	channels, side := assignment+1, -1
	if assignment >= 8 { // stereo, where one channel is a difference and needs a further bit
		channels, side = 2, 1-assignment%2
	}
	for channel := range channels {
		width := depth
		if channel == side {
			width++
		}
		if assignment > 10 || samples == 0 || !flacSubframe(b, samples, width) {
			return 0, 0
		}
	}
	if size = len(data) - b.unread() + 2; b.failed() || size > len(data) {
		return 0, 0
	}
	var crc uint16
	for _, c := range data[:size] {
		crc = crc<<8 ^ flacCRC[byte(crc>>8)^c]
	}
	if crc != 0 {
		return 0, 0
	}
	return size, samples
}

func flacBlockSize(b *bitStream, code int) int {
	switch {
	case code >= 8:
		return 1 << code
	case code >= 6:
		return b.read(8*(code-5)) + 1
	case code >= 2:
		return 144 << code
	}
	return 192 * code
}

func flacSubframe(b *bitStream, samples, width int) bool {
	kind := b.read(7)
	if b.read(1) == 1 {
		width -= b.unary() + 1 // low bits that are always zero
	}
	switch {
	case width < 1:
		return false
	case kind == 0: // constant
		b.skip(width)
	case kind == 1: // verbatim
		b.skip(width * samples)
	case kind >= 8 && kind <= 12: // a fixed predictor
		b.skip(width * (kind - 8))
		return flacResidual(b, samples, kind-8)
	case kind >= 32 && kind < 64: // a linear predictor, with its coefficients
		order := kind - 31
		b.skip(width * order)
		b.skip(5 + (b.read(4)+1)*order)
		return flacResidual(b, samples, order)
	default:
		return false
	}
	return true
}

// flacResidual passes Rice codes for all samples but the first few.
func flacResidual(b *bitStream, samples, first int) bool {
	method, partitions := b.read(2), 1<<b.read(4)
	if method > 1 || samples%partitions != 0 || samples/partitions < first {
		return false
	}
	for range partitions {
		count, parameter := samples/partitions-first, b.read(4+method)
		if first = 0; parameter == 16<<method-1 { // plain numbers instead
			b.skip(count * b.read(5))
			continue
		}
		for range count {
			b.unary()
			b.read(parameter)
		}
	}
	return !b.failed()
}
