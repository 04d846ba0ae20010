package inodes

import (
	"slices"

	"extlab/parsers/carve/internal/sweep"
	"extlab/parsers/ext"
	"extlab/parsers/internal/round"
	"extlab/parsers/past"
)

// present is the file system that is on the volume now. A nil one has written nothing.
type present struct {
	*past.Volume
	super *ext.Superblock
	// reserved is what it has set aside and not yet written, where older bytes may remain.
	reserved sweep.Ranges
}

func newPresent(v *past.Volume) *present {
	if v == nil {
		return nil
	}
	fs := v.Now().FS
	p := &present{Volume: v, super: fs.Super}
	idle := slices.Concat(p.idleMetadata(fs), p.idleJournal(fs), p.idleExtents(fs))
	p.reserved = slices.Clone(sweep.Join(idle)) // Joined, they take far less room.
	return p
}

func (p *present) span(first, count uint64) sweep.Range {
	size := int64(p.super.BlockSize)
	return sweep.Range{Start: int64(first) * size, End: int64(first+count) * size}
}

// idleMetadata returns the tables and bitmaps that are initialised lazily, and the spare room after backup descriptors.
func (p *present) idleMetadata(fs *ext.FS) (idle []sweep.Range) {
	super := p.super
	for g := range fs.Groups {
		if !g.TableZeroed() {
			used := uint64(round.Count(int64(super.InodesPerGroup-g.UnusedInodes), int64(super.InodesPerBlock())))
			idle = append(idle, p.span(g.InodeTable+used, super.TableBlocks()-used))
		}
		if slices.Contains(g.Flags(), "inode_uninit") {
			idle = append(idle, p.span(g.InodeBitmap, 1))
		}
		if slices.Contains(g.Flags(), "block_uninit") {
			idle = append(idle, p.span(g.BlockBitmap, 1))
		}
	}
	for _, span := range fs.Spans() {
		if span.Role == ext.RoleReservedDescriptors && span.Group > 0 {
			idle = append(idle, p.span(span.First, span.Count))
		}
	}
	return idle
}

// idleJournal returns the part of the journal that logging has not reached.
func (p *present) idleJournal(fs *ext.FS) (idle []sweep.Range) {
	inode, err := fs.Inode(p.super.JournalInode)
	if err != nil || p.Journal == nil {
		return nil
	}
	reached, end := uint64(p.Journal.Super.First), uint64(p.Journal.Super.BlockCount)
	if first, last := p.Journal.FastCommitArea(); first < last {
		end = uint64(first)
	}
	for _, t := range p.Journal.Transactions() {
		// One without a commit may be an earlier file system's, or the one that was running.
		if ours := t.Trusted && (t.Time.IsZero() || !t.Time.Before(p.super.Created)) || t.Order == p.Journal.End(); ours && t.Last < t.First {
			return nil
		} else if ours {
			reached = max(reached, uint64(t.Last)+1)
		}
	}
	for _, e := range inode.Map().Extents {
		e = e.Slice(reached, end)
		idle = append(idle, p.span(e.Physical, e.Length))
	}
	return idle
}

// idleExtents returns what files have preallocated.
func (p *present) idleExtents(fs *ext.FS) (idle []sweep.Range) {
	for inode := range fs.Inodes {
		if inode.Type() != ext.Regular || !inode.HasExtents() || len(idle) > maxTraces {
			continue
		}
		for _, e := range inode.Map().Extents {
			if e.Unwritten {
				idle = append(idle, p.span(e.Physical, e.Length))
			}
		}
	}
	return idle
}

// eachUsed visits the parts of a range that it has had in use, and says of each whether it is only reserved.
func (p *present) eachUsed(r sweep.Range, visit func(part sweep.Range, reserved bool)) {
	if r.Start = max(r.Start, 0); p == nil || r.Start >= r.End {
		return
	}
	size := int64(p.super.BlockSize)
	p.EachUsed(uint64(r.Start/size), uint64(round.Count(r.End, size)-r.Start/size), func(first, count uint64) {
		used := p.span(first, count)
		used = sweep.Range{Start: max(used.Start, r.Start), End: min(used.End, r.End)}
		for _, part := range p.reserved.Gaps(used) {
			visit(part, false)
		}
		for _, part := range p.reserved.Within(used) {
			visit(part, true)
		}
	})
}

// clearedEnd returns the end of the volume, which mke2fs zeroes to remove any RAID superblock.
func (p *present) clearedEnd() sweep.Range {
	const unit = 64 << 10
	if p == nil {
		return sweep.Range{}
	}
	return sweep.Range{Start: p.super.Size()&^(unit-1) - unit, End: p.super.Size()}
}

// wrote reports whether it has written a byte.
func (p *present) wrote(offset int64) (written bool) {
	p.eachUsed(sweep.Range{Start: offset, End: offset + 1}, func(_ sweep.Range, reserved bool) { written = !reserved })
	return written
}

// owns reports whether an inode is its own, or lies in one of its files.
func (p *present) owns(c *Copy) bool {
	if p == nil {
		return false
	}
	// The same UUID may have been given to a new file system, so the time must fit too.
	number := c.key ^ p.super.Seed()
	if c.key != 0 && number > 0 && number <= p.super.InodeCount && c.ctime/1e9 > p.super.Created.Unix() {
		return true
	}
	return p.wrote(c.Offset)
}

func (p *present) is(super *ext.Superblock) bool { return p != nil && p.super.UUID == super.UUID }
