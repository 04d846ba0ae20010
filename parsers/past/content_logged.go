package past

import (
	"slices"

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
	if was, ok := t.maps[then].Find(logical); !ok || was != block {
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
	if t.v.Gap(momentOfCopy(c), t.ver.From) || t.writtenUnlogged(momentOfCopy(c)) {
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

// writtenUnlogged reports whether, between a moment and this version, a later
// mount wrote to the file without logging its data. The disk then has the last word.
func (t *tracer) writtenUnlogged(since Moment) bool {
	first := t.ver.File.VersionAt(since)
	if first == t.ver || t.ver.From != Stored && !t.v.remounted(since, t.ver.From) {
		return false
	}
	if known, ok := t.unlogged[first]; ok {
		return known
	}
	if t.unlogged == nil {
		t.unlogged = map[*Version]bool{}
	}
	for ver := first.Next(); ver != t.ver.Next() && !t.unlogged[first]; ver = ver.Next() {
		before, err := ver.Previous().Inode()
		after, err2 := ver.Inode()
		written := err != nil || err2 != nil || !after.Mtime().Equal(before.Mtime()) || after.Size() != before.Size()
		t.unlogged[first] = written && (err2 != nil || !t.loggedData(ver, after))
	}
	return t.unlogged[first]
}

// loggedData reports whether the commit that made a version logged any of the file's data.
func (t *tracer) loggedData(ver *Version, inode *ext.Inode) bool {
	return slices.ContainsFunc(ver.Map(inode).Extents, func(e ext.Extent) bool {
		return slices.ContainsFunc(t.v.copies(e.Physical, e.Length), func(c *jbd2.Copy) bool { return momentOfCopy(c) == ver.From })
	})
}
