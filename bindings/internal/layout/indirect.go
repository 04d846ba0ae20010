package layout

import (
	"fmt"

	"extlab/parsers/ext"
)

// IndirectBlock labels a block of pointers. Those that are zero map nothing.
func (s *Sheet) IndirectBlock() {
	for at := 0; at+4 <= len(s.data); at += 4 {
		if pointer := s.uint(at, 4); pointer != 0 {
			s.declare(at, member{fmt.Sprint("pointer ", at/4), 4, fmt.Sprint("block ", pointer), nil})
			s.fields[len(s.fields)-1].follows = at > 0 && pointer > 1 && pointer == s.uint(at-4, 4)+1
		}
	}
}

// rootPointers labels the fifteen pointers in an inode.
func (s *Sheet) rootPointers(at int) {
	for slot := range ext.DirectBlocks + 3 {
		about := fmt.Sprintf("where block %d of the file is", slot)
		if slot >= ext.DirectBlocks {
			about = [...]string{"indirect block", "double indirect block", "triple indirect block"}[slot-ext.DirectBlocks]
		}
		at = s.declare(at, member{fmt.Sprintf("i_block[%d]", slot), 4, about, nil})
	}
}
