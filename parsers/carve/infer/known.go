package infer

import (
	"slices"

	"extlab/parsers/carve/internal/sweep"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

// knownFiles are the deleted files and earlier versions whose maps survive. Their blocks need no inference.
type knownFiles struct {
	blocks sweep.Ranges
	// remnants are maps from freed blocks that belong to no inode. They are pieces that need only a name.
	remnants []*past.File
}

func (s *Space) knownFiles() (known knownFiles) {
	var taken []sweep.Range
	// Blocks that were used again are another file's, and that may be a lost one.
	take := func(m *ext.Map, released past.Moment) {
		for _, e := range m.Extents {
			s.volume.EachUnusedSince(e.Physical, e.Length, released, func(first, count uint64) {
				taken = append(taken, s.bytesOf(first, count))
			})
		}
	}
	files := s.volume.AllFiles()
	for i, f := range files {
		s.options.Progress("setting known files aside", int64(i), int64(len(files)))
		switch {
		case f.Type != ext.Regular:
		case f.Inode == 0 && !hasHoles(f.Remnant()):
			known.remnants = append(known.remnants, f)
		case f.Inode == 0 || f.Lost():
			_, m := knownMap(f)
			take(m, f.Released().By)
		default:
			eachGivenUp(f, take)
		}
	}
	known.blocks = sweep.Join(taken)
	return known
}

// hasHoles reports whether a map from freed blocks leaves out any block after its first.
func hasHoles(remnant *past.Content) bool {
	if remnant == nil {
		return false
	}
	extents := remnant.Map.Extents
	return extents[len(extents)-1].End()-extents[0].Logical > remnant.Blocks
}

// eachGivenUp visits the maps that a file had before it shrank, moved or was deleted, with the moment of that.
func eachGivenUp(f *past.File, visit func(m *ext.Map, released past.Moment)) {
	var later *ext.Inode
	for i := range slices.Backward(f.Versions) {
		ver := &f.Versions[i]
		inode, err := ver.Inode()
		if err != nil || inode.Inline() {
			continue
		}
		// A file that only grew gave nothing up. Where its map starts shows whether it was written anew.
		grew := later != nil && later.Size() >= inode.Size() && mapStart(later) == mapStart(inode)
		switch {
		case inode.Size() == 0 || grew:
		case ver.Until() != past.Latest:
			visit(ver.Map(inode), ver.Until())
		case f.Deleted():
			visit(ver.Map(inode), f.Released().By)
		}
		later = inode
	}
}

// mapStart returns the block that the first slot in an inode leads to.
func mapStart(inode *ext.Inode) uint64 {
	root := ext.ExtentNode(inode.Root())
	switch {
	case !inode.HasExtents():
		return append(ext.Pointers(root), 0)[0]
	case !root.Valid():
		return 0
	case root.Depth() == 0:
		return root.Extent(0).Physical
	}
	_, block := root.Index(0)
	return block
}

// knownMap returns the last inode of a deleted file that had blocks, and their map, which is empty if none is known.
func knownMap(f *past.File) (*ext.Inode, *ext.Map) {
	var inode *ext.Inode
	for i := range slices.Backward(f.Versions) {
		var err error
		if inode, err = f.Versions[i].Inode(); err == nil && inode.Size() > 0 && !inode.Inline() {
			return inode, f.Versions[i].Map(inode)
		}
	}
	if f.Inode == 0 || f.Lost() {
		if remnant := f.Remnant(); remnant != nil {
			return inode, remnant.Map
		}
	}
	return inode, &ext.Map{}
}
