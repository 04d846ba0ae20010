// Package ext reads ext2, ext3 and ext4 file systems, as described in the
// kernel's Documentation/filesystems/ext4. It never writes, and it trusts
// nothing that it reads: damage is reported and the rest is still read.
//
// An FS and its inodes are for one goroutine at a time.
package ext

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"extlab/internal/ondisk"
	"extlab/parsers/internal/blockio"
)

var le = binary.LittleEndian

// The kinds of failure that callers tell apart with errors.Is.
var (
	ErrNotExt     = errors.New("no ext superblock")
	ErrNotFound   = errors.New("no such file")
	ErrCorrupt    = errors.New("damaged")
	ErrUnreadable = errors.New("cannot be read")
)

func corrupt(format string, values ...any) error {
	return fmt.Errorf("%w: %s", ErrCorrupt, fmt.Sprintf(format, values...))
}

// Source is where a file system's blocks come from: a disk, or a disk as it was
// at some moment.
type Source interface {
	// Block returns a metadata block, which the caller must not change.
	Block(number uint64) ([]byte, error)
	// ReadAt reads file content, by byte offset in the volume.
	io.ReaderAt
}

// FS is one state of a file system.
type FS struct {
	// Super gives the geometry, which all states of a file system share.
	Super *Superblock

	source  Source
	layout  *layout
	overlay overlayAt
	warn    func(string)
}

// Open reads the file system that fills the first size bytes of r. If its
// primary superblock is unusable, a backup is used. warn, which may be nil,
// hears of that and of all damage met later.
func Open(r io.ReaderAt, size int64, warn func(message string)) (*FS, error) {
	if warn == nil {
		warn = func(string) {}
	}
	super, err := chooseSuperblock(r, size, warn)
	if err != nil {
		return nil, err
	}
	if super.Has(JournalDevice) {
		return nil, fmt.Errorf("%w: this is a journal device", ErrNotExt)
	}
	if super.Size() > size {
		warn(fmt.Sprintf("the image is cut short: it holds %d of the file system's %d bytes", size, super.Size()))
	}
	if unknown := super.incompat &^ understoodIncompat; unknown != 0 {
		warn(fmt.Sprintf("the file system has features %#x that extlab does not know; results may be wrong", unknown))
	}
	return New(super, NewDisk(r, super.BlockSize), warn), nil
}

// New returns the file system that super describes and source holds.
func New(super *Superblock, source Source, warn func(message string)) *FS {
	fs := &FS{Super: super, source: source, warn: warn}
	fs.layout = &layout{fs: fs, places: map[uint32]place{}}
	return fs
}

// Through returns the same file system with its blocks taken from source.
func (fs *FS) Through(source Source) *FS {
	return &FS{Super: fs.Super, source: source, layout: fs.layout, warn: fs.warn}
}

// Source returns where the blocks come from.
func (fs *FS) Source() Source { return fs.source }

// Block returns a block, which the caller must not change.
func (fs *FS) Block(number uint64) ([]byte, error) {
	if err := fs.checkBlock(number); err != nil {
		return nil, err
	}
	return fs.source.Block(number)
}

func (fs *FS) checkBlock(number uint64) error {
	if number >= fs.Super.BlockCount {
		return fmt.Errorf("block %d is outside the file system, whose last is %d", number, fs.Super.BlockCount-1)
	}
	return nil
}

// StoredSuperblock returns the primary superblock as this state holds it, with
// the counts and times of that state. It returns Super if that one is damaged.
func (fs *FS) StoredSuperblock() *Superblock {
	size := uint64(fs.Super.BlockSize)
	block, err := fs.Block(ondisk.SuperblockOffset / size)
	if err != nil {
		return fs.Super
	}
	stored, err := ParseSuperblock(block[ondisk.SuperblockOffset%size:])
	if err != nil || !stored.sound() || stored.BlockSize != fs.Super.BlockSize || stored.InodeSize != fs.Super.InodeSize ||
		stored.InodesPerGroup != fs.Super.InodesPerGroup || stored.BlocksPerGroup != fs.Super.BlocksPerGroup {
		return fs.Super
	}
	return stored
}

func (fs *FS) warnf(format string, values ...any) {
	fs.warn(fmt.Sprintf(format, values...))
}

type disk struct {
	io.ReaderAt
	blockSize int
	cache     *blockio.Cache
}

// NewDisk returns the Source that reads r as it is.
func NewDisk(r io.ReaderAt, blockSize int) Source {
	return &disk{ReaderAt: r, blockSize: blockSize, cache: blockio.NewCache(blockSize)}
}

// Preload implements blockio.Preloader.
func (d *disk) Preload(blocks []uint64) {
	offsets := make([]int64, len(blocks))
	for i, block := range blocks {
		offsets[i] = int64(block) * int64(d.blockSize)
	}
	blockio.Gather(d.ReaderAt, d.blockSize, offsets, func(i int, data []byte) { d.cache.Add(blocks[i], data) })
}

func (d *disk) Block(number uint64) ([]byte, error) {
	if block, ok := d.cache.Get(number); ok {
		return block, nil
	}
	block := make([]byte, d.blockSize)
	if err := blockio.ReadFull(d.ReaderAt, block, int64(number)*int64(d.blockSize)); err != nil {
		return nil, fmt.Errorf("block %d %w: %w", number, ErrUnreadable, err)
	}
	d.cache.Add(number, block)
	return block, nil
}
