package past

import (
	"extlab/parsers/ext"
)

// Carved returns the bytes that a map points at on a device, where no file
// system vouches for the map.
func Carved(device Device, blockSize int, m *ext.Map, size int64, options Options) *Content {
	geometry := &ext.FS{Super: &ext.Superblock{BlockSize: blockSize}}
	c := (&Volume{replayed: geometry, device: device, options: options.complete()}).newContent(m, size)
	c.Inferred = true
	return c
}

// CarvedInline returns the bytes that a carved inode holds in itself.
func CarvedInline(inode *ext.Inode) *Content {
	v := &Volume{replayed: inode.FS(), options: Options{}.complete()}
	c := &Content{v: v, reader: inode.Content(), Doubts: Doubts{Inferred: true}}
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
			c.spoilBlocks(uint64((start+shift)/size), uint64((end+shift+size-1)/size), causeReused)
		})
	}
	c.recount()
}

// EachUsed visits the parts of a run of blocks that any bitmap, logged or stored, has in use.
func (v *Volume) EachUsed(first, count uint64, visit func(first, count uint64)) {
	if end := min(first+count, v.super().BlockCount); first < end {
		v.eachUse(first, end-first, func(u use) {
			if u.last != Dawn {
				visit(u.first, u.count)
			}
		})
	}
}
