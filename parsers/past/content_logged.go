package past

import (
	"bytes"
	"slices"

	"extlab/internal/zero"
	"extlab/parsers/ext"
	"extlab/parsers/jbd2"
)

// loggedCopy returns the journal's copy of a data block, if this file's content is what it logged.
func (t *tracer) loggedCopy(block, logical uint64) *jbd2.Copy {
	copies := t.v.copies(block, 1)
	copies = copies[:upTo(copies, t.moment)]
	if len(copies) == 0 {
		return nil
	}
	c := copies[len(copies)-1]
	then := t.ver.File.VersionAt(momentOfCopy(c))
	if then == nil || t.v.revoked(c, t.moment) {
		return nil
	}
	if t.maps == nil {
		t.maps = map[*Version]*ext.Map{t.ver: t.Map}
	}
	if t.maps[then] == nil {
		inode, err := then.Inode()
		if err != nil {
			return nil
		}
		if len(t.maps) > 64 {
			clear(t.maps)
		}
		t.maps[then] = then.Map(inode)
	}
	if was, _ := t.maps[then].Find(logical); was != block {
		return nil
	}
	return c
}

// takeLogged takes a block from the journal, where data=journal put it there.
func (t *tracer) takeLogged(block, logical uint64, diskChanged bool) bool {
	c := t.loggedCopy(block, logical)
	if c == nil {
		return false
	}
	if t.v.Gap(momentOfCopy(c), t.ver.From) || t.writtenUnlogged(c) || t.v.movedOutOfInode(t.ver.File, c, logical) {
		if !diskChanged {
			return false
		}
		t.Rewritten = true
	}
	if t.v.read(c) == nil {
		t.Corrupt = true // the disk may or may not have had the block by then
		return false
	}
	if t.logged == nil {
		t.logged = map[uint64]*jbd2.Copy{}
	}
	t.logged[block] = c
	t.Journalled++
	return true
}

// writtenUnlogged reports whether, between a copy's commit and this version, the file was written to without its data
// being logged, as in a later mount or after chattr -j. The disk then has the last word.
func (t *tracer) writtenUnlogged(c *jbd2.Copy) bool {
	since := momentOfCopy(c)
	first := t.ver.File.VersionAt(since)
	if first == t.ver {
		return false
	}
	if known, ok := t.unlogged[first]; ok {
		return known
	}
	if t.unlogged == nil {
		t.unlogged = map[*Version]bool{}
	}
	if t.ver.From != Stored && !t.v.remounted(since, t.ver.From) && !first.asksForLogging() {
		t.unlogged[first] = false
		return false
	}
	for index := first.index + 1; index <= t.ver.index && !t.unlogged[first]; index++ {
		s := t.history.step(int(index))
		t.unlogged[first] = s.changed && !s.logged
	}
	return t.unlogged[first]
}

// asksForLogging reports whether a version has the flag of chattr +j, which can be cleared within a mount.
func (ver *Version) asksForLogging() bool {
	const journalData = 0x4000
	inode, err := ver.Inode()
	return err != nil || inode.Flags()&journalData != 0
}

// loggedData reports whether the commit that made a version logged any of an extent's data, as data=journal does.
func (v *Volume) loggedData(ver *Version, e ext.Extent) bool {
	return slices.ContainsFunc(v.copies(e.Physical, e.Length), func(c *jbd2.Copy) bool {
		return momentOfCopy(c) == ver.From && !v.movedOutOfInode(ver.File, c, e.Logical+c.Target-e.Physical)
	})
}

// stillAsMovedOut reports whether the file's first block is on the disk just as it left the inode. The call that moved
// it may have changed it too, and the journal's copy can land on that change when it is written home.
func (t *tracer) stillAsMovedOut() bool {
	if t.Map == nil {
		return false
	}
	block, _ := t.Map.Find(0)
	return slices.ContainsFunc(t.v.copies(block, 1), func(c *jbd2.Copy) bool {
		before := t.ver.File.VersionAt(momentOfCopy(c) - 1)
		if before == nil || !before.inline() || !t.v.movedOutOfInode(t.ver.File, c, 0) {
			return false
		}
		stored, err := t.v.Disk.Source().Block(block)
		return err != nil || bytes.Equal(stored, t.v.read(c))
	})
}

func (ver *Version) inline() bool {
	inode, err := ver.Inode()
	return err != nil || inode.Inline()
}

// movedOutOfInode reports whether a copy of a file's block may be inline data on its way
// to a block. Linux logs that in every data mode, and later writes pass the journal by.
func (v *Volume) movedOutOfInode(f *File, c *jbd2.Copy, logical uint64) bool {
	if logical != 0 || f.Type != ext.Regular || !v.hasInlineData() {
		return false
	}
	data := v.read(c)
	return data != nil && zero.All(data[min(len(data), v.super().InodeSize):])
}
