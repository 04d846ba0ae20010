package past

import (
	"encoding/binary"
	"slices"
	"time"

	"extlab/parsers/ext"
)

// andDeleted returns the version's inode and the one that deletion made of it, or nil if that is not what came next.
func (ver *Version) andDeleted() (before, deleted *ext.Inode) {
	next := ver.Next()
	if next == nil || !next.freed {
		return nil, nil
	}
	before, err := ver.Inode()
	deleted, err2 := next.Inode()
	if err != nil || err2 != nil {
		return nil, nil
	}
	return before, deleted
}

// blocksAtDeletion reports whether a file that had no blocks in this version had some when the next one freed it.
func (ver *Version) blocksAtDeletion() (had, known bool) {
	before, deleted := ver.andDeleted()
	if before == nil || before.Sectors() > 0 {
		return false, false
	}
	return truncatedByDeletion(deleted), true
}

// truncatedByDeletion reports whether a deleted inode had blocks. Linux truncates
// it only then, and only the truncation sets the mtime (ext4_evict_inode).
func truncatedByDeletion(deleted *ext.Inode) bool { return deleted.Mtime().Equal(deleted.Ctime()) }

// deletedWithoutBlocks reports whether a deleted inode has a size only because Linux found nothing to truncate.
func deletedWithoutBlocks(deleted *ext.Inode) bool {
	byLinux := deleted.Ctime().Nanosecond() != 0 && deleted.Dtime().Sub(deleted.Ctime()).Abs() < 2*time.Second
	return byLinux && deleted.Size() > 0 && deleted.Sectors() == 0 && !truncatedByDeletion(deleted)
}

// changeCount returns the low half of i_version, which a write, a truncation and a change of attributes raise.
func changeCount(inode *ext.Inode) uint32 { return binary.LittleEndian.Uint32(inode.Record[0x24:]) }

// changedAtDeletion reports whether the file changed once more, in the commit that freed it. So it may have if the
// commit that took its name finds it shorter, which looks like a deletion that is under way.
func (t *tracer) changedAtDeletion(last *Version) bool {
	next := last.Next()
	if next == nil || next.linked {
		return false
	}
	if !next.freed && (!last.linked || t.history.step(int(next.index)).size >= t.Size()) {
		return false
	}
	before, deleted := t.history.snapshot(int(last.index)).inode, t.history.snapshot(int(next.index)).inode
	return before != nil && deleted != nil && changeCount(before) != changeCount(deleted) && t.v.deletionKeepsCount()
}

// deletionKeepsCount reports whether a deletion alone leaves the count of changes as it is. Before Linux 6.1, one
// with the mount option i_version counted each time that it touched an inode, and so reached far higher counts.
func (v *Volume) deletionKeepsCount() bool {
	const fewChanges = 2 // the creation, and one write
	if v.keepsCount == unasked {
		v.keepsCount = no
		if slices.ContainsFunc(v.Files(), func(f *File) bool {
			ver := f.lastFilled()
			if ver == nil || f.Type != ext.Regular {
				return false
			}
			before, deleted := ver.andDeleted()
			return before != nil && before.Sectors() > 0 &&
				(changeCount(before) == changeCount(deleted) || changeCount(before)-1 < fewChanges)
		}) {
			v.keepsCount = yes
		}
	}
	return v.keepsCount == yes
}
