package past

import (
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
func (t *tracer) takeLogged(block, logical uint64, diskSpoilt bool) bool {
	c := t.loggedCopy(block, logical)
	if c == nil {
		return false
	}
	// A later mount may have written the block without logging it. The disk then has the last word.
	if at := momentOfCopy(c); at < t.ver.From && (t.ver.From == Stored || t.v.remounted(at, t.ver.From)) {
		if !diskSpoilt {
			return false
		}
		then, err := t.ver.File.VersionAt(at).Inode()
		t.Rewritten = t.Rewritten || err != nil || !then.Mtime().Equal(t.inode.Mtime())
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
