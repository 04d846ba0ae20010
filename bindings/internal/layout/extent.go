package layout

import (
	"fmt"

	"extlab/internal/ondisk"
	"extlab/internal/zero"
)

// ExtentBlock labels a block of an extent tree.
func (s *Sheet) ExtentBlock() {
	if tail := s.extentNode(0); s.uint(tail, 4) != 0 {
		s.declareIn("tail", tail, member{"et_checksum", 4, "checksum", hexadecimal})
	}
}

// extentNode labels a header and its slots, and returns the offset after them.
func (s *Sheet) extentNode(at int) int {
	s.declareIn("extent header", at, extentHeader...)
	header := read[ondisk.ExtentHeader](s, at)
	noun, members := "extent", extentLeaf
	if header.Depth.Get() > 0 {
		noun, members = "index", extentIndex
	}
	at += ondisk.ExtentSize
	for slot := range min(header.Max.Int(), (len(s.data)-at)/ondisk.ExtentSize) {
		if slot < header.Entries.Int() {
			s.declareIn(fmt.Sprint(noun, " ", slot), at, members...)
		} else if !zero.All(s.bytes(at, ondisk.ExtentSize)) {
			// The tree may have had another depth when this was written.
			s.declareIn(fmt.Sprint("leftover, read as ", noun, " ", slot), at, members...)
		}
		at += ondisk.ExtentSize
	}
	return at
}

var (
	extentHeader = describe[ondisk.ExtentHeader](meanings{"eh_magic": magic(ondisk.ExtentMagic)})
	extentIndex  = describe[ondisk.ExtentIndex](nil)
	extentLeaf   = describe[ondisk.Extent](meanings{"ee_len": extentLength, "ee_start_lo": extentPlace})
)

func extentLength(s *Sheet, f Field) string {
	if _, count, unwritten := read[ondisk.Extent](s, f.start).Blocks(); unwritten {
		return fmt.Sprint(count, ", unwritten")
	}
	return ""
}

func extentPlace(s *Sheet, f Field) string {
	if first, count, _ := read[ondisk.Extent](s, f.start).Blocks(); count > 0 {
		return fmt.Sprintf("blocks %d-%d", first, first+count-1)
	}
	return ""
}
