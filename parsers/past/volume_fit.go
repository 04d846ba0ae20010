package past

import (
	"bytes"
	"slices"
	"time"

	"extlab/internal/ondisk"
	"extlab/parsers/ext"
	"extlab/parsers/jbd2"
)

// A journal with the right UUID may still not fit the volume as it is now: it may be a copy from
// some time ago, or may have served another volume before.

// fitGivenJournal sets aside what a journal from outside the volume does not say truly of it.
func (v *Volume) fitGivenJournal() {
	if last := v.lastForeign(); last != nil {
		v.warnf("the journal's transactions up to %d are from a file system that it served before; "+
			"they are listed, but not used", last.Sequence)
		v.Journal.Disown(last)
	}
	commits := trustedIn(v.Journal)
	if len(commits) == 0 {
		return
	}
	last := commits[len(commits)-1]
	if v.outdated = v.usedAfter(last); v.outdated {
		v.warnf("the volume was used after this copy of its journal was made, which ends with transaction %d; "+
			"blocks may have been used again without a trace", last.Sequence)
	}
	if v.outdated || !v.NeedsReplay() {
		v.Journal.Retire()
	}
}

func trustedIn(journal *jbd2.Journal) []*jbd2.Transaction {
	return slices.DeleteFunc(slices.Clone(journal.Transactions()), func(t *jbd2.Transaction) bool { return !t.Trusted })
}

// lastForeign returns the last transaction that an external journal logged for another file system, or nil.
// Attaching a journal does not clear it, and its numbers simply go on, as after any mount.
func (v *Volume) lastForeign() (last *jbd2.Transaction) {
	super := v.Disk.Super
	if super.JournalInode != 0 {
		return nil
	}
	// The hash seed is random and never changes, while tune2fs can set a new UUID.
	seed := func(s *ext.Superblock) [16]byte { return ondisk.As[ondisk.Superblock](s.Raw).HashSeed }
	own := map[Moment]bool{}
	v.loggedSuperblocks(func(m Moment, logged *ext.Superblock) {
		own[m] = logged.UUID == super.UUID && logged.Created.Equal(super.Created) ||
			seed(logged) == seed(super) && seed(super) != [16]byte{}
	})
	// The last mount is taken for this volume's, whatever its clock said.
	commits, foreign, vouched := trustedIn(v.Journal), false, false
	for i, t := range commits {
		is, logged := own[MomentOf(t)]
		foreign = foreign || logged && !is || !t.Time.IsZero() && t.Time.Before(super.Created)
		vouched = vouched || is
		if endsMount := i+1 < len(commits) && commits[i+1].Order != t.Order+1; endsMount {
			if foreign && !vouched {
				last = t
			}
			foreign, vouched = false, false
		}
	}
	return last
}

// usedAfter reports whether the volume has had transactions after the last one in the given journal.
func (v *Volume) usedAfter(last *jbd2.Transaction) bool {
	if v.Disk.Super.JournalInode != 0 {
		if own, err := v.openInternalJournal(); err == nil {
			next := own.Super.Sequence - 1 // an unmount passes over one number
			if own.AwaitsReplay() {
				next = own.Sequence(own.End())
			}
			if ahead := int32(next - last.Sequence); ahead > 0 { // or else it was made anew
				return ahead > 1
			}
		}
	}
	if v.Journal.AwaitsReplay() && v.NeedsReplay() {
		return !last.Time.IsZero() && v.Disk.Super.Mounted.After(last.Time)
	}
	// It was saved while in use, or the volume has been mounted since, and the disk is not as the journal left it.
	inUse := v.Journal.AwaitsReplay() || v.Disk.Super.Has(ext.NeedsRecovery)
	return (inUse || !v.Disk.Super.Mounted.Before(last.Time.Truncate(time.Second))) && v.diskMovedOn()
}

// diskMovedOn reports whether a bitmap or a block of inodes differs from the journal's last copy of it.
func (v *Volume) diskMovedOn() bool {
	copies := v.Journal.AllCopies()
	for i, c := range copies {
		span, fixed := v.Disk.SpanOf(c.Target)
		newest := i+1 == len(copies) || copies[i+1].Target != c.Target
		if !newest || !fixed || span.Role != ext.RoleInodeTable && span.Role != ext.RoleBlockBitmap {
			continue
		}
		stored, err := v.Disk.Source().Block(c.Target)
		if logged := v.read(c); err == nil && logged != nil && !bytes.Equal(stored, logged) {
			return true
		}
	}
	return false
}

// loggedSuperblocks visits the journal's copies of the superblock, oldest first.
func (v *Volume) loggedSuperblocks(visit func(Moment, *ext.Superblock)) {
	const offset = ondisk.SuperblockOffset
	size := v.Disk.Super.BlockSize
	for _, c := range v.copies(uint64(offset/size), 1) {
		if data := v.read(c); data != nil {
			if super, err := ext.ParseSuperblock(data[offset%size:]); err == nil {
				visit(momentOfCopy(c), super)
			}
		}
	}
}
