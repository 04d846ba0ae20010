package past

import "extlab/parsers/ext"

// hiddenAllocations returns the commits in which a file got blocks and was deleted, so
// that neither a bitmap nor a copy of its inode shows which they were.
func (v *Volume) hiddenAllocations() map[Moment]bool {
	if v.hidden != nil {
		return v.hidden
	}
	v.hidden = map[Moment]bool{}
	for _, f := range v.Files() {
		if end := &f.Versions[len(f.Versions)-1]; f.Type == ext.Regular && end.freed && end.hadUnknownBlocks() {
			v.hidden[end.From] = true
		}
	}
	return v.hidden
}

// hadUnknownBlocks reports whether a freed version gave up blocks, though the version before it had none.
func (ver *Version) hadUnknownBlocks() bool {
	if before := ver.Previous(); before != nil {
		if before.filled || before.freed || ver.File.lastFilled() != nil && !before.linked {
			return false // the last is a deletion that took several commits
		}
		had, _ := before.blocksAtDeletion()
		return had
	}
	// Its data went out within one commit. That takes an fsync, and only a fast commit lets the transaction go on.
	// A file that lived for less than a tick of the clock has the same times with or without blocks.
	if !ver.File.v.super().Has(ext.HasFastCommit) || !ver.File.Born() {
		return false
	}
	wiped, err := ver.Inode()
	return err != nil || truncatedByDeletion(wiped) && wiped.Ctime().After(wiped.Crtime())
}
