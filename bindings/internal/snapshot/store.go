package snapshot

import (
	"bytes"
	"io"
	"maps"
	"slices"
	"sync"

	"github.com/klauspost/compress/s2"

	"extlab/internal/ranges"
	"extlab/internal/zero"
)

const (
	chunkSize    = 1 << 20
	maxBlockSize = 64 << 10
	// entryCost is about what the map spends on each block.
	entryCost = 48
)

// store is a changing device, of which some blocks are kept in memory as they were when first read.
type store struct {
	device          io.ReaderAt
	size, blockSize int64

	mutex sync.RWMutex
	// blocks are compressed: a journal of 1 GiB is mostly inodes and bitmaps, which shrink to a fraction.
	// A block of zeros is nil.
	blocks map[int64][]byte
	room   int64 // bytes of memory that may still be taken
}

func newStore(device io.ReaderAt, size, blockSize, room int64) *store {
	return &store{device: device, size: size, blockSize: blockSize, blocks: map[int64][]byte{}, room: room}
}

// span returns the bytes of a run of blocks.
func (s *store) span(first, count uint64) ranges.Range {
	return ranges.Range{Start: int64(first) * s.blockSize, End: int64(first+count) * s.blockSize}
}

func (s *store) get(block int64) (packed []byte, kept bool) {
	s.mutex.RLock()
	defer s.mutex.RUnlock()
	packed, kept = s.blocks[block]
	return packed, kept
}

// put keeps a block if there is room, and reports whether that changed anything.
func (s *store) put(block int64, packed []byte, replace bool) bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	old, kept := s.blocks[block]
	if kept && (!replace || bytes.Equal(old, packed)) || !kept && s.room <= 0 {
		return false
	}
	if s.room -= int64(len(packed) - len(old)); !kept {
		s.room -= entryCost
	}
	s.blocks[block] = bytes.Clone(packed)
	return true
}

func (s *store) full() bool {
	s.mutex.RLock()
	defer s.mutex.RUnlock()
	return s.room <= 0
}

// kept returns the numbers of the blocks in memory, in order.
func (s *store) kept() []int64 { return slices.Sorted(maps.Keys(s.blocks)) }

// unkeptUntil returns the first byte from offset on that is in memory, or limit.
func (s *store) unkeptUntil(offset, limit int64) int64 {
	s.mutex.RLock()
	defer s.mutex.RUnlock()
	for block := offset / s.blockSize; block*s.blockSize < limit; block++ {
		if _, kept := s.blocks[block]; kept {
			return max(block*s.blockSize, offset)
		}
	}
	return limit
}

// keep reads the blocks of a range that are not in memory yet. One that cannot be read is left out.
func (s *store) keep(r ranges.Range) {
	for r = r.Widened(s.blockSize); r.Start < min(r.End, s.size) && !s.full(); {
		end := s.unkeptUntil(r.Start, min(r.End, r.Start+chunkSize))
		s.load(ranges.Range{Start: r.Start, End: end}, func([]byte) bool { return false })
		r.Start = max(end, r.Start+s.blockSize)
	}
}

// renew reads a range again, and reports whether it had changed.
func (s *store) renew(r ranges.Range) bool { return s.load(r, func([]byte) bool { return true }) }

// load reads whole blocks from the device. replaces says whether one is to take the place of what was kept.
func (s *store) load(r ranges.Range, replaces func(data []byte) bool) (changed bool) {
	work := scratches.Get().(*scratch)
	defer scratches.Put(work)
	for r.Start < r.End {
		buffer := work.read[:min(r.Len(), chunkSize)]
		n, _ := s.device.ReadAt(buffer, r.Start) // whoever needs a bad block will meet the error
		for data := range slices.Chunk(buffer[:int64(n)/s.blockSize*s.blockSize], int(s.blockSize)) {
			var packed []byte
			if !zero.All(data) {
				packed = s2.Encode(work.packed[:], data) //nolint:staticcheck // its successor would be a further module
			}
			changed = s.put(r.Start/s.blockSize, packed, replaces(data)) || changed
			r.Start += s.blockSize
		}
		if n < len(buffer) {
			r.Start += s.blockSize
		}
	}
	return changed
}

type scratch struct {
	read   [chunkSize]byte
	packed [2 * maxBlockSize]byte
}

var (
	scratches = sync.Pool{New: func() any { return new(scratch) }}
	zeros     [maxBlockSize]byte
)

// unpack fills the start of p from a kept block, beginning so many bytes into that.
func (s *store) unpack(p, packed []byte, skip int64) int {
	if len(packed) == 0 {
		return copy(p, zeros[skip:s.blockSize])
	}
	if skip == 0 && int64(len(p)) >= s.blockSize {
		block, _ := s2.Decode(p[:s.blockSize:s.blockSize], packed) // It is what Encode gave, and fits.
		return len(block)
	}
	block, _ := s2.Decode(nil, packed)
	return copy(p, block[skip:])
}

// ReadAt reads from memory where it can, and otherwise from the device.
func (s *store) ReadAt(p []byte, offset int64) (done int, err error) {
	for done < len(p) && err == nil {
		at, n := offset+int64(done), 0
		if packed, kept := s.get(at / s.blockSize); kept && at >= 0 {
			n = s.unpack(p[done:], packed, at%s.blockSize)
		} else {
			end := max(s.unkeptUntil(at, offset+int64(len(p))), at+1)
			n, err = s.device.ReadAt(p[done:end-offset], at)
		}
		done += n
	}
	return done, err
}

// keeping is a store that keeps every block that is read by itself, as metadata is.
type keeping struct{ *store }

func (k keeping) ReadAt(p []byte, offset int64) (int, error) {
	if offset >= 0 && int64(len(p)) <= k.blockSize {
		k.keep(ranges.Range{Start: offset, End: offset + int64(len(p))})
	}
	return k.store.ReadAt(p, offset)
}
