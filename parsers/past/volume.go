package past

import (
	"errors"
	"fmt"
	"io"
	"sync"

	"extlab/parsers/ext"
	"extlab/parsers/jbd2"
)

// ErrWrongJournal means that the journal given is not this file system's.
var ErrWrongJournal = errors.New("wrong journal")

// Device is a volume to read: its bytes and their number.
type Device struct {
	io.ReaderAt
	Size int64
}

// Options are the choices in opening a volume. Any may be left zero.
type Options struct {
	// Journal is the external journal, or one exported from the volume.
	Journal *Device
	// NoReplay makes Now the disk as it is, even where a mount would replay the journal.
	NoReplay bool
	Warn     func(message string)
	Progress func(label string, done, total int64)
}

func (o Options) complete() Options {
	if o.Warn == nil {
		o.Warn = func(string) {}
	}
	if o.Progress == nil {
		o.Progress = func(string, int64, int64) {}
	}
	return o
}

// Volume is a file system and its journal.
type Volume struct {
	// Disk is the file system as stored, without replay.
	Disk *ext.FS
	// Journal is nil if there is none, or it cannot be had.
	Journal *jbd2.Journal

	device  Device
	options Options
	// outdated says that the volume was used after the journal that was given for it was saved.
	outdated bool

	replayed  *ext.FS
	now       *View
	views     [16]View
	line      *timeline
	files     *fileIndex
	names     *nameIndex
	deleted   []*File
	uses      map[uint32]*groupUse
	freedMaps *freedInodes
	contents  *contentSource
	contentFacts
	freed *freedBlocks
}

// Open opens the file system on a device, and its journal. A journal that is
// damaged or not at hand gives a warning; the wrong one is an error.
func Open(device Device, options Options) (*Volume, error) {
	options = options.complete()
	disk, err := ext.Open(device.ReaderAt, device.Size, options.Warn)
	if err != nil {
		return nil, err
	}
	v := &Volume{Disk: disk, device: device, options: options, uses: map[uint32]*groupUse{}}
	if v.Journal, err = v.openJournal(); err != nil {
		return nil, err
	}
	if options.Journal != nil {
		v.fitGivenJournal()
	}
	v.disownNarrowInodes()
	v.contents = &contentSource{Options: options, device: device, blockSize: disk.Super.BlockSize, journal: v.Journal}
	v.contents.discards = sync.OnceValue(v.discards)
	if v.Journal != nil && v.Journal.AwaitsReplay() && !v.NeedsReplay() {
		v.warnf("the journal has transactions to replay, but the superblock does not ask for it; as in a mount, they are not applied")
	}
	return v, nil
}

func (v *Volume) warnf(format string, values ...any) {
	v.options.Warn(fmt.Sprintf(format, values...))
}

// Device returns the volume's bytes.
func (v *Volume) Device() Device { return v.device }

// NeedsReplay reports whether a mount would replay the journal first.
func (v *Volume) NeedsReplay() bool {
	super := v.Disk.Super
	// A backup superblock never carries the flag.
	return v.Journal != nil && v.Journal.AwaitsReplay() && (super.Has(ext.NeedsRecovery) || super.HomeGroup() > 0)
}

// base returns the file system with all full commits applied. Its geometry serves every state.
func (v *Volume) base() *ext.FS {
	if v.replayed != nil {
		return v.replayed
	}
	if !v.NeedsReplay() {
		v.replayed = v.Disk
		return v.Disk
	}
	source := &journalSource{v: v, moment: Latest}
	// The journal may hold a resize.
	v.replayed = ext.New(v.Disk.Through(source).StoredSuperblock(), source, v.options.Warn)
	return v.replayed
}

func (v *Volume) super() *ext.Superblock { return v.base().Super }

// Now returns what a mount would show.
func (v *Volume) Now() *View {
	if v.now == nil {
		fs := v.Disk
		if v.NeedsReplay() && !v.options.NoReplay {
			fs = v.withFastCommits(v.base(), Latest)
		}
		v.now = &View{FS: fs, Moment: Latest, v: v}
	}
	return v.now
}
