package filetype

import (
	"strconv"

	"extlab/parsers/internal/round"
)

// cpio in its "new ASCII" form, which Linux boots from: cpio(5) of libarchive.

const cpioHead = 110

// cpioField reads one of a header's thirteen numbers. It gives -1 for anything else.
func cpioField(head []byte, i int) int64 {
	if n, err := strconv.ParseUint(string(head[6+8*i:][:8]), 16, 32); err == nil {
		return int64(n)
	}
	return -1
}

func cpioHeader(head []byte) bool {
	for i := range 13 {
		if cpioField(head, i) < 0 {
			return false
		}
	}
	name := cpioField(head, 11)
	ended := cpioHead+name > int64(len(head)) || head[cpioHead+name-1] == 0
	return hasAnyPrefix(head, "070701", "070702") && name > 1 && ended
}

func measureCpio(s *source) (Found, bool) {
	for {
		head := s.field(cpioHead)
		if !cpioHeader(head) {
			return Found{}, false
		}
		size, name := cpioField(head, 6), cpioField(head, 11)
		s.reached()
		last := s.at("TRAILER!!!\x00")
		s.seek(round.Up(round.Up(s.pos()+name, 4)+size, 4))
		if last {
			end := s.pos()
			if filled := round.Up(end, 512); s.zerosAt(end, filled) { // as cpio and Linux's own tool write it
				end = filled
			}
			return foundWhole(end, "cpio", "every member's header, up to its end mark"), true
		}
	}
}
