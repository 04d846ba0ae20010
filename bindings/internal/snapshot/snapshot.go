// Package snapshot holds a mounted volume still, as far as a reader can.
//
// Linux commits a deletion to the journal within 5 seconds, but leaves the old inodes and folders on the disk for
// about 30 more. Take copies those into memory first, and the journal next. The content of deleted files is too
// large for that, so it is checked as it is read: a block that Linux has meanwhile given out is unreadable.
package snapshot

import (
	"fmt"
	"time"

	"extlab/internal/mounts"
	"extlab/internal/text"
	"extlab/parsers/disk"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

const (
	// maxMemory leaves most of the default --memory to the run itself.
	maxMemory = 768 << 20
	// laterMemory is for the metadata that is kept as the run comes to it.
	laterMemory = 64 << 20
	// attempts bounds the fresh starts on a volume whose journal goes round while it is being read.
	attempts = 3
)

// Source is a mounted volume, and what its system says of it.
type Source struct {
	Volume  past.Device
	Mount   disk.Mount
	Holders func() []mounts.Holder
	// CommitInterval is how long Linux lets a transaction run.
	CommitInterval time.Duration
	// Discards says that a commit has the device erase the blocks that it frees.
	Discards bool
	// FreeMemory is how much the system has to spare, or 0 if that is unknown.
	FreeMemory int64
	// Options has the external journal, if any. Its Warn and Progress are required.
	Options past.Options
}

// Snapshot is a mounted volume as it was when it was taken.
type Snapshot struct {
	Volume    past.Device
	Journal   *past.Device // nil unless it is external
	Deletions mounts.Deletions
}

// taker is one attempt at a snapshot.
type taker struct {
	Source
	volume, journal *store // the same, unless the journal is external
	// committed is what the stores hold. It is opened anew whenever they take in more of the journal.
	committed *past.Volume
}

// Take reads what is about to be overwritten, in the order of urgency.
func Take(source Source) (*Snapshot, error) {
	super, err := ext.ReadSuperblock(source.Volume, 1024)
	if err != nil {
		return nil, err
	}
	for attempt := 1; ; attempt++ {
		t := newTaker(source, int64(super.BlockSize))
		if err := t.keepPerishable(); err != nil {
			return nil, err
		}
		if !t.overtaken() {
			return t.finish(), nil
		}
		if attempt == attempts {
			return nil, fmt.Errorf("%s is so busy that its journal is overwritten while it is read; "+
				"stop the programs that write to it, and try again", source.Mount.Device)
		}
	}
}

func newTaker(source Source, blockSize int64) *taker {
	room := int64(maxMemory)
	if source.FreeMemory > 0 {
		room = min(room, source.FreeMemory/2) // To be short of memory makes Linux write, or swap.
	}
	t := &taker{Source: source, volume: newStore(source.Volume, source.Volume.Size, blockSize, room)}
	t.journal = t.volume
	if external := source.Options.Journal; external != nil {
		t.journal = newStore(external, external.Size, blockSize, room)
	}
	return t
}

func (t *taker) keepPerishable() error {
	// Opening keeps the journal's superblock. That must be no newer than the inode tables: a transaction that
	// it called written home would otherwise seem older than tables that do not have it yet.
	if err := t.reopen(); err != nil {
		return err
	}
	deleted := t.keepTables()
	if t.Discards {
		t.rescue(deleted) // If their commit is still to come, it may not wait until the journal is read.
	}
	if t.committed.Journal != nil {
		t.keepJournal()
	}
	return nil
}

func (t *taker) reopen() error {
	options := past.Options{Progress: t.Options.Progress} // The run's own opening gives any warnings.
	if t.journal != t.volume {
		options.Journal = &past.Device{ReaderAt: keeping{t.journal}, Size: t.journal.size}
	}
	opened, err := past.Open(past.Device{ReaderAt: keeping{t.volume}, Size: t.volume.size}, options)
	if err == nil {
		t.committed = opened
	}
	return err
}

// inMemory returns the file system as Linux has it now. Each block is read once.
func (t *taker) inMemory() *ext.FS {
	super := t.committed.Disk.Super
	return ext.New(super, ext.NewDisk(t.Mount.Memory, super.BlockSize), func(string) {})
}

func (t *taker) finish() *Snapshot {
	s := &Snapshot{}
	s.Deletions.Holders = t.Holders()
	s.Deletions.Unwritten = t.awaitCommit(t.uncommitted(s.Deletions.Holders))
	if t.volume.full() || t.journal.full() {
		t.Options.Warn(fmt.Sprintf("memory holds only %s of the inode tables and the journal of %s; "+
			"the rest may change while it is read", text.Bytes(int64(len(t.volume.blocks))*t.volume.blockSize), t.Mount.Device))
	}
	s.Volume = past.Device{ReaderAt: t.guard(s.Deletions.Unwritten), Size: t.volume.size}
	if t.journal != t.volume {
		s.Journal = &past.Device{ReaderAt: t.journal, Size: t.journal.size}
	}
	t.volume.room = min(t.volume.room, laterMemory)
	return s
}
