package past

import (
	"slices"
	"time"

	"extlab/internal/zero"
	"extlab/parsers/ext"
	"extlab/parsers/jbd2"
)

// resize2fs shrinks a volume without the journal. It copies the blocks of the last groups into free space, and gives
// their files other inodes. The journal's older transactions still speak of those groups.

// noteResize warns of a volume that was shrunk, and puts a gap into its timeline where that may have hidden something.
func (v *Volume) noteResize() {
	if len(v.Commits()) == 0 {
		return
	}
	cutOff, emptied := v.lastOfMissingGroups(), v.lastOfEmptiedGroups()
	switch {
	case cutOff != Dawn:
		v.warnf("the volume was shrunk after some of the journal was written, so files of the groups that were cut " +
			"off are missing here; `extlab carve inodes --current` finds those whose blocks are still there")
	case emptied != Dawn:
		v.warnf("some groups lost all their files without the journal, as when a volume was shrunk and grown again; " +
			"that counts as a gap, and files that were moved appear under their new inodes")
	default:
		return
	}
	line := v.timeline()
	line.resized = true
	for _, m := range v.unmountsAfter(max(cutOff, emptied)) {
		// If only the shrinking followed the last commit, the disk's bitmaps show every block that it took.
		shown := m == Stored && emptied == Dawn && !v.NeedsReplay()
		if at, found := slices.BinarySearch(line.breaks, m); !found && !shown {
			line.breaks = slices.Insert(line.breaks, at, m)
		}
	}
}

// unmountsAfter returns the moments that follow each unmount in which the volume can have been shrunk. resize2fs
// asks for a check first, so none counts that came after the last check.
func (v *Volume) unmountsAfter(since Moment) (moments []Moment) {
	commits, checked := v.Commits(), v.Disk.Super.Checked.Add(time.Second)
	for i, t := range commits {
		switch {
		case MomentOf(t) < since || MomentOf(t) > Stored:
		case len(moments) > 0 && t.Time.After(checked):
			return moments
		case i+1 == len(commits) || MomentOf(commits[i+1]) > Stored:
			return append(moments, Stored)
		case commits[i+1].Order != t.Order+1:
			moments = append(moments, MomentOf(commits[i+1]))
		}
	}
	return moments
}

// lastOfMissingGroups returns the last commit that is known to speak of groups beyond the volume's end, or Dawn.
func (v *Volume) lastOfMissingGroups() Moment {
	super, last := v.super(), Dawn
	v.loggedSuperblocks(func(m Moment, old *ext.Superblock) {
		if old.UUID == super.UUID && old.GroupCount > super.GroupCount {
			last = m
		}
	})
	// The descriptors of the groups that went lay after those of the rest.
	perBlock := uint32(super.BlockSize / super.DescriptorSize)
	if used := int(super.GroupCount%perBlock) * super.DescriptorSize; used > 0 {
		block := super.DescriptorBlock(super.GroupCount / perBlock)
		stored, err := v.base().Block(block)
		for _, c := range v.copies(block, 1) {
			data := v.read(c)
			if err != nil || data == nil || zero.All(data[used:]) || !zero.All(stored[used:]) {
				break
			}
			last = max(last, momentOfCopy(c))
		}
	}
	for _, c := range slices.Backward(v.Journal.AllCopies()) {
		if c.Target < super.BlockCount {
			break
		}
		if last != Dawn || super.Written.After(c.Transaction().Time) && super.Clean() {
			last = max(last, momentOfCopy(c))
		}
	}
	return last
}

// lastOfEmptiedGroups returns the last commit that has inodes in use in a group which is empty now, although the
// journal would show it if Linux had freed them. It returns Dawn if there is none.
func (v *Volume) lastOfEmptiedGroups() Moment {
	super, last := v.super(), Dawn
	perBlock := uint32(super.BlockSize / super.DescriptorSize)
	for g := range v.base().Groups {
		copies := v.copies(g.InodeBitmap, 1)
		// A backup of the descriptors is as old as the volume, and calls every group empty.
		readFrom := uint64(g.Offset) / uint64(super.BlockSize)
		backup := super.HomeGroup() > 0 || readFrom != super.DescriptorBlock(g.Number/perBlock)
		if g.FreeInodes != super.InodesPerGroup || len(copies) == 0 || backup {
			continue
		}
		c := copies[len(copies)-1]
		if momentOfCopy(c) < Stored && !v.Gap(momentOfCopy(c), Latest) && v.hasInodesInUse(c) {
			last = max(last, momentOfCopy(c))
		}
	}
	return last
}

func (v *Volume) hasInodesInUse(bitmap *jbd2.Copy) bool {
	data := v.read(bitmap)
	return !zero.All(data[:min(len(data), int(v.super().InodesPerGroup/8))])
}

// identity is what resize2fs keeps of an inode that it moves, and no other file has.
type identity struct {
	generation   uint32
	kind         ext.Type
	crtime, size int64
}

func identityOf(record ext.Record) identity {
	id := identity{generation: record.Generation(), kind: record.Type(), crtime: record.Crtime().UnixNano()}
	if id.generation == 0 { // as in every file that a tool wrote into an image
		id.size = record.Size()
	}
	return id
}

// markMoved finds the files whose inodes were lost in a gap, but which turn up under lower numbers.
func (v *Volume) markMoved(files []*File) {
	if !v.timeline().resized {
		return
	}
	vanished := map[identity]*File{}
	for _, f := range files {
		if last := &f.Versions[len(f.Versions)-1]; last.linked && f.gone != Latest && f.endsAfterGap() {
			if inode, err := last.Inode(); err == nil {
				vanished[identityOf(inode.Record)] = f
			}
		}
	}
	if len(vanished) == 0 {
		return
	}
	turnsUp := func(inode *ext.Inode) {
		if f := vanished[identityOf(inode.Record)]; f != nil && inode.Group() < (f.Inode-1)/v.super().InodesPerGroup {
			f.moved = true
		}
	}
	for _, f := range files {
		if inode, err := f.Versions[0].Inode(); err == nil {
			turnsUp(inode)
		}
	}
	for inode := range v.base().Inodes {
		turnsUp(inode)
	}
}
