package past

import (
	"bytes"
	"math"
	"slices"

	"extlab/internal/zero"
)

// readBytes is how much is read at once. Content that fits is read only once.
const readBytes = 1 << 20

// Reading is what shows only when content is read.
type Reading struct {
	// Zeros counts the blocks that hold nothing else, and ZeroRun the bytes in their longest run.
	Zeros   uint64
	ZeroRun int64
	// Used is the size without the zeros at the end.
	Used int64
	// DirtySlack says that there are bytes after the end of the file in its last
	// block. Linux writes zeros there, so the block has been written to since.
	DirtySlack bool
	// CleanEnd says that the last block has data up to the file's very end, and then only zeros.
	CleanEnd bool
	// Blanked counts the bytes in whole sectors of zeros that interrupt dense content, as an imager leaves them.
	Blanked int64
	// Padded counts the blocks of dense content that end in zeros, as another file's last block does.
	Padded uint64
}

// Read reads all of the content, once, in constant memory.
func (c *Content) Read() *Reading {
	if c.reading != nil {
		return c.reading
	}
	r := &Reading{}
	if c.Map == nil {
		r.Used = c.Size()
	} else {
		c.scan(r)
	}
	c.reading = r
	return r
}

// scan reads the mapped blocks, to the end of the last.
func (c *Content) scan(r *Reading) {
	size, blockSize, source := c.Size(), c.blockSize(), c.source
	padded := min(size, math.MaxInt64-blockSize) + blockSize - 1
	padded -= padded % blockSize
	if source.kept = nil; source.buffer == nil {
		source.buffer = make([]byte, readBytes)
	}
	fits := padded <= readBytes
	if fits && int64(c.Blocks)*blockSize < padded {
		clear(source.buffer[:padded])
	}
	whole, run, zeros := c.readerOf(padded), int64(0), zeroFinder{Reading: r}
	for start, end := whole.NextData(0); start < end; start, end = whole.NextData(start) {
		chunk := source.buffer[:min(readBytes, end-start)]
		if fits {
			chunk = source.buffer[start:end]
		} else {
			source.Progress("checking a large file", start, padded)
		}
		_, _ = whole.ReadAt(chunk, start) // what fails is noted as damage
		for ; len(chunk) > 0; chunk, start = chunk[blockSize:], start+blockSize {
			own := chunk[:min(blockSize, size-start)]
			slack := chunk[len(own):blockSize]
			r.DirtySlack = c.final && !zero.All(slack)
			r.CleanEnd = len(slack) >= leastPadding && own[len(own)-1] != 0 && zero.All(slack)
			zeros.add(start, own)
			if zero.All(own) {
				r.Zeros, run = r.Zeros+1, run+int64(len(own))
				r.ZeroRun = max(r.ZeroRun, run)
				continue
			}
			r.Used, run = start+int64(len(bytes.TrimRight(own, "\x00"))), 0
		}
	}
	zeros.end(size)
	if fits {
		source.kept = c
	}
}

// Blank reports whether the content has blocks, and all of them hold only zeros.
// It stops at the first byte that says otherwise.
func (c *Content) Blank() bool {
	if c.Blocks == 0 {
		return false
	}
	var probe [64]byte
	start, _ := c.NextData(0)
	if n, _ := c.ReadAt(probe[:], start); !zero.All(probe[:n]) {
		return false
	}
	return c.Read().Used == 0 && !slices.ContainsFunc(c.damage, func(d Damage) bool { return d.Cause == causeUnreadable })
}
