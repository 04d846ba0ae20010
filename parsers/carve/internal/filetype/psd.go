package filetype

import "extlab/parsers/internal/round"

// Photoshop: Adobe's "Photoshop File Formats Specification". Three sections state their length. The merged
// picture, which comes last, does not.

func measurePSD(s *source) (Found, bool) {
	const plain, packBits, maxSide = 0, 1, 300_000
	head := s.field(26)
	large := be16(head[4:]) == 2
	channels, height, width, depth := be16(head[12:]), be32(head[14:]), be32(head[18:]), be16(head[22:])
	extension, countSize := "psd", 2
	if large {
		extension, countSize = "psb", 4
	}
	if min(channels, height, width, depth) == 0 || channels > 56 || max(height, width) > maxSide || depth > 32 {
		return Found{}, false
	}
	for _, lengthSize := range []int{4, 4, 2 * countSize} { // colours, resources, layers
		if !s.pass(unsigned(be, s.field(lengthSize))) {
			return Found{}, false
		}
	}
	rows, rowSize := channels*height, round.Up(width*depth, 8)/8
	coding, size := be16(s.field(2)), rows*rowSize
	if coding == packBits {
		size = 0
		for range rows {
			packed := unsigned(be, s.field(countSize))
			if size += packed; packed < 2 || packed > 2*rowSize+2 {
				return Found{}, false
			}
		}
	}
	ok := (coding == plain || coding == packBits) && s.pass(size)
	return foundStated(s.pos(), extension, "the lengths of its sections and of its rows"), ok
}
