package capturing

import (
	"extlab/internal/capture"
	"extlab/internal/ranges"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

// signatureBytes is how much of a device's start and end has the signatures that say what it holds.
const signatureBytes = 128 << 10

// saveShowing saves a range piece by piece. Reporting progress is also what lets the run be stopped.
func (c *Capture) saveShowing(label string, r *recorder, wanted ranges.Range, done, total int64) {
	for at := wanted.Start; at < wanted.End && c.ctx.Err() == nil; at += capture.MaxPiece {
		c.options.Progress(label, done+at-wanted.Start, total)
		r.save(ranges.Range{Start: at, End: min(at+capture.MaxPiece, wanted.End)})
	}
}

func (c *Capture) saveJournal(v *past.Volume) {
	for _, r := range c.recorders() {
		r.save(ranges.Range{End: signatureBytes})
	}
	if v.Journal == nil {
		return
	}
	holder, size := c.volume, int64(v.Journal.Super.BlockSize)
	if c.journal != nil {
		holder = c.journal
	}
	var blocks ranges.Set
	for block := range v.Journal.Super.BlockCount {
		if offset, mapped := v.Journal.Offset(block); mapped && offset < holder.about.Size {
			blocks.Add(ranges.Range{Start: offset, End: offset + size})
		}
	}
	c.saveSet("capturing the journal", holder, &blocks)
}

func (c *Capture) saveSet(label string, r *recorder, set *ranges.Set) {
	all := ranges.Range{End: r.about.Size}
	done, total := int64(0), set.Count(all)
	for part, wanted := range set.Split(all) {
		if wanted {
			c.saveShowing(label, r, part, done, total)
			done += part.Len()
		}
	}
}

func blockRange(fs *ext.FS, first, count uint64) ranges.Range {
	size := int64(fs.Super.BlockSize)
	return ranges.Range{Start: int64(first) * size, End: int64(first+count) * size}
}

// saveTables saves the superblocks, the descriptors, the bitmaps and the inodes. The part of an inode table that
// was never used is most of it, and is left out.
func (c *Capture) saveTables(v *past.Volume) {
	fs := v.Now().FS
	var tables ranges.Set
	for _, span := range fs.Spans() {
		if span.Role != ext.RoleInodeTable && (span.Role != ext.RoleReservedDescriptors || span.Group == 0) {
			tables.Add(blockRange(fs, span.First, span.Count))
		}
	}
	for g := range fs.Groups {
		start := blockRange(fs, g.InodeTable, 0).Start
		used := int64(fs.Super.InodesPerGroup-g.UnusedInodes) * int64(fs.Super.InodeSize)
		tables.Add(ranges.Range{Start: start, End: start + used})
	}
	c.saveSet("capturing the inode tables", c.volume, &tables)
	for _, r := range c.recorders() {
		r.save(ranges.Range{Start: max(r.about.Size-signatureBytes, 0), End: r.about.Size})
	}
}

// saveTree saves the rest of the metadata of what is in use: maps, folders, long symlinks and extended attributes.
func (c *Capture) saveTree(v *past.Volume) {
	fs := v.Now().FS
	var blocks ranges.Set
	for inode := range fs.Inodes {
		c.options.Progress("capturing the files' maps", int64(inode.Number), int64(fs.Super.InodeCount))
		if c.ctx.Err() != nil {
			return
		}
		if block := inode.AttributeBlock(); block != 0 && block < fs.Super.BlockCount {
			blocks.Add(blockRange(fs, block, 1))
		}
		m := inode.Map() // Reading it saves its blocks.
		isMetadata := inode.Type() == ext.Directory || inode.Type() == ext.Symlink || inode.HoldsAttribute() ||
			fs.Super.Internal(inode.Number) && inode.Number >= fs.Super.FirstInode // such as the orphan file
		for _, e := range m.Extents {
			if isMetadata {
				blocks.Add(blockRange(fs, e.Physical, e.Length))
			}
		}
	}
	c.saveSet("capturing the folders", c.volume, &blocks)
}
