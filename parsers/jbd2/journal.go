// Package jbd2 reads the journal of ext3 and ext4, as described in the kernel's
// include/linux/jbd2.h. Unlike recovery in the kernel it reads the whole ring,
// since the transactions that are no longer needed are the evidence of the past.
//
// A Journal is for one goroutine at a time.
package jbd2

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"sort"

	"extlab/parsers/internal/blockio"
)

var be = binary.BigEndian

// Magic starts every block of the journal but the logged ones.
const Magic = 0xC03B3998

const (
	// maxBlocks allows 8 TiB: mke2fs gives an external journal all of its device.
	maxBlocks = 1 << 31
	// maxFastCommitBlocks is far above the 1/64 of the largest internal journal that mke2fs sets aside.
	maxFastCommitBlocks = 1 << 24
)

// ErrNotJournal means that there is no usable journal superblock.
var ErrNotJournal = errors.New("no journal superblock")

// Run is a stretch of the journal that is contiguous in its volume.
type Run struct {
	Block, Count uint32
	Offset       int64
}

// Log says where a journal is.
type Log struct {
	Volume    io.ReaderAt
	BlockSize int
	Runs      []Run  // in order of Block
	Super     uint32 // the block that holds the journal's superblock
	// FastCommits says that the file system has them. A clean unmount clears the journal's own flag.
	FastCommits bool
	// Identify, if set, names the home of a logged block whose descriptor is gone.
	Identify func(data []byte) (target uint64, ok bool)
	// Opaque, if set, reports whether a logged block cannot be metadata. It is called from other goroutines.
	Opaque   func(data []byte) bool
	Warn     func(message string)
	Progress func(label string, done, total int64)
}

// Journal is an open journal. Its ring is indexed on first use.
type Journal struct {
	Super *Superblock

	log   Log
	end   uint32 // of the blocks that exist
	cache *blockio.Cache
	index *index
	tags  []Tag // scratch

	last   [32]readCopy // by their blocks, modulo its length
	pieces []piece      // the last used comes last

	retired int64   // how many transactions Retire moved into the past
	foreign *uint32 // the last transaction that Disown named
}

func newJournal(log Log) (*Journal, error) {
	if len(log.Runs) == 0 {
		return nil, ErrNotJournal
	}
	last := log.Runs[len(log.Runs)-1]
	return &Journal{log: log, end: last.Block + last.Count, cache: blockio.NewCache(log.BlockSize)}, nil
}

// Open reads the journal's superblock.
func Open(log Log) (*Journal, error) {
	j, err := newJournal(log)
	if err != nil {
		return nil, err
	}
	raw, err := j.Raw(log.Super)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrNotJournal, err)
	}
	if j.Super, err = ParseSuperblock(raw); err != nil {
		return nil, err
	}
	if j.Super.BlockSize != log.BlockSize || j.Super.First <= log.Super {
		return nil, fmt.Errorf("%w: it has blocks of %d bytes and starts at block %d", ErrNotJournal, j.Super.BlockSize, j.Super.First)
	}
	if j.Super.BlockCount > j.end {
		j.warnf("the journal is cut short: %d of its %d blocks are there", j.end, j.Super.BlockCount)
	}
	j.end = min(j.end, j.Super.BlockCount)
	return j, nil
}

func (j *Journal) warnf(format string, values ...any) {
	if j.log.Warn != nil {
		j.log.Warn(fmt.Sprintf(format, values...))
	}
}

// runFrom returns what is left of the run that holds or follows a block.
func (j *Journal) runFrom(block uint32) (Run, bool) {
	runs := j.log.Runs
	at := sort.Search(len(runs), func(i int) bool { return runs[i].Block+runs[i].Count > block })
	if at == len(runs) {
		return Run{}, false
	}
	run := runs[at]
	if block > run.Block {
		skipped := block - run.Block
		run = Run{block, run.Count - skipped, run.Offset + int64(skipped)*int64(j.log.BlockSize)}
	}
	return run, true
}

// Offset returns the byte at which a block lies in the journal's volume.
func (j *Journal) Offset(block uint32) (offset int64, ok bool) {
	run, ok := j.runFrom(block)
	return run.Offset, ok && run.Block == block
}

// Raw returns a block as it is stored.
func (j *Journal) Raw(block uint32) ([]byte, error) {
	offset, ok := j.Offset(block)
	if block >= j.end {
		return nil, fmt.Errorf("the journal has no block %d: its last is %d", block, j.end-1)
	}
	if !ok {
		return nil, fmt.Errorf("journal block %d is missing from the journal's map", block)
	}
	data := make([]byte, j.log.BlockSize)
	if err := blockio.ReadFull(j.log.Volume, data, offset); err != nil {
		return nil, fmt.Errorf("journal block %d cannot be read: %w", block, err)
	}
	return data, nil
}

// readRun fills buffer with blocks from the start of run, and returns those
// filled. An unreadable block is zeros, and is reported to lost.
func (j *Journal) readRun(buffer []byte, run Run, lost func(block uint32, err error)) []byte {
	size := j.log.BlockSize
	buffer = buffer[:min(len(buffer)/size, int(run.Count))*size]
	blockio.Salvage(j.log.Volume, buffer, run.Offset, size, func(offset int64, _ int, err error) {
		lost(run.Block+uint32((offset-run.Offset)/int64(size)), err)
	})
	return buffer
}

// FastCommitArea returns the blocks [first, end) that hold fast commits. They are equal if there are none.
func (j *Journal) FastCommitArea() (first, end uint32) {
	ringEnd := j.indexed().ringEnd
	if ringEnd+1 >= j.end {
		return j.end, j.end
	}
	return ringEnd + 1, j.end
}

// findRingEnd returns the block before which the log wraps.
func (j *Journal) findRingEnd() uint32 {
	super := j.Super
	reserved := super.FastCommitBlocks
	if reserved == 0 {
		reserved = 256
	}
	if reserved >= super.BlockCount-super.First || reserved > maxFastCommitBlocks {
		return super.BlockCount
	}
	if super.incompat&featureFastCommit != 0 {
		return super.BlockCount - reserved
	}
	if super.Start != 0 || !j.log.FastCommits && super.FastCommitBlocks == 0 {
		return super.BlockCount
	}
	// The flag is gone, and the last mount may not have used fast commits: then the log ran through their area.
	for block := super.BlockCount - reserved; block < j.end; block++ {
		if data, err := j.Raw(block); err == nil && be.Uint32(data) == Magic {
			return super.BlockCount
		}
	}
	return super.BlockCount - reserved
}
