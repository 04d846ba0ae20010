package past

// This file is the model of when a file's bytes are on the disk. The journal logs metadata, while data goes out on
// its own, so each logged state proves only so much. The functions named are those of Linux 6.1, in fs/ext4.
//
// What a write leaves in the journal:
//
//   - Every write(2), and the first store to a clean mapped page, logs a new mtime at once (file_modified,
//     ext4_page_mkwrite). So do truncate, fallocate and touch, which cannot be told from a write in the same commit.
//   - Under delayed allocation, data that needs new blocks logs nothing else: no size, no map.
//   - An append logs the new size at once only as far as the end of a block that the file already has
//     (ext4_da_write_end). Until the data follows, those bytes read as zeros on the disk.
//   - truncate and fallocate log the size at once, with holes or unwritten blocks.
//   - A write in place, by write(2), mmap or O_DIRECT, logs nothing but the mtime, and its flush logs nothing at all.
//   - Inline data, and all data under data=journal, is logged with the inode. But a write that outgrows the inode
//     leaves the old inline bytes there (ext4_da_convert_inline_data_to_extent), and where mmap or fallocate moves
//     them to a block, only that first state of the block is logged (ext4_convert_inline_data_nolock).
//
// What proves that data went out:
//
//   - A block that is newly marked written. With extents it is logged unwritten first, and converted when its data is
//     down (dioread_nolock). Otherwise the commit waits for the data (data=ordered), or the data is already on its way
//     (data=writeback). O_DIRECT converts its blocks in the same way.
//   - Under delayed allocation such a block stands for all of the file's dirty pages, since ext4_writepages takes them
//     together. Without it, as on ext3, it stands only for itself (ext4_jbd2_inode_add_write takes a range).
//   - Appended bytes that are on the disk, where zeros were.
//   - A later mount. Whatever the disk had by then is the file.
//   - The flusher's own pass over files that were dirtied later: see content_flusher.go.
//
// A commit logs an inode once, so the order of a write and a flush within it is unknown. If nothing was waiting
// before, the flush must have followed a write. If something was, it may have preceded the new one. So it may in a new
// file whose mtime is well after its creation: a rename over another file flushes it, and so does a direct write. A
// fast commit is one more state of the inode, and proves no more than a full one. But it lets an fsync pass without
// ending the transaction, so that a write can follow a flush there even where nothing was waiting.
//
// Nothing but the deleted inode is left of the commit that deletes a file. Its count of changes (i_version) shows a
// write in that commit: always under Linux 6.18, and under 6.1 now and then (inode_maybe_inc_iversion).
//
// The flusher's timing is a setting, so no age below a day counts as proof.

import (
	"time"

	"extlab/parsers/ext"
)

const (
	// longestDelay is far beyond any setting for the flusher. Linux writes even lazy timestamps after half of it.
	longestDelay = 24 * time.Hour
	// promptCommit is how soon after a file's change a commit must come, to be taken for that file's fsync.
	promptCommit = 250 * time.Millisecond
	// oneBurst is how soon after its creation a file must be complete, to be taken as written in one go. Each byte adds
	// perByte to that, which allows for 50 MB/s.
	oneBurst, perByte = 20 * time.Millisecond, 20 * time.Nanosecond
	// oneSitting is the same for a file whose creation the journal no longer holds.
	oneSitting = 2 * time.Second
	// maxSteps is how many earlier versions are consulted.
	maxSteps = 64
)

// backlog is what may still have been in memory alone, as of one version.
type backlog struct {
	// waiting says that the last write is not shown to have gone out; unordered, that a flush shared its commit.
	waiting, unordered bool
	// write is the version that logged the last write.
	write *step
	// seams are the sizes from which appends went on within a block, since all was last known to be out.
	seams []int64
	// proof, unless 0, is the place on the volume of an appended byte that would show the last write to have gone out.
	proof int64
	// openEnd says that an append may have followed the flush, in the same commit.
	openEnd bool
}

