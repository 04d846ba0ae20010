package past

import (
	"bytes"
	"time"

	"extlab/parsers/ext"
	"extlab/parsers/internal/blockio"
)

// writebackDelay is how long Linux leaves written data in memory by default:
// dirty_expire_centisecs, and one round of the flusher.
const writebackDelay = 35 * time.Second

// pending reports whether the version may have been logged in the middle of a
// write. Linux logs a file's new blocks as unwritten, writes them, and marks them
// written a commit later. Only time tells such blocks from preallocated ones.
func (t *tracer) pending() bool {
	until := t.ver.Until()
	if until == Latest || until > t.v.nextCommit(freedBy(t.ver.From)) {
		return false
	}
	for _, e := range t.Map.Extents {
		if !e.Unwritten || int64(e.Logical)*t.blockSize() >= t.Size() {
			continue
		}
		data, err := t.v.Disk.Source().Block(e.Physical)
		if err != nil || !blockio.IsZero(data) || t.Blocks == 0 || t.writtenNext(e) {
			return true
		}
	}
	return false
}

func (t *tracer) writtenNext(e ext.Extent) bool {
	next := t.ver.Next()
	if next == nil {
		return false
	}
	inode, err := next.Inode()
	if err != nil {
		return false
	}
	rest := next.Map(inode).From(e.Logical)
	return len(rest) > 0 && rest[0].Logical <= e.Logical && !rest[0].Unwritten
}

// unflushed reports whether a deleted file's last write may have died in memory. A
// write sets the mtime at once, but the size and the map only when its data goes out.
func (t *tracer) unflushed() bool {
	f, mtime := t.ver.File, t.inode.Mtime()
	if t.ver.Until() != f.End() || f.End() == Latest || t.ver.index == 0 && t.Size() > 0 {
		return false
	}
	deleted := f.DeletedAt()
	if deleted.IsZero() {
		deleted = t.v.Time(f.End())
	}
	if age := deleted.Sub(mtime); age < 0 || age > writebackDelay || t.v.remounted(t.ver.From, f.End()) {
		return false
	}
	if t.Size() == 0 {
		return f.Type == ext.Regular && t.inode.HasExtents()
	}
	for earlier := t.ver.Previous(); earlier != nil; earlier = earlier.Previous() {
		inode, err := earlier.Inode()
		if err != nil || inode.Size() != t.Size() || !bytes.Equal(inode.Root(), t.inode.Root()) {
			return false
		}
		if !inode.Mtime().Equal(mtime) {
			return !t.inode.Atime().Equal(mtime) // or else it was only touched
		}
	}
	return false
}
