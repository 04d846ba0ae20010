package past

import "extlab/parsers/ext"

// Bare is a device whose maps no file system vouches for. Its contents share a
// buffer, so it is for one goroutine at a time.
type Bare struct{ source *contentSource }

// NewBare returns a device with blocks of some size.
func NewBare(device Device, blockSize int, options Options) Bare {
	return Bare{&contentSource{Options: options.complete(), device: device, blockSize: blockSize}}
}

// Content returns the bytes that a map points at.
func (b Bare) Content(m *ext.Map, size int64) *Content {
	c := b.source.newContent(m, size)
	c.Inferred = true
	return c
}

// Inline returns the bytes that an inode holds in itself.
func (b Bare) Inline(inode *ext.Inode) *Content {
	c := &Content{source: b.source, reader: inode.Content(), Doubts: Doubts{Inferred: true}}
	c.Corrupt = c.Size() < inode.Size()
	return c
}

// MarkReused asks about each stretch of the device that the content lies in. taken
// calls mark for the bytes in it that something else has had since.
func (c *Content) MarkReused(taken func(start, end int64, mark func(start, end int64))) {
	size := c.blockSize()
	for _, e := range c.written() {
		shift := (int64(e.Logical) - int64(e.Physical)) * size
		taken(int64(e.Physical)*size, int64(e.Physical+e.Length)*size, func(start, end int64) {
			c.markBlocks(uint64((start+shift)/size), uint64((end+shift+size-1)/size), causeReused)
		})
	}
	c.recount()
}

// EachUsed visits the parts of a run of blocks that any bitmap, logged or stored, has in use.
func (v *Volume) EachUsed(first, count uint64, visit func(first, count uint64)) {
	if end := min(first+count, v.super().BlockCount); first < end {
		v.eachLastUse(first, end-first, func(u use) {
			if u.last != Dawn {
				visit(u.first, u.count)
			}
		})
	}
}
