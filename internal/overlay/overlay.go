// Package overlay shows a volume with some of its blocks replaced. The volume itself is not changed.
package overlay

import (
	"fmt"
	"io"
	"maps"
	"slices"
)

// Reader is a volume with some of its blocks replaced.
type Reader struct {
	under           io.ReaderAt
	size, blockSize int64
	blocks          map[uint64][]byte
	order           []uint64
}

// New lays blocks, by number, over a volume of so many bytes. A nil block cannot be read.
func New(under io.ReaderAt, size int64, blockSize int, blocks map[uint64][]byte) *Reader {
	return &Reader{under, size, int64(blockSize), blocks, slices.Sorted(maps.Keys(blocks))}
}

// next returns the start of the first replaced block that ends after a byte, or the volume's size.
func (r *Reader) next(offset int64) int64 {
	if at, _ := slices.BinarySearch(r.order, uint64(offset/r.blockSize)); at < len(r.order) {
		return int64(r.order[at]) * r.blockSize
	}
	return r.size
}

// ReadAt implements io.ReaderAt.
func (r *Reader) ReadAt(buffer []byte, offset int64) (done int, err error) {
	for done < len(buffer) {
		at, rest := offset+int64(done), buffer[done:]
		start := r.next(at)
		if at < 0 || at >= r.size || start > at {
			if start > at && start < r.size {
				rest = rest[:min(int64(len(rest)), start-at)]
			}
			n, err := r.under.ReadAt(rest, at)
			if done += n; err != nil {
				return done, err
			}
			continue
		}
		data := r.blocks[uint64(at/r.blockSize)]
		if data == nil {
			return done, fmt.Errorf("block %d was wiped, and no journal has a copy of it", at/r.blockSize)
		}
		done += copy(rest, data[at-start:])
	}
	return done, nil
}

// NextData counts the replaced blocks as data, though the volume may have a hole there.
func (r *Reader) NextData(offset int64) (start, end int64) {
	start, end = offset, r.size
	if sparse, ok := r.under.(interface{ NextData(int64) (int64, int64) }); ok {
		start, end = sparse.NextData(offset)
	}
	if patch := r.next(offset); patch < start {
		return max(patch, offset), patch + r.blockSize
	}
	return start, end
}