// backlogAt works out a version's backlog from the versions before it.
func (h *history) backlogAt(index int) (b backlog) {
	first := index
	for first > max(0, index-maxSteps) && !h.step(first).onlyFlushed() {
		first--
	}
	if first > 0 {
		b = backlog{waiting: true, write: h.step(first)}
	}
	for i := first; i <= index; i++ {
		s := h.step(i)
		if b.waiting && s.stored && h.v.outsideProof(b.write, s.ver.From) != "" {
			b = backlog{}
		}
		b = b.after(s)
	}
	return b
}

// after returns the backlog once a further version is logged.
func (b backlog) after(s *step) backlog {
	switch {
	case s.onlyFlushed():
		return backlog{}
	case !s.wrote:
		return b
	case s.logged && !s.reserved && (s.stored || !s.unseen): // fallocate commits halfway through its zeroing
		return backlog{write: s}
	}
	next := backlog{waiting: true, write: s, seams: b.seams}
	if !s.kept {
		next.seams = nil
	} else if s.seam != 0 {
		next.seams = append(next.seams, s.seam)
	}
	switch {
	case s.stored && s.delayed:
		next.afterDelayedFlush(b, s)
	case s.stored:
		// The commit waited for the new blocks, but not for the older ones.
		next.waiting = s.kept && b.waiting || s.unseen
		if next.proof = b.proof; s.seam != 0 {
			next.proof = s.seamEnd
		}
	case s.seam != 0 && s.size%s.blockSize != 0:
		next.proof = s.seamEnd // at a block's end, the size would say nothing of what followed
	case s.reshaped && s.prompt:
		next.waiting, next.proof = b.waiting, b.proof
	case s.cutInFirstBlock:
		next.waiting = false // the commit waits for the block that a truncation zeroes (ext4_block_truncate_page)
	}
	return next
}

// afterDelayedFlush settles a commit that has both a write and a flush. before is the backlog that it started with.
func (b *backlog) afterDelayedFlush(before backlog, s *step) {
	// Under memory pressure the flusher takes a growing file piece by piece, each of whole blocks.
	inPieces := before.openEnd && !before.write.prompt && s.kept
	// After a whole block, what is still waiting leaves no zeros to tell by.
	wholeBlocks := s.size%s.blockSize == 0
	cutShort := wholeBlocks && (inPieces || s.several)
	synced := s.prompt && !s.sparse
	// A new file that was written at several times may have been flushed in between.
	betweenWrites := s.created && !s.burst && (!synced || wholeBlocks)
	b.unordered = s.unseen || s.startsWithHole || betweenWrites || (before.waiting || cutShort) && !synced
	b.waiting, b.openEnd = b.unordered, !s.burst
}

// What can show that a write reached the disk: see Content.StoredBy.
const (
	storedByBlocks  = "blocks"
	storedByJournal = "journal"
	storedByAppend  = "append"
	storedByMount   = "mount"
	storedByFlusher = "flusher"
	storedByAge     = "age"
)

// outsideProof returns what shows, apart from its own file, that a write had left memory by a moment, or "".
func (v *Volume) outsideProof(write *step, until Moment) string {
	commits := v.Commits()
	if len(commits) == 0 || until == Stored {
		return storedByMount // only an unmount leads to the disk's state
	}
	when, mounted := v.Time(min(freedBy(until), MomentOf(commits[len(commits)-1]))), v.Disk.Super.Mounted
	// The superblock has whole seconds. What awaits replay is from the last mount in any case.
	inLastMount := until > Stored || when.Sub(mounted) >= time.Second
	switch {
	case v.remounted(freedBy(write.ver.From), until), inLastMount && write.when.Before(mounted):
		return storedByMount
	case when.Sub(write.when) > longestDelay:
		return storedByAge
	case v.flusherPassed(write.when, until):
		return storedByFlusher
	}
	return ""
}

// delaysAllocation reports whether a file's blocks are allocated only when its data goes out. That is a mount
// option, which the disk does not record: it is the default wherever there are extents.
func delaysAllocation(inode *ext.Inode) bool { return inode.HasExtents() }
