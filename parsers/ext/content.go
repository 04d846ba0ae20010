package ext

import (
	"io"

	"extlab/parsers/internal/blockio"
)

// maxTarget bounds a symlink's target, which Linux keeps within one block.
const maxTarget = 65536

// Content reads a file's bytes. Holes, unwritten extents and whatever is lost
// read as zeros.
type Content struct {
	size      int64
	inline    []byte
	m         *Map
	blockSize int64
	volume    io.ReaderAt
	lost      func(offset int64, size int, err error)
}

// NewContent returns the first size bytes that m maps in volume. lost hears of
// each range of the file that cannot be read.
func NewContent(volume io.ReaderAt, blockSize int, m *Map, size int64, lost func(offset int64, size int, err error)) *Content {
	return &Content{size: size, m: m, blockSize: int64(blockSize), volume: volume, lost: lost}
}

// InlineContent returns content that lies in no block.
func InlineContent(data []byte) *Content { return &Content{size: int64(len(data)), inline: data} }

// Content returns the inode's bytes, and warns of those that cannot be read.
func (i *Inode) Content() *Content {
	if i.Inline() {
		data := i.inlineData()
		if int64(len(data)) < i.Size() {
			i.fs.warnf("inode %d holds only %d of its %d inline bytes", i.Number, len(data), i.Size())
		}
		return InlineContent(data[:min(int64(len(data)), i.Size())])
	}
	return NewContent(i.fs.source, i.fs.Super.BlockSize, i.Map(), i.Size(), func(offset int64, _ int, err error) {
		i.fs.warnf("inode %d: the block at byte %d of the file reads as zeros: %v", i.Number, offset, err)
	})
}

// inlineData returns i_block and its continuation in the attribute system.data.
func (i *Inode) inlineData() []byte {
	data := i.Root()
	for entry := range i.bodyAttributes {
		if entry.index == systemIndex && string(entry.name) == "data" {
			return append(data[:len(data):len(data)], entry.value...)
		}
	}
	return data
}

// Target returns where a symlink points.
func (i *Inode) Target() string { return string(i.Content().Prefix(maxTarget)) }

// Size returns the length in bytes.
func (c *Content) Size() int64 { return c.size }

// Prefix returns the first bytes, at most limit of them.
func (c *Content) Prefix(limit int64) []byte {
	data := make([]byte, min(c.size, limit))
	n, _ := c.ReadAt(data, 0) // only the end of the file stops a read
	return data[:n]
}

// ReadAt implements io.ReaderAt.
func (c *Content) ReadAt(p []byte, offset int64) (n int, err error) {
	if offset < 0 || offset >= c.size {
		return 0, io.EOF
	}
	if int64(len(p)) > c.size-offset {
		p, err = p[:c.size-offset], io.EOF
	}
	if c.m == nil {
		return copy(p, c.inline[offset:]), err
	}
	end, filled := offset+int64(len(p)), offset
	for _, e := range c.m.From(uint64(offset / c.blockSize)) {
		start := int64(e.Logical) * c.blockSize
		if start >= end {
			break
		}
		if e.Unwritten {
			continue
		}
		from, to := max(start, offset), min(int64(e.End())*c.blockSize, end)
		shift := int64(e.Physical)*c.blockSize - start
		clear(p[filled-offset : from-offset])
		blockio.Salvage(c.volume, p[from-offset:to-offset], from+shift, int(c.blockSize), func(at int64, size int, err error) {
			c.lost(at-shift, size, err)
		})
		filled = to
	}
	clear(p[filled-offset:])
	return len(p), err
}

// NextData returns the next range at or after offset that is no hole. Both
// results are the size when there is none.
func (c *Content) NextData(offset int64) (start, end int64) {
	if c.m == nil {
		return min(offset, c.size), c.size
	}
	for _, e := range c.m.From(uint64(offset / c.blockSize)) {
		if !e.Unwritten {
			start = max(offset, int64(e.Logical)*c.blockSize)
			return min(start, c.size), min(int64(e.End())*c.blockSize, c.size)
		}
	}
	return c.size, c.size
}
