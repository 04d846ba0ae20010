package past

import (
	"errors"

	"extlab/internal/ondisk"
	"extlab/parsers/ext"
	"extlab/parsers/jbd2"
)

// openInternalJournal opens the journal by its inode, or else by the copy of its map in the superblock.
// If neither leads to a journal's superblock, that is inferred.
func (v *Volume) openInternalJournal() (*jbd2.Journal, error) {
	var logs []jbd2.Log
	inode, err := v.Disk.Inode(v.Disk.Super.JournalInode)
	if err == nil {
		var journal *jbd2.Journal
		logs = append(logs, v.logIn(inode))
		if len(logs[0].Runs) == 0 {
			err = errors.New("it maps no blocks")
		} else if journal, err = jbd2.Open(logs[0]); err == nil {
			return journal, nil
		}
	}
	if spare := v.Disk.SpareJournalInode(); spare != nil {
		logs = append(logs, v.logIn(spare))
		if journal, err := jbd2.Open(logs[len(logs)-1]); err == nil {
			v.warnf("the journal's inode is damaged; using the copy of its map in the superblock")
			return journal, nil
		}
	}
	for _, log := range logs {
		if journal := v.inferJournal(log, ondisk.As[ondisk.Superblock](v.Disk.Super.Raw).UUID, err); journal != nil {
			return journal, nil
		}
	}
	return nil, err
}

// openOnDevice opens a journal that is not in the volume. A journal device has its UUID in a superblock of its own.
func (v *Volume) openOnDevice(log jbd2.Log) (*jbd2.Journal, error) {
	journal, err := jbd2.Open(log)
	if err == nil {
		return journal, nil
	}
	if device, notDevice := ext.ReadSuperblock(log.Volume, ondisk.SuperblockOffset); notDevice == nil {
		log.Runs[0].Count = uint32(min(uint64(log.Runs[0].Count), device.BlockCount))
		if journal = v.inferJournal(log, ondisk.As[ondisk.Superblock](device.Raw).UUID, err); journal != nil {
			return journal, nil
		}
	}
	return nil, err
}

// inferJournal opens a journal whose superblock is unusable for a reason, or returns nil if it has no commits.
func (v *Volume) inferJournal(log jbd2.Log, uuid [16]byte, reason error) *jbd2.Journal {
	super := v.Disk.Super
	journal, err := jbd2.Infer(log, jbd2.Hints{
		UUID: uuid, Wide: super.DescriptorSize > 32, Checksums: super.Has(ext.HasChecksums),
		Created: super.Created, Unclean: super.Has(ext.NeedsRecovery), Mounted: super.Mounted,
	})
	if err == nil {
		v.warnf("%v; the journal's size and state are inferred from its other blocks", reason)
	}
	return journal
}
