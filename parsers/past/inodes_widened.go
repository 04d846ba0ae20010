package past

import (
	"extlab/internal/ondisk"
	"extlab/parsers/ext"
	"extlab/parsers/jbd2"
)

// disownNarrowInodes sets aside the transactions from before tune2fs -I made the inodes larger.
// Their copies of the inode tables have every inode in another place, and would be read as other files.
func (v *Volume) disownNarrowInodes() {
	if v.Journal == nil || v.Disk.Super.InodeSize == ondisk.InodeSize {
		return
	}
	// mke2fs dates the root if it has room to, so this spares nearly every volume a reading of its journal.
	if root, err := v.Disk.Inode(ext.RootInode); err != nil || root.Crtime().Unix() > 0 {
		return
	}
	var last *jbd2.Transaction
	for _, c := range v.Journal.AllCopies() {
		span, fixed := v.Disk.SpanOf(c.Target)
		later := last == nil || c.Transaction().Order > last.Order
		if !later || !fixed || span.Role != ext.RoleInodeTable || c.Transaction().Live {
			continue
		}
		if data, err := v.Journal.Read(c); err == nil && holdsNarrowInodes(data, v.Disk.Super.InodeSize) {
			last = c.Transaction()
		}
	}
	if last == nil {
		return
	}
	// The volume was unmounted for the change, and an unmount passes over a sequence number.
	for _, t := range trustedIn(v.Journal) {
		if t.Order == last.Order+1 {
			last = t
		}
	}
	v.warnf("the journal's transactions up to %d are from before the inodes were made larger, as by tune2fs -I; "+
		"they are listed, but not used", last.Sequence)
	v.Journal.Disown(last)
}

// holdsNarrowInodes reports whether a block has a second inode where a large one gives the size of its further fields.
func holdsNarrowInodes(block []byte, inodeSize int) bool {
	for at := ondisk.InodeSize; at < len(block); at += inodeSize {
		second := ext.Record(block[at : at+ondisk.InodeSize])
		if second.Type() != ext.UnknownType && !second.Ctime().IsZero() && !second.Garbled() {
			return true
		}
	}
	return false
}
