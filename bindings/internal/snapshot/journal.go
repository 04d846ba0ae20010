package snapshot

import (
	"iter"
	"slices"

	"extlab/internal/ranges"
	"extlab/parsers/jbd2"
	"extlab/parsers/past"
)

// keepJournal keeps the journal, and then the disk's copies of the blocks that are about to be replaced from it.
func (t *taker) keepJournal() {
	super := t.committed.Journal.Super
	// From the oldest transaction that is still needed, the reading runs ahead of Linux's writing.
	done := int64(0)
	for chunk := range t.ring(max(super.Start, super.First), super.BlockCount) {
		t.Options.Progress("saving the journal", done, int64(super.BlockCount)*t.journal.blockSize)
		t.renewJournal(chunk)
		done += chunk.Len()
	}
	t.settle()
	for _, c := range t.committed.Journal.AllCopies() {
		if c.Transaction().Live {
			t.volume.keep(t.volume.span(c.Target, 1))
		}
	}
}

// journalDevice returns the device that holds the journal.
func (t *taker) journalDevice() past.Device {
	if t.Options.Journal != nil {
		return *t.Options.Journal
	}
	return t.Volume
}

// ring yields, in chunks, where so many blocks of the journal lie. It starts at a block, and wraps at the end.
func (t *taker) ring(from, count uint32) iter.Seq[ranges.Range] {
	journal := t.committed.Journal
	first, length := journal.Super.First, journal.Super.BlockCount-journal.Super.First
	return func(yield func(ranges.Range) bool) {
		var chunk ranges.Range
		for i := range min(count, length) {
			offset, mapped := journal.Offset(first + (from-first+i)%length)
			if !mapped {
				continue
			}
			if offset != chunk.End || chunk.Len() >= chunkSize {
				if chunk.Len() > 0 && !yield(chunk) {
					return
				}
				chunk.Start = offset
			}
			chunk.End = offset + t.journal.blockSize
		}
		yield(chunk)
	}
}

// renewJournal reads part of the journal, and reports whether that differs from what was kept.
func (t *taker) renewJournal(r ranges.Range) bool {
	if t.journal == t.volume && t.Mount.Unbuffered != nil {
		t.journal.device = t.Mount.Unbuffered // Linux leaves no block of the journal dirty.
		defer func() { t.journal.device = t.Volume }()
	}
	return t.journal.renew(r)
}

// superblock returns where the journal's superblock lies.
func (t *taker) superblock() ranges.Range {
	offset, _ := t.committed.Journal.Offset(t.committed.Journal.Super.First - 1)
	return ranges.Range{Start: offset, End: offset + t.journal.blockSize}
}

// live returns the transactions that await being written home, oldest first.
func (t *taker) live() []*jbd2.Transaction {
	return slices.DeleteFunc(slices.Clone(t.committed.Commits()), func(tx *jbd2.Transaction) bool { return !tx.Live })
}

// settle opens the journal as it is kept now. Its newest transactions may have been read while Linux was writing
// them, but once their commits are seen they are whole, so they are read once more.
func (t *taker) settle() {
	const newest = 8
	if t.committed.Journal.Super.Start == 0 { // The first commit of a mount is the one that sets it.
		t.renewJournal(t.superblock())
	}
	_ = t.reopen() // It opened before; if it does not now, that opening stands.
	live, length := t.live(), t.committed.Journal.Super.BlockCount-t.committed.Journal.Super.First
	changed := false
	for _, tx := range live[max(len(live)-newest, 0):] {
		for chunk := range t.ring(tx.First, (tx.Last+length-tx.First)%length+1) {
			changed = t.renewJournal(chunk) || changed
		}
	}
	if changed {
		_ = t.reopen()
	}
}

// overtaken reports whether Linux wrote over the start of the live transactions before that was read.
func (t *taker) overtaken() bool {
	journal := t.committed.Journal
	if journal == nil || journal.Super.Start == 0 || journal.End() > 0 {
		return false
	}
	raw := make([]byte, t.journal.blockSize)
	_, _ = t.journalDevice().ReadAt(raw, t.superblock().Start) // What cannot be read does not parse.
	now, err := jbd2.ParseSuperblock(raw)
	return err == nil && now.Sequence != journal.Super.Sequence
}

// followJournal takes in what Linux has logged since the newest transaction that is kept. It reads at least
// so many chunks, and returns how many it found changed by now, and whether any changed this time.
func (t *taker) followJournal(atLeast int) (chunks int, changed bool) {
	super := t.committed.Journal.Super
	if super.Start == 0 {
		return 0, t.renewJournal(t.superblock())
	}
	head := super.Start
	if live := t.live(); len(live) > 0 {
		head = live[len(live)-1].Last
	}
	for chunk := range t.ring(head, super.BlockCount) {
		// A short chunk ends at a break in the journal, and may hold nothing but the block before the new ones.
		renewed := t.renewJournal(chunk)
		if !renewed && chunks >= atLeast && chunk.Len() >= chunkSize {
			break
		}
		chunks, changed = chunks+1, changed || renewed
	}
	return chunks, changed
}
