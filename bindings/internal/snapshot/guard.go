package snapshot

import (
	"io"
	"os"
	"sync"

	"extlab/internal/ranges"
	"extlab/internal/zero"
	"extlab/parsers/ext"
)

var pageSize = int64(os.Getpagesize())

// guard reads a snapshot's volume. Linux goes on giving out the blocks that were free when it was taken, and
// writes to them before any journal says so. So after such a block is read, Linux's own bitmap is asked about it.
type guard struct {
	volume     *store
	unbuffered io.ReaderAt // see disk.Mount

	mutex               sync.Mutex
	committed, inMemory *ext.FS
	// released holds the blocks of the files whose deletion is not on the disk. They count as free.
	released ranges.Set
	// vouched holds the free blocks that were kept while they were still free.
	vouched ranges.Set
}

// uncached is a source of blocks that reads each anew.
type uncached struct {
	io.ReaderAt
	blockSize int64
}

func (u uncached) Block(number uint64) ([]byte, error) {
	block := make([]byte, u.blockSize)
	_, err := u.ReadAt(block, int64(number)*u.blockSize)
	return block, err
}

func (t *taker) guard(unwritten []uint32) *guard {
	committed := t.committed.Now().FS
	g := &guard{
		volume: t.volume, unbuffered: t.Mount.Unbuffered, committed: committed,
		inMemory: committed.Through(uncached{t.Mount.Memory, t.volume.blockSize}),
	}
	for _, number := range unwritten {
		// A file that is still open has lost its name, but not its blocks.
		inode, err := committed.Inode(number)
		if err != nil || g.stillHasBlocks(inode) {
			continue
		}
		for _, r := range t.writtenRanges(inode) {
			g.released.Add(r)
		}
	}
	g.vouch()
	return g
}

func (g *guard) stillHasBlocks(inode *ext.Inode) bool {
	now, err := g.inMemory.Inode(inode.Number)
	return err == nil && now.Generation() == inode.Generation() && now.Size() > 0 && now.Sectors() > 0
}

// vouch goes through the free blocks that are kept. Each may have been used again between its reading and the
// journal's, so it is read once more. Zeros do not replace it: they are what a discard leaves.
func (g *guard) vouch() {
	var kept ranges.Set
	for _, block := range g.volume.kept() {
		kept.Add(g.volume.span(uint64(block), 1))
	}
	for run, isKept := range kept.Split(ranges.Range{End: g.volume.size}) {
		for ; isKept && run.Len() > 0; run.Start += chunkSize {
			for _, free := range g.free(ranges.Range{Start: run.Start, End: min(run.End, run.Start+chunkSize)}) {
				g.volume.load(free, func(data []byte) bool { return !zero.All(data) })
				if g.firstTaken(free) == nil {
					g.vouched.Add(free)
				}
			}
		}
	}
}

// runs returns the parts of a range whose blocks are in use in a state of the file system, or else those that
// are not. Where a bitmap cannot be read it returns none: the parsers doubt such blocks by themselves.
func (g *guard) runs(fs *ext.FS, r ranges.Range, inUse bool) (found ranges.Set) {
	super, size := fs.Super, g.volume.blockSize
	block, end := max(uint64(r.Start/size), super.FirstDataBlock), min(uint64((r.End+size-1)/size), super.BlockCount)
	for ; block < end; block = super.GroupStart(super.GroupOf(block) + 1) {
		group, err := fs.Group(super.GroupOf(block))
		if err != nil {
			continue
		}
		bitmap, err := fs.BlockBitmap(group)
		for b := block; err == nil && b < min(end, group.LastBlock+1); b++ {
			if bitmap.Has((b-group.FirstBlock)/super.BlocksPerCluster()) == inUse {
				found.Add(g.volume.span(b, 1))
			}
		}
	}
	return found
}

// free returns the parts of a range, in whole blocks, that were free in the snapshot and are not vouched for.
func (g *guard) free(r ranges.Range) (free []ranges.Range) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	r = r.Widened(g.volume.blockSize)
	unused := g.runs(g.committed, r, false)
	for part, released := range g.released.Split(r) {
		if released {
			unused.Add(part)
		}
	}
	for part, isFree := range unused.Split(r) {
		for rest, vouched := range g.vouched.Split(part) {
			if isFree && !vouched {
				free = append(free, rest)
			}
		}
	}
	return free
}

// firstTaken returns the first blocks of a free range that Linux has given out by now, or nil.
func (g *guard) firstTaken(free ranges.Range) *ranges.UnreadableError {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	taken := g.runs(g.inMemory, free, true)
	for part, isTaken := range taken.Split(free) {
		if isTaken {
			return &ranges.UnreadableError{Range: part, Reason: "were given to a new file since the run began"}
		}
	}
	return nil
}

// ReadAt implements io.ReaderAt.
func (g *guard) ReadAt(p []byte, offset int64) (int, error) {
	if offset < 0 {
		return g.volume.ReadAt(p, offset)
	}
	free := g.free(ranges.Range{Start: offset, End: offset + int64(len(p))})
	if len(free) == 0 {
		return keeping{g.volume}.ReadAt(p, offset)
	}
	n, err := g.volume.ReadAt(p, offset)
	for _, r := range free {
		if from, to := max(r.Start-offset, 0), min(r.End-offset, int64(n)); from < to && g.mayBypass(r) {
			if m, err := g.unbuffered.ReadAt(p[from:to], offset+from); err != nil {
				return int(from) + m, err
			}
		}
		if taken := g.firstTaken(r); taken != nil {
			return min(n, int(max(taken.Start-offset, 0))), taken
		}
	}
	return n, err
}

// mayBypass reports whether a range must be read past the cache, and whether that is sure to write nothing:
// blocks that are free on the disk and in memory are not dirty, unless they share a page with metadata.
func (g *guard) mayBypass(free ranges.Range) bool {
	return g.unbuffered != nil && g.volume.blockSize >= pageSize &&
		g.released.Count(free) == 0 && g.firstTaken(free) == nil
}
