package past

import (
	"maps"
	"slices"
)

const inodesPerPage = 16

// linkTable holds links by the inode that they name. Inodes that follow one another share a page, because they are
// mostly asked for in turn, and in a plain map of a large volume each would miss the processor's cache.
type linkTable map[uint32]*[inodesPerPage][]*Link

func (t linkTable) of(inode uint32) []*Link {
	if page := t[inode/inodesPerPage]; page != nil {
		return page[inode%inodesPerPage]
	}
	return nil
}

func (t linkTable) set(inode uint32, links []*Link) {
	page := t[inode/inodesPerPage]
	if page == nil {
		page = new([inodesPerPage][]*Link)
		t[inode/inodesPerPage] = page
	}
	page[inode%inodesPerPage] = links
}

// all yields each inode that has links, in rising order.
func (t linkTable) all(yield func(inode uint32, links []*Link) bool) {
	for _, number := range slices.Sorted(maps.Keys(t)) {
		for i, links := range t[number] {
			if len(links) > 0 && !yield(number*inodesPerPage+uint32(i), links) {
				return
			}
		}
	}
}
