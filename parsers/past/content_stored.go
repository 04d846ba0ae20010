package past

import (
	"bytes"
	"slices"

	"extlab/internal/zero"
	"extlab/parsers/ext"
	"extlab/parsers/internal/blockio"
	"extlab/parsers/internal/round"
	"extlab/parsers/jbd2"
)

// checkStored raises a doubt unless the version's bytes are shown to have reached the disk.
// The rules are those of content_writeback.go.
func (t *tracer) checkStored() {
	if t.ver.File.Type != ext.Regular || t.ver.freed && !t.inode.Inline() {
		return
	}
	last := t.ver // the last version with nothing new written
	for next := last.Next(); next != nil && !next.freed && !t.history.step(int(next.index)).wrote; next = next.Next() {
		s := t.history.step(int(next.index))
		t.Pending, last = t.Pending || s.stored || s.logged || s.size != t.Size(), next
	}
	if last.linked && last.Until() == Latest {
		return // what the disk has is what a mount would show
	}
	t.Modified = t.changedAtDeletion(last)
	if t.stillAsMovedOut() {
		t.Unflushed = true
		return
	}
	b := t.history.backlogAt(int(last.index))
	lostSeam := slices.IndexFunc(b.seams, t.blankFrom)
	unproven := b.waiting && !t.v.holdsData(b.proof)
	openEnd := b.openEnd && t.endsLikeLostAppend(b.write)
	if !unproven && lostSeam < 0 && !openEnd {
		t.StoredBy = b.ownProof()
		return
	}
	switch t.StoredBy = t.v.outsideProof(b.write, last.Until()); {
	case t.StoredBy != "":
	case lostSeam >= 0:
		t.markLostAppends(b.seams[lostSeam:])
	case t.Map != nil && t.Blocks == 0 && len(t.damage) == 0:
		t.noteNoBlocks(b.write, last)
	case unproven && !b.unordered:
		t.Unflushed = true
	default:
		t.Unordered = true
	}
}

// ownProof names what showed, within its own file, that a backlog's last write went out.
func (b backlog) ownProof() string {
	switch {
	case b.waiting:
		return storedByAppend
	case b.write != nil && b.write.logged:
		return storedByJournal
	}
	return storedByBlocks
}

// holdsData reports whether a byte of the volume, if one is named, is other than zero.
func (v *Volume) holdsData(offset int64) bool {
	var data [1]byte
	return offset != 0 && blockio.ReadFull(v.device, data[:], offset) == nil && data[0] != 0
}

// blank reports whether a range of the content, within one block, is known to hold only zeros.
func (t *tracer) blank(from, to int64) bool {
	data := make([]byte, max(0, min(to, t.Size())-from))
	n, _ := t.reader.ReadAt(data, from) // what fails is noted as damage
	return n > 0 && zero.All(data) && len(t.damage) == 0
}

// endsLikeLostAppend reports whether the last block has the zeros that an append after its flush would have left.
func (t *tracer) endsLikeLostAppend(write *step) bool {
	const leastZeros = 3 // gzip and zip files end in two
	if !t.blank(t.Size()-leastZeros, t.Size()) {
		return false
	}
	block := make([]byte, (t.Size()-1)%t.blockSize()+1)
	_, _ = t.reader.ReadAt(block, t.Size()-int64(len(block))) // what fails is noted as damage
	used := bytes.TrimRight(block, "\x00")
	// Where an fsync is likely, so is a program's own padding, unless it has no other zeros.
	return len(used) > 0 && (!write.prompt || dense(used))
}

// blankFrom reports whether the rest of a block is blank, from an offset up to the content's end.
func (t *tracer) blankFrom(offset int64) bool {
	return t.blank(offset, round.Up(offset, t.blockSize()))
}

