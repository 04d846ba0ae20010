package snapshot

import (
	"bytes"
	"cmp"
	"iter"
	"slices"

	"extlab/internal/ranges"
	"extlab/parsers/ext"
)

// smallTables is how much of inode tables is simply kept whole. It takes a disk under a second to read.
const smallTables = 64 << 20

// keepTables keeps the inodes, bitmaps and folders that Linux has changed in memory but not yet on the disk.
// A large volume has too many to keep all, but each group's descriptor tells whether its inodes came or went.
// It returns, by number, the disk's inodes of the files that are deleted in memory.
func (t *taker) keepTables() map[uint32]*ext.Inode {
	stored, inMemory := t.committed.Disk, t.inMemory()
	var groups []*ext.Group
	var total int64
	freed := map[*ext.Group]int64{}
	for g := range stored.Groups {
		groups, total = append(groups, g), total+t.usedTable(g).Len()
		if now, err := inMemory.Group(g.Number); err == nil && !bytes.Equal(now.Raw, g.Raw) {
			freed[g] = int64(now.FreeInodes) - int64(g.FreeInodes)
		}
	}
	slices.SortStableFunc(groups, func(a, b *ext.Group) int { return cmp.Compare(freed[b], freed[a]) })
	changed := slices.DeleteFunc(slices.Clone(groups), func(g *ext.Group) bool { _, ok := freed[g]; return !ok })
	if total > smallTables {
		groups = slices.DeleteFunc(groups, func(g *ext.Group) bool { return freed[g] == 0 })
	}
	for i, g := range groups {
		t.Options.Progress("saving inode tables", int64(i), int64(len(groups)))
		t.volume.keep(t.usedTable(g))
	}
	for _, g := range changed {
		t.volume.keep(t.volume.span(g.BlockBitmap, 1))
		t.volume.keep(t.volume.span(g.InodeBitmap, 1))
	}
	return t.keepChanged(groups)
}

func (t *taker) keepChanged(groups []*ext.Group) map[uint32]*ext.Inode {
	deleted := map[uint32]*ext.Inode{}
	for i, g := range groups {
		t.Options.Progress("saving folders", int64(i), int64(len(groups)))
		for inode, now := range t.changedInodes(t.committed.Disk, g) {
			if t.keepMapAndEntries(inode); isGone(inode, now) {
				deleted[inode.Number] = inode
			}
		}
	}
	return deleted
}

// isGone reports whether a later record of an inode shows its file deleted.
func isGone(inode *ext.Inode, later ext.Record) bool {
	return later.Links() == 0 || later.Generation() != inode.Generation()
}

// usedTable returns the part of a group's inode table that has ever held an inode.
func (t *taker) usedTable(g *ext.Group) ranges.Range {
	super, start := t.committed.Disk.Super, t.volume.span(g.InodeTable, 0).Start
	return ranges.Range{Start: start, End: start + int64(super.InodesPerGroup-g.UnusedInodes)*int64(super.InodeSize)}
}

// changedInodes yields each inode of a group that has a name in fs, and another record in Linux's memory.
func (t *taker) changedInodes(fs *ext.FS, g *ext.Group) iter.Seq2[*ext.Inode, ext.Record] {
	return func(yield func(*ext.Inode, ext.Record) bool) {
		bitmap, err := fs.InodeBitmap(g)
		if err != nil {
			return
		}
		used, size := t.usedTable(g), fs.Super.InodeSize
		table := make([]byte, used.Len())
		n, _ := t.Mount.Memory.ReadAt(table, used.Start) // what cannot be read cannot be compared
		for i := range n / size {
			if !bitmap.Has(uint64(i)) {
				continue
			}
			now := ext.Record(table[i*size:][:size])
			inode, err := fs.Inode(g.FirstInode + uint32(i))
			if err == nil && inode.Links() > 0 && !bytes.Equal(inode.Record, now) && !yield(inode, now) {
				return
			}
		}
	}
}

// keepMapAndEntries keeps a file's extent or indirect blocks, which deletion wipes. Of a folder it also keeps
// the entries, and those of its parent, from which deletion wipes its name. Reading is what keeps them.
func (t *taker) keepMapAndEntries(inode *ext.Inode) {
	inode.Map()
	if inode.Type() != ext.Directory {
		return
	}
	t.keepBlocks(inode)
	if parent, err := inode.FS().Inode(inode.Parent()); err == nil && parent.Type() == ext.Directory {
		t.keepBlocks(parent)
	}
}

// writtenRanges returns where a file's bytes lie.
func (t *taker) writtenRanges(inode *ext.Inode) (written []ranges.Range) {
	for _, e := range inode.Map().Extents {
		if !e.Unwritten {
			written = append(written, t.volume.span(e.Physical, e.Length))
		}
	}
	return written
}

func (t *taker) keepBlocks(inode *ext.Inode) {
	for _, r := range t.writtenRanges(inode) {
		t.volume.keep(r)
	}
}
