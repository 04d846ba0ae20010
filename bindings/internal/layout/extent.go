package layout

import "fmt"

const (
	extentSize = 12
	// maxWritten is the longest extent. A greater ee_len marks an unwritten one.
	maxWritten = 32768
)

// ExtentBlock labels a block of an extent tree.
func (s *Sheet) ExtentBlock() {
	if tail := s.extentNode(0); s.uint(tail, 4) != 0 {
		s.within("tail", func() { s.declare(tail, member{"et_checksum", 4, "checksum", hexadecimal}) })
	}
}

// extentNode labels a header and its slots, and returns the offset after them.
func (s *Sheet) extentNode(at int) int {
	s.within("extent header", func() { s.declare(at, extentHeader...) })
	used, room, depth := s.count(at+2, 2), s.count(at+4, 2), s.count(at+6, 2)
	noun, members := "extent", extentLeaf
	if depth > 0 {
		noun, members = "index", extentIndex
	}
	at += extentSize
	for slot := 0; slot < room && at+extentSize <= len(s.data); slot, at = slot+1, at+extentSize {
		if slot < used {
			s.numbered(noun, slot, at, members...)
		} else if !blank(s.bytes(at, extentSize)) {
			// The tree may have had another depth when this was written.
			s.numbered("leftover, read as "+noun, slot, at, members...)
		}
	}
	return at
}

var extentHeader = []member{
	{"eh_magic", 2, "magic number", magic(0xF30A)},
	{"eh_entries", 2, "slots in use", nil},
	{"eh_max", 2, "slots in all", nil},
	{"eh_depth", 2, "levels of the tree below this", nil},
	{"eh_generation", 4, "not used", nil},
}

func extentLength(_ *Sheet, f Field) string {
	if f.Value > maxWritten {
		return fmt.Sprint(f.Value-maxWritten, ", unwritten")
	}
	return ""
}

func extentPlace(s *Sheet, f Field) string {
	first, length := s.uint(f.Offset-2, 2)<<32|f.Value, s.uint(f.Offset-4, 2)
	if length > maxWritten {
		length -= maxWritten
	}
	if length == 0 {
		return ""
	}
	return fmt.Sprintf("blocks %d-%d", first, first+length-1)
}

var extentLeaf = []member{
	{"ee_block", 4, "first block in the file", nil},
	{"ee_len", 2, "length in blocks", extentLength},
	{"ee_start_hi", 2, "first block on the disk, upper part", nil},
	{"ee_start_lo", 4, "first block on the disk", extentPlace},
}

var extentIndex = []member{
	{"ei_block", 4, "first block in the file", nil},
	{"ei_leaf_lo", 4, "block of the node below", withHigh(4, 2)},
	{"ei_leaf_hi", 2, "that block, upper part", nil},
	{"ei_unused", 2, "not used", nil},
}