// markLostAppends notes the appends that left zeros. The first of the seams is known to be one.
func (t *tracer) markLostAppends(seams []int64) {
	switch {
	case round.Up(seams[0], t.blockSize()) >= t.Size():
		t.Unstored = true
	case delaysAllocation(t.inode):
		t.Unflushed = true // the zeros are its own, unless it was mounted with nodelalloc
	default:
		for _, seam := range slices.DeleteFunc(slices.Clone(seams), func(seam int64) bool { return !t.blankFrom(seam) }) {
			t.markDamage(seam, round.Up(seam, t.blockSize())-seam, causeUnwritten)
		}
	}
}

// noteNoBlocks judges a version that has no written block, and may have had data waiting. last is as in checkStored.
func (t *tracer) noteNoBlocks(write *step, last *Version) {
	mtime, crtime := t.inode.Mtime(), t.inode.Crtime()
	// A new, a touched and an emptied file may truly be empty.
	emptied := slices.ContainsFunc(t.ver.File.Versions[:t.ver.index], func(ver Version) bool { return ver.filled })
	written := t.Size() > 0 || !crtime.IsZero() && mtime.After(crtime) && !mtime.Equal(t.inode.Atime()) && !emptied
	flushedLater, known := last.blocksAtDeletion()
	switch {
	case flushedLater, written && !known:
		t.Unallocated = true
	case written:
		t.Unstored = true
	case !delaysAllocation(t.inode): // any write would have logged a size
	case !emptied && t.v.flushedNewFiles(write.ver.From):
		t.Unflushed = true
	default:
		t.Empty = true
	}
}

// lastWriteLost reports whether the file's last append never reached the disk, so that this version's bytes stand.
func (t *tracer) lastWriteLost() bool {
	final, err := t.ver.File.lastFilled().Content()
	return err == nil && final.Unstored && slices.Equal(final.written(), t.written()) && final.Read().Used <= t.Size()
}

// inFlight reports whether the version may have been logged in the middle of a
// flush. Linux logs a file's new blocks as unwritten, writes them, and marks them
// written a commit later. Only time tells such blocks from preallocated ones.
func (t *tracer) inFlight() bool {
	return slices.ContainsFunc(t.Map.Extents, func(e ext.Extent) bool {
		if !e.Unwritten || int64(e.Logical)*t.blockSize() >= t.Size() {
			return false
		}
		// Under data=journal the data of such blocks can be in the log for good, while they stay unwritten.
		own := func(c *jbd2.Copy) bool { return momentOfCopy(c) >= t.ver.File.start() && momentOfCopy(c) <= t.moment }
		if logged := slices.ContainsFunc(t.v.copies(e.Physical, e.Length), own); logged || !t.ver.brief() {
			return logged
		}
		data, err := t.v.Disk.Source().Block(e.Physical)
		return err != nil || !zero.All(data)
	})
}

// brief reports whether the very next commit replaced the version.
func (ver *Version) brief() bool {
	return ver.Until() != Latest && ver.Until() <= ver.File.v.nextCommit(freedBy(ver.From))
}

// withFlushFinished returns the map as the end of a flush would have left it, if the file was deleted before that was
// logged. Otherwise it returns nil.
func (t *tracer) withFlushFinished(m *ext.Map) *ext.Map {
	size, next := t.inode.Size(), t.ver.Next()
	if !slices.ContainsFunc(m.Extents, func(e ext.Extent) bool { return e.Unwritten }) ||
		size == 0 || !t.ver.brief() || next != nil && !next.freed {
		return nil
	}
	finished := &ext.Map{Extents: slices.Clone(m.Extents), Nodes: m.Nodes, Gaps: m.Gaps}
	for i := range finished.Extents {
		finished.Extents[i].Unwritten = false
	}
	// Only a flush allocates without a new mtime. With one, the last block must end where the file does.
	s := t.history.step(int(t.ver.index))
	if s.reserved && (!s.wrote || t.v.contents.newContent(finished, size).endsCleanly()) {
		return finished
	}
	return nil
}
