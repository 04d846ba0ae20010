package past

import (
	"bytes"
	"fmt"
	"math"
	"slices"

	"extlab/internal/ondisk"
	"extlab/parsers/ext"
	"extlab/parsers/internal/blockio"
	"extlab/parsers/jbd2"
)

// OpenJournal opens a journal by itself: a journal device, or a journal inode's
// content exported to a file.
func OpenJournal(device Device, options Options) (*jbd2.Journal, error) {
	log, err := deviceLog(device, options.complete())
	if err != nil {
		return nil, err
	}
	log.Opaque = opaque // with no file system to ask, a block's role can come only from its content
	return jbd2.Open(log)
}

// opaque reports whether a block is neither inodes, whose fields are largely zero, nor shows another role.
func opaque(data []byte) bool {
	const firstInode, fewZeros = 128, 8
	return bytes.Count(data[:firstInode], []byte{0}) < fewZeros && RoleOf(data) == ""
}

func deviceLog(device Device, options Options) (jbd2.Log, error) {
	log := jbd2.Log{Volume: device.ReaderAt, Warn: options.Warn, Progress: options.Progress}
	start := make([]byte, 1024)
	if err := blockio.ReadFull(device, start, 0); err != nil {
		return log, fmt.Errorf("%w: %w", jbd2.ErrNotJournal, err)
	}
	if exported, err := jbd2.ParseSuperblock(start); err == nil {
		log.BlockSize = exported.BlockSize
	} else if super, err := ext.ReadSuperblock(device, 1024); err == nil && super.Has(ext.JournalDevice) {
		log.BlockSize, log.Super = super.BlockSize, uint32(1024/super.BlockSize+1)
	} else {
		return log, jbd2.ErrNotJournal
	}
	log.Runs = []jbd2.Run{{Count: uint32(min(device.Size/int64(log.BlockSize), math.MaxUint32))}}
	return log, nil
}

// Serves reports whether a journal is a file system's own, by its UUID.
func Serves(journal *jbd2.Journal, super *ext.Superblock) bool {
	if journal.Super.BlockSize != super.BlockSize {
		return false
	}
	if super.JournalInode == 0 && super.JournalUUID != "" {
		return journal.Super.UUID == super.JournalUUID
	}
	return journal.Super.UUID == super.UUID
}

// Owns is Serves, but it also knows a journal that was exported from this volume and bears a former UUID of it:
// tune2fs -U leaves an internal journal's UUID as it was.
func (v *Volume) Owns(journal *jbd2.Journal) bool {
	super := v.Disk.Super
	if Serves(journal, super) {
		return true
	}
	if super.JournalInode == 0 || journal.Super.BlockSize != super.BlockSize {
		return false
	}
	if inode, err := v.Disk.Inode(super.JournalInode); err == nil {
		if own, err := jbd2.Open(v.logIn(inode)); err == nil {
			return own.Super.UUID == journal.Super.UUID
		}
	}
	// The volume's journal is damaged. A logged superblock tells by its hash seed, which is random and never changes.
	seed, size := ondisk.As[ondisk.Superblock](super.Raw).HashSeed, super.BlockSize
	return seed != [16]byte{} && slices.ContainsFunc(journal.Copies(uint64(ondisk.SuperblockOffset/size), 1),
		func(c *jbd2.Copy) bool {
			data, err := journal.Read(c)
			return err == nil && ondisk.As[ondisk.Superblock](data[ondisk.SuperblockOffset%size:]).HashSeed == seed
		})
}

func (v *Volume) openJournal() (*jbd2.Journal, error) {
	super := v.Disk.Super
	switch {
	case v.options.Journal != nil:
		return v.openGivenJournal()
	case !super.Has(ext.HasJournal) || super.JournalInode == 0:
		return nil, nil
	}
	journal, err := v.openInternalJournal()
	if err != nil {
		v.warnf("the journal in inode %d cannot be used (%v); going on without it", super.JournalInode, err)
	}
	return journal, nil
}

func (v *Volume) openGivenJournal() (*jbd2.Journal, error) {
	log, err := deviceLog(*v.options.Journal, v.options)
	if err != nil {
		return nil, err
	}
	journal, err := v.openOnDevice(v.serving(log))
	super := v.Disk.Super
	switch {
	case err != nil || Serves(journal, super):
		return journal, err
	case v.Owns(journal):
		v.warnf("the journal has the UUID %s, which this file system had before it was given another", journal.Super.UUID)
		return journal, nil
	case super.JournalInode == 0 && super.JournalUUID != "":
		return nil, fmt.Errorf("%w: its UUID is %s, and this file system needs the journal with UUID %s", ErrWrongJournal, journal.Super.UUID, super.JournalUUID)
	}
	return nil, fmt.Errorf("%w: its UUID is %s, and this file system (%s) has no external journal", ErrWrongJournal, journal.Super.UUID, super.UUID)
}

func (v *Volume) logIn(inode *ext.Inode) jbd2.Log {
	size := v.Disk.Super.BlockSize
	log := jbd2.Log{Volume: v.device.ReaderAt, BlockSize: size, Warn: v.options.Warn, Progress: v.options.Progress}
	for _, e := range inode.Map().Extents {
		if e = e.Slice(0, math.MaxUint32); e.Length > 0 {
			log.Runs = append(log.Runs, jbd2.Run{Block: uint32(e.Logical), Count: uint32(e.Length), Offset: int64(e.Physical) * int64(size)})
		}
	}
	return v.serving(log)
}

// serving adds what only the file system can tell its journal.
func (v *Volume) serving(log jbd2.Log) jbd2.Log {
	log.FastCommits = v.Disk.Super.Has(ext.HasFastCommit)
	if v.Disk.Super.Has(ext.HasChecksums) {
		log.Identify = v.identifyTableBlock
	}
	return log
}

// identifyTableBlock finds the home of a block of inodes. Each checksum gives its
// inode's number, and two that agree with their places leave no room for chance.
func (v *Volume) identifyTableBlock(data []byte) (target uint64, ok bool) {
	super, votes := v.Disk.Super, 0
	for offset := 0; offset < len(data); offset += super.InodeSize {
		key, ok := ext.Record(data[offset : offset+super.InodeSize]).Key()
		if !ok {
			continue
		}
		block, at, err := v.Disk.Locate(key ^ super.Seed())
		if err != nil || at != offset || votes > 0 && block != target {
			return 0, false
		}
		target, votes = block, votes+1
	}
	return target, votes >= 2
}
