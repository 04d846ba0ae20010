package past

import (
	"time"

	"extlab/parsers/ext"
	"extlab/parsers/jbd2"
)

// firstSequence is the transaction with which a new journal's first mount starts.
const firstSequence = 2

// Born reports whether the file's first version is its creation, and not merely
// the first sight of an older file that shares a block with one that changed.
func (f *File) Born() bool {
	if f.born == unasked {
		born := no
		if f.wasBorn() {
			born = yes
		}
		f.born = born
	}
	return f.born == yes
}

func (f *File) wasBorn() bool {
	if f.Inode == ext.RootInode {
		return false
	}
	if f.previous {
		return true
	}
	if len(f.Versions) == 0 || f.Versions[0].From == Stored {
		return false
	}
	first := &f.Versions[0]
	logged, before := f.v.inodeBit(f.Inode, first.From)
	if before == no && (first.linked || logged) {
		return first.linked || f.v.recent(first, ext.Record.Crtime)
	}
	if !first.From.Fast() && (!logged || f.Type == ext.Directory && !f.v.loggedFirstBlock(first)) {
		return false
	}
	if inode, err := first.Inode(); err != nil || !inode.Crtime().IsZero() {
		return f.v.recent(first, ext.Record.Crtime)
	}
	// With no creation time, only a journal that has lost nothing can tell.
	// One that was added to the file system later never saw the older files being made.
	if !first.linked && f.v.journalStart().After(f.v.Disk.Super.Created) {
		return false
	}
	since := f.v.unbrokenSince(first.From)
	return before == unasked && since != nil && f.v.firstEver(since) && f.Inode > f.v.super().FirstInode && f.v.recent(first, ext.Record.Ctime)
}

// loggedFirstBlock reports whether a version's commit logged the directory's first block, as mkdir does.
func (v *Volume) loggedFirstBlock(ver *Version) bool {
	inode, err := ver.Inode()
	if err != nil {
		return false
	}
	block, mapped := ver.Map(inode).Find(0)
	copies := v.copies(block, 1)
	return !mapped || upTo(copies, ver.From) > upTo(copies, ver.From-1)
}

// DiedInSight reports whether the deletion happened at End, rather than at some
// time before the inode was first seen.
func (f *File) DiedInSight() bool {
	first, nameless := f.version(0), f.nameless()
	if first == nil {
		return true
	}
	if first != nameless {
		return !f.endsAfterGap() || nameless != nil && f.v.recent(nameless, ext.Record.Ctime)
	}
	if f.Born() {
		return true
	}
	if first.From == Stored {
		return false
	}
	logged, before := f.v.inodeBit(f.Inode, first.From)
	if first.freed && (before != unasked || !logged) {
		return logged && before == yes
	}
	return f.v.recent(first, ext.Record.Ctime)
}

// endsAfterGap reports whether transactions are missing between the last sight of the file with a name and its End.
func (f *File) endsAfterGap() bool {
	last := f.VersionAt(justBefore(f.End()))
	return last != nil && f.v.Gap(last.Seen, f.End())
}

// inodeBit reports whether a commit logged an inode's bitmap, and what the copy before said of the inode.
func (v *Volume) inodeBit(inode uint32, m Moment) (logged bool, before answer) {
	perGroup := v.super().InodesPerGroup
	block, err := v.base().InodeBitmapBlock((inode - 1) / perGroup)
	if err != nil {
		return false, unasked
	}
	copies := v.copies(block, 1)
	earlier := upTo(copies, m-1)
	logged = upTo(copies, m) > earlier
	s, ok := v.newest(copies[:earlier])
	switch {
	case !ok || v.Gap(s.moment, m):
		return logged, unasked
	case ext.Bitmap{Bits: s.data}.Has(uint64((inode - 1) % perGroup)):
		return logged, yes
	}
	return logged, no
}

func (v *Volume) firstEver(t *jbd2.Transaction) bool {
	return t.Sequence == firstSequence && t.First == v.Journal.Super.First
}

// recent reports whether a time in a file's first version lies within the stretch
// of the journal that the version is in. Anything that happened to the inode in
// that stretch was logged, so it must have happened in this very commit.
func (v *Volume) recent(first *Version, field func(ext.Record) time.Time) bool {
	inode, err := first.Inode()
	since := v.unbrokenSince(first.From)
	if err != nil || since == nil {
		return false
	}
	// mke2fs and debugfs, which go round the journal, write whole seconds even where there is room for more.
	when := field(inode.Record)
	if when.IsZero() || when.Nanosecond() == 0 && !inode.Crtime().IsZero() {
		return false
	}
	if v.firstEver(since) {
		return !when.Before(v.journalStart())
	}
	if MomentOf(since) == first.From {
		// The commit's start is not recorded, unless it is the first of the last mount.
		return since.First == v.Journal.Super.First && when.Nanosecond() != 0 && !when.Before(v.Disk.Super.Mounted)
	}
	if when.Nanosecond() == 0 {
		return !since.Time.IsZero() && when.Unix() >= since.Time.Unix()
	}
	return !since.Time.IsZero() && !when.Before(since.Time)
}

// journalStart returns the time from which all that Linux did was logged, if the journal has lost nothing. A journal
// can be added to an old file system. Its inode is dated in whole seconds, so that second may have seen both.
func (v *Volume) journalStart() time.Time {
	super := v.Disk.Super
	if inode, err := v.Disk.Inode(super.JournalInode); err == nil && inode.Mtime().After(super.Created) {
		return inode.Mtime().Truncate(time.Second).Add(time.Second)
	}
	return super.Created
}
