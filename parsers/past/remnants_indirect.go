package past

import (
	"slices"

	"extlab/parsers/ext"
)

// chainReach is how far after one part of an indirect map the next is looked for:
// past a group's own metadata, at most.
const chainReach = 2048

// pointerBlock is a freed indirect block.
type pointerBlock struct {
	number   uint64
	pointers []uint64
	child    bool // another points at it
}

// pointerForest is the indirect blocks that one commit freed.
type pointerForest map[uint64]*pointerBlock

// levels returns how far above the data a block is.
func (forest pointerForest) levels(b *pointerBlock) int {
	levels := 1
	for ; levels < 3 && forest[b.pointers[len(b.pointers)-1]] != nil; levels++ {
		b = forest[b.pointers[len(b.pointers)-1]]
	}
	return levels
}

// edge returns the first or the last data block under a block.
func (forest pointerForest) edge(b *pointerBlock, last bool) (block uint64) {
	for range 3 {
		if block = b.pointers[0]; last {
			block = b.pointers[len(b.pointers)-1]
		}
		if b = forest[block]; b == nil {
			break
		}
	}
	return block
}

// joinPointers rebuilds ext3 files from their indirect blocks. Nothing says which
// belong together, or where the first twelve blocks were: both are inferred from
// the way that a file written in one go is laid out.
func (s *deletions) joinPointers(freed *freedBlocks, blocks []freedBlock) {
	forest := pointerForest{}
	for _, block := range blocks {
		forest[block.number] = &pointerBlock{number: block.number, pointers: ext.Pointers(block.data)}
	}
	var tops [4][]*pointerBlock // by level, in disk order
	for _, b := range forest {
		for _, pointer := range b.pointers {
			if child := forest[pointer]; child != nil && child != b {
				child.child = true
			}
		}
	}
	for _, block := range blocks {
		if b := forest[block.number]; !b.child {
			tops[forest.levels(b)] = append(tops[forest.levels(b)], b)
		}
	}
	var found []remains
	for _, single := range tops[1] {
		var root [ext.DirectBlocks + 3]uint64
		s.inferDirect(&root, single, forest)
		for level, top := 1, single; top != nil; level++ {
			root[ext.DirectBlocks+level-1] = top.number
			if level == 3 || len(top.pointers) < s.v.super().BlockSize/4 {
				break
			}
			top = forest.takeNext(&tops[level+1], forest.edge(top, true))
		}
		m := s.v.base().PointerInode(root).MapWith(s.readNode)
		if root[0] == 0 {
			m.Gaps = append(m.Gaps, ext.Gap{To: ext.DirectBlocks, Cause: "the inode's own pointers are gone"})
		}
		if len(m.Extents) > 0 && !s.v.stillMapped(m, s.moment) {
			found = append(found, remains{m, single.number, s.moment})
		}
	}
	owner := s.soleOwner(freed, len(found))
	for _, r := range found {
		s.keep(freed, owner, r)
	}
}

// takeNext removes and returns the top whose data follows a block most closely, or the only one there is.
func (forest pointerForest) takeNext(tops *[]*pointerBlock, after uint64) *pointerBlock {
	best := -1
	for i, top := range *tops {
		first := forest.edge(top, false)
		if len(*tops) == 1 || first > after && first-after < chainReach && (best < 0 || first < forest.edge((*tops)[best], false)) {
			best = i
		}
	}
	if best < 0 {
		return nil
	}
	top := (*tops)[best]
	*tops = slices.Delete(*tops, best, best+1)
	return top
}

// inferDirect takes the twelve blocks before the first that an indirect block
// points at, provided that this commit freed them too.
func (s *deletions) inferDirect(root *[ext.DirectBlocks + 3]uint64, single *pointerBlock, forest pointerForest) {
	if slices.Contains(single.pointers, 0) {
		return // a file with holes may have some among its first blocks too
	}
	after := s.v.fsAt(s.moment)
	var direct [ext.DirectBlocks]uint64
	block := single.pointers[0]
	for slot := ext.DirectBlocks - 1; slot >= 0; slot-- {
		if block--; block == single.number {
			block--
		}
		if allocated, err := after.BlockAllocated(block); err != nil || allocated || forest[block] != nil {
			return
		}
		direct[slot] = block
	}
	copy(root[:], direct[:])
}

// soleOwner returns the file that a lone rebuilt map must be, if the commit deleted just one.
func (s *deletions) soleOwner(freed *freedBlocks, maps int) (owner *File) {
	for _, f := range s.files {
		if _, rebuilt := freed.remains[f]; f.Type != ext.Regular || rebuilt {
			continue
		}
		if owner != nil || maps != 1 {
			return nil
		}
		owner = f
	}
	return owner
}
