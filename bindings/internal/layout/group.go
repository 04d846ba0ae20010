package layout

import (
	"fmt"

	"extlab/internal/ondisk"
)

// Descriptors labels each struct ext4_group_desc, of size bytes, from that of group first to that before end.
func (s *Sheet) Descriptors(first, end uint32, size int) {
	for at, group := 0, first; at+size <= len(s.data) && group < end; at, group = at+size, group+1 {
		s.upTo(at+size, func() { s.declareIn(fmt.Sprint("group ", group), at, groupDescriptor...) })
	}
}

var groupDescriptor = describe[ondisk.Group](meanings{"bg_flags": flags(ondisk.GroupFlags...)})
