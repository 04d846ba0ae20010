package filetype

import (
	"slices"

	"extlab/parsers/internal/round"
)

// BMP: Microsoft's BITMAPFILEHEADER and the versions of BITMAPINFOHEADER.

const bmpFileHeader, bmpCoreHeader = 14, 12

func bmpHeader(head []byte) bool {
	size, planes := le32(head[14:]), head[26:]
	if size == bmpCoreHeader {
		planes = head[22:]
	}
	return slices.Contains([]int64{bmpCoreHeader, 16, 40, 52, 56, 64, 108, 124}, size) && le16(planes) == 1 &&
		le32(head[10:]) >= bmpFileHeader+size
}

func measureBMP(s *source) (Found, bool) {
	const plain, bitFields, alphaBitFields = 0, 3, 6
	head := make([]byte, bmpFileHeader+124)
	copy(head, s.peek(len(head)))
	stated, start, info := le32(head[2:]), le32(head[10:]), head[bmpFileHeader:]
	clear(info[le32(info):])
	width, height, depth := le32(info[4:]), int64(int32(le.Uint32(info[8:]))), le16(info[14:])
	if le32(info) == bmpCoreHeader {
		width, height, depth = le16(info[4:]), le16(info[6:]), le16(info[10:])
	}
	if height = max(height, -height); width == 0 || height == 0 || max(width, height) > 1<<24 || depth > 64 {
		return Found{}, false
	}
	size := start + le32(info[20:])
	if coding := le32(info[16:]); coding == plain || coding == bitFields || coding == alphaBitFields {
		size = start + round.Up(width*depth, 32)/8*height
	}
	if profile := le32(info[116:]); profile > 0 {
		size = max(size, bmpFileHeader+le32(info[112:])+profile)
	}
	// Photoshop adds two bytes and counts them. Other writers state a length that is too small, or none.
	if stated > size && stated-size < smallestBlock {
		size = stated
	}
	return foundStated(size, "bmp", "only its header, which gives its size"), size > start
}
