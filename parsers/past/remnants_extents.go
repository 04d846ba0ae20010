package past

import (
	"cmp"
	"slices"

	"extlab/internal/checksum"
	"extlab/parsers/ext"
)

// remnantSource is one kind of evidence of where a file lay, other than a copy of its inode.
type remnantSource interface{ remainsOf(f *File) remains }

// remnantSources are tried in this order.
var remnantSources = []remnantSource{revokedBlocks{}, wipedRoots{}}

// Remnant returns content rebuilt from what is left of the map of a file with no
// usable inode, or nil. The size is unknown, so it runs to the end of the last block.
func (f *File) Remnant() *Content {
	for _, source := range remnantSources {
		if r := source.remainsOf(f); r.m != nil && len(r.m.Extents) > 0 {
			blocks := r.m.Extents[len(r.m.Extents)-1].End()
			return f.v.inferredContent(r.m, int64(blocks)*int64(f.v.super().BlockSize), r.freed)
		}
	}
	return nil
}

// wipedRoots are the roots of extent trees in deleted inodes.
type wipedRoots struct{}

func (wipedRoots) remainsOf(f *File) remains { return f.rootRemains(nil) }

// rootRemains follows the index entries that a deleted inode keeps: Linux only
// sets their count to zero. more are further blocks that may be the file's.
func (f *File) rootRemains(more []uint64) remains {
	ver := f.version(len(f.Versions) - 1)
	if ver == nil || !ver.freed || f.Type != ext.Regular {
		return remains{}
	}
	inode, err := ver.Inode()
	if err != nil || !inode.HasExtents() || !ext.ExtentNode(inode.Root()).Valid() {
		return remains{}
	}
	root, freed := ext.ExtentNode(inode.Root()), ver.released(inode)
	read := func(block uint64, verify func([]byte) checksum.Status) ([]byte, error) {
		if _, err := f.v.base().Block(block); err != nil {
			return nil, err
		}
		return f.v.nodeAt(block, justBefore(freed), freed, verify)
	}
	blocks, lost := slices.Clone(more), false
	for slot := range root.Capacity() {
		// A spare slot may hold an extent from before the tree grew, so each must lead to a node that starts where it says.
		logical, block := root.Index(slot)
		data, err := read(block, inode.ExtentChecksum)
		if err == nil && ext.ExtentNode(data).Valid() {
			if first, _ := ext.ExtentNode(data).Index(0); first == logical || slot == 0 {
				blocks = append(blocks, block)
			}
		} else if slot == 0 {
			lost = true
		}
	}
	m := inode.MapOver(blocks, read)
	if lost && len(m.Extents) > 0 {
		m.Gaps = append(m.Gaps, ext.Gap{To: m.Extents[0].Logical, Cause: "its first extent block is gone"})
	}
	return remains{m: m, freed: freed}
}

// joinLeaves gives freed extent blocks to their files. A checksum says whose a
// block is; without one, a block that no inode leads to stands for a file by itself.
func (s *deletions) joinLeaves(freed *freedBlocks, leaves []freedBlock) {
	super, summed := s.v.super(), s.v.super().Has(ext.HasChecksums)
	groups := map[uint32][]uint64{}
	seedOf := func(leaf freedBlock) uint32 {
		seed, _ := ext.ExtentNode(leaf.data).Seed()
		return seed
	}
	for _, leaf := range leaves {
		if summed {
			groups[seedOf(leaf)] = append(groups[seedOf(leaf)], leaf.number)
		}
	}
	for _, f := range s.files {
		if len(leaves) == 0 {
			return
		}
		if r := f.rootRemains(groups[super.FileSeed(f.Inode, f.Generation)]); r.m != nil {
			s.keep(freed, f, r)
		}
	}
	slices.SortStableFunc(leaves, func(a, b freedBlock) int {
		return cmp.Compare(ext.ExtentNode(b.data).Depth(), ext.ExtentNode(a.data).Depth())
	})
	for _, leaf := range leaves {
		if s.known[leaf.number] || !leaf.vouched {
			continue
		}
		blocks := []uint64{leaf.number}
		if summed {
			blocks = groups[seedOf(leaf)]
		}
		m := s.v.base().PointerInode([ext.DirectBlocks + 3]uint64{}).MapOver(blocks, s.readNode)
		if len(m.Extents) > 0 && !s.v.stillMapped(m, s.moment) {
			s.keep(freed, nil, remains{m, leaf.number, s.moment})
		}
		for _, block := range blocks {
			s.known[block] = true
		}
	}
}

// stillMapped reports whether a freed map's data outlived it: then a live file's tree only changed shape.
func (v *Volume) stillMapped(m *ext.Map, freed Moment) bool {
	allocated, err := v.fsAt(freed).BlockAllocated(m.Extents[len(m.Extents)-1].Physical)
	return err != nil || allocated
}

func (s *deletions) readNode(block uint64, _ func([]byte) checksum.Status) ([]byte, error) {
	return s.v.nodeAt(block, s.moment-1, s.moment, func([]byte) checksum.Status { return checksum.None })
}

// keep records a file's remains. With no file, it makes one that has no inode.
func (s *deletions) keep(freed *freedBlocks, f *File, r remains) {
	if f == nil {
		f = &File{Type: ext.Regular, v: s.v, gone: s.moment}
		freed.ownerless = append(freed.ownerless, f)
	}
	freed.remains[f] = r
	for _, node := range r.m.Nodes {
		s.known[node.Block] = true
	}
}
