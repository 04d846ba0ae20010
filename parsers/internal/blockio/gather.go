package blockio

import (
	"bytes"
	"io"
	"sync"
)

const (
	// A disk reads through a small gap sooner than it skips it.
	gatherGap   = 32 << 10
	gatherBytes = 512 << 10
)

// GatherBudget is how much may be put in a Cache ahead of its use, and still be there when it is wanted.
const GatherBudget = cacheBytes / 2

// Preloader is a source of blocks that can fill its cache with some of them, given in rising order.
type Preloader interface{ Preload(blocks []uint64) }

var gatherBuffers = sync.Pool{New: func() any { return new([gatherBytes]byte) }}

// Gather reads blocks of one size, at most 512 KiB, at rising offsets, with one read for those that lie close
// together. Each is visited with its index, and is the visitor's to keep. Gather leaves out those that share a read
// with damage: whoever needs one reads it again, and reports the error.
func Gather(r io.ReaderAt, size int, offsets []int64, visit func(index int, block []byte)) {
	buffer := gatherBuffers.Get().(*[gatherBytes]byte)
	defer gatherBuffers.Put(buffer)
	for first, next := 0, 0; first < len(offsets); first = next {
		start, end := offsets[first], offsets[first]+int64(size)
		for next = first + 1; next < len(offsets); next++ {
			if at := offsets[next]; at < end || at-end > gatherGap || at+int64(size)-start > gatherBytes {
				break
			}
			end = offsets[next] + int64(size)
		}
		if ReadFull(r, buffer[:end-start], start) != nil {
			continue
		}
		for i := first; i < next; i++ {
			visit(i, bytes.Clone(buffer[offsets[i]-start:][:size]))
		}
	}
}
