package carve

import (
	"cmp"
	"io"
	"slices"

	"extlab/parsers/ext"
	"extlab/parsers/internal/blockio"
)

// proven reports whether anything but the superblock itself shows that a volume starts where it implies.
func (c *census) proven(v *Volume) bool {
	size := int64(v.Super.BlockSize)
	journalAt := func(offset int64) bool {
		return slices.ContainsFunc(c.journals, func(j sighting) bool { return j.offset == v.Offset+offset })
	}
	if v.Super.Has(ext.JournalDevice) {
		return journalAt(max(size, 2048))
	}
	if first, ok := journalStart(v.Super); ok && journalAt(first) || v.FoundBy == ByJournal || v.backups > 1 || v.backups == 1 && v.FoundBy != ByBackup {
		return true
	}
	root, err := c.open(v).Inode(ext.RootInode)
	return err == nil && root.Type() == ext.Directory && root.Parent() == ext.RootInode
}

func (c *census) conclude() (found []*Volume) {
	var doubtful []*Volume
	for _, v := range c.volumes {
		if c.options.Progress("checking volumes", 0, 0); c.proven(v) {
			found = append(found, v)
		} else {
			doubtful = append(doubtful, v)
		}
	}
	// What is unproven and lies within another is a stray copy, unless it is a backup that a reformat left.
	slices.SortFunc(doubtful, func(a, b *Volume) int { return cmp.Or(b.backups-a.backups, inOrder(a, b)) })
	for _, v := range doubtful {
		stray := slices.ContainsFunc(found, func(other *Volume) bool {
			return other.UUID == v.UUID || other.holds(v.seenAt) && other.Offset != v.Offset
		})
		if !stray && !c.inJournal(v.seenAt) && (v.backups > 0 || !v.Super.Has(ext.NeedsRecovery) || c.hasDescriptor(v)) {
			found = append(found, v)
		}
	}
	for _, v := range found {
		if primary, err := ext.ReadSuperblock(c.device, v.Offset+1024); err == nil {
			v.Replaced = primary.UUID != v.UUID
		}
	}
	found = append(found, c.looseJournals(found)...)
	slices.SortFunc(found, inOrder)
	return found
}

// hasDescriptor reports whether a volume's first group descriptor is where it should be.
func (c *census) hasDescriptor(v *Volume) bool {
	_, err := c.open(v).Group(0)
	return err == nil
}

func (c *census) open(v *Volume) *ext.FS {
	return ext.New(v.Super, ext.NewDisk(io.NewSectionReader(c.device, v.Offset, v.Size), v.Super.BlockSize), func(string) {})
}

func inOrder(a, b *Volume) int {
	return cmp.Or(cmp.Compare(a.Offset, b.Offset), strength[b.FoundBy]-strength[a.FoundBy], cmp.Compare(a.UUID, b.UUID))
}

func (c *census) inJournal(offset int64) bool {
	return slices.ContainsFunc(c.journals, func(j sighting) bool { return offset > j.offset && offset-j.offset < journalSize(j) })
}

// looseJournals returns the journals that lie in no volume.
func (c *census) looseJournals(volumes []*Volume) (loose []*Volume) {
	for _, j := range c.journals {
		inside := slices.ContainsFunc(volumes, func(v *Volume) bool { return v.holds(j.offset) })
		if !inside && blockio.ReadFull(c.device, make([]byte, 1), j.offset+int64(j.journal.BlockSize)) == nil {
			loose = append(loose, &Volume{Offset: j.offset, Size: journalSize(j), UUID: j.journal.UUID, FoundBy: BySuperblock})
		}
	}
	return loose
}
