package past

import (
	"maps"
	"slices"
	"strings"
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

// byInode returns links in the order of their inodes. Those of one inode keep their order.
func byInode(links []*Link) []*Link {
	keys := make([]uint64, len(links))
	for i, link := range links {
		keys[i] = uint64(link.Inode)<<32 | uint64(i)
	}
	slices.Sort(keys)
	sorted := make([]*Link, len(links))
	for i, key := range keys {
		sorted[i] = links[uint32(key)]
	}
	return sorted
}

// pack copies links, and their names, side by side in memory. A hashed directory yields them in no order, so each
// use of one would otherwise miss the processor's cache, and so would each collection of garbage.
func pack(links []*Link) []Link {
	packed, size := make([]Link, len(links)), 0
	for i, link := range links {
		packed[i] = *link
		size += len(link.Name)
	}
	var names strings.Builder
	names.Grow(size)
	for i := range packed {
		start := names.Len()
		names.WriteString(packed[i].Name)
		packed[i].Name = names.String()[start:]
	}
	return packed
}
