package snapshot

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"time"

	"extlab/internal/mounts"
	"extlab/internal/text"
	"extlab/parsers/ext"
)

const (
	// maxWait keeps a long commit interval from costing more evidence than the commit would give.
	maxWait      = 12 * time.Second
	commitTime   = 2 * time.Second // from the end of the interval until the commit is on the disk
	pollInterval = 100 * time.Millisecond
	// maxRescue bounds the content that is kept in memory until its deletion is committed.
	maxRescue = 256 << 20
)

// uncommitted returns, by number, the inodes of files that Linux has deleted in memory only.
func (t *taker) uncommitted(holders []mounts.Holder) map[uint32]*ext.Inode {
	committed, inMemory := t.committed.Now().FS, t.inMemory()
	// A file that is still open leaves its group's descriptor as it was.
	held := map[uint32]bool{}
	for _, h := range holders {
		held[(h.Inode-1)/committed.Super.InodesPerGroup] = true
	}
	deleted := map[uint32]*ext.Inode{}
	for g := range committed.Groups {
		if now, err := inMemory.Group(g.Number); err != nil || bytes.Equal(now.Raw, g.Raw) && !held[g.Number] {
			continue
		}
		for inode, now := range t.changedInodes(committed, g) {
			if isGone(inode, now) {
				deleted[inode.Number] = inode
			}
		}
	}
	return deleted
}

// awaitCommit waits until the journal shows the deletions. It returns those that it still does not show.
func (t *taker) awaitCommit(deleted map[uint32]*ext.Inode) []uint32 {
	if len(deleted) == 0 {
		return nil
	}
	t.rescue(deleted)
	count := text.Count(int64(len(deleted)), "deletion")
	if wait := t.CommitInterval + commitTime; t.committed.Journal != nil && wait <= maxWait {
		t.Options.Warn(fmt.Sprintf("Linux has yet to commit %s to the journal; waiting for that, %s at most", count, wait))
		for deadline, chunks := time.Now().Add(wait), 0; len(deleted) > 0 && time.Now().Before(deadline); {
			t.Options.Progress("waiting for the commit", 0, 0)
			time.Sleep(pollInterval)
			chunks = t.poll(chunks, deleted)
		}
	}
	if len(deleted) > 0 {
		t.Options.Warn(fmt.Sprintf("Linux has yet to write %s to the disk, which still shows the files as they were; "+
			"`recover` takes them from there", text.Count(int64(len(deleted)), "deletion")))
	}
	return slices.Sorted(maps.Keys(deleted))
}

// poll takes in any new commits, and removes from deleted what they show.
func (t *taker) poll(atLeast int, deleted map[uint32]*ext.Inode) (chunks int) {
	chunks, changed := t.followJournal(atLeast)
	if !changed {
		return chunks
	}
	t.settle()
	committed := t.committed.Now()
	maps.DeleteFunc(deleted, func(number uint32, before *ext.Inode) bool {
		inode, err := committed.Inode(number)
		return err == nil && isGone(before, inode.Record)
	})
	return chunks
}

// rescue keeps the content of files whose blocks the commit will free. With the mount option
// discard, it would also have the device erase them.
func (t *taker) rescue(deleted map[uint32]*ext.Inode) {
	room := min(maxRescue, t.volume.room/2)
	for _, number := range slices.Sorted(maps.Keys(deleted)) {
		if inode := deleted[number]; inode.Size() <= room {
			t.Options.Progress("saving deleted files", 0, 0)
			t.keepBlocks(inode)
			room -= inode.Size()
		}
	}
}
