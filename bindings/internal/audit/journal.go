package audit

import (
	"iter"

	"extlab/internal/checksum"
	"extlab/internal/ondisk"
	"extlab/parsers/jbd2"
	"extlab/parsers/past"
)

var journalPlaces = map[jbd2.Type]string{
	jbd2.Super: "journal superblock", jbd2.Descriptor: "descriptor block", jbd2.Commit: "commit block",
	jbd2.Revoke: "revoke block", jbd2.Data: "logged block", jbd2.FastCommit: "fast commit",
}

func inJournal(j *jbd2.Journal, b jbd2.Block) Area {
	start, _ := j.Offset(b.Number) // a block that is not blank has one
	return Area{Place: journalPlaces[b.Type], Group: -1, Start: start, Block: &b}
}

// UnusedInJournal is Unused for a journal, and for the start of a journal device.
func UnusedInJournal(j *jbd2.Journal) iter.Seq[Area] {
	return func(yield func(Area) bool) {
		s := &search{yield: yield}
		for number := range j.Super.First {
			if b, err := j.Block(number); err == nil && b.Type == jbd2.Super {
				s.deviceStart(j, number)
				s.journalBlock(j, b)
				break
			}
		}
		for _, t := range j.Transactions() {
			for b := range j.BlocksOf(t) {
				if b.Type != jbd2.Data {
					s.journalBlock(j, b)
				}
			}
			if s.stopped {
				return
			}
		}
	}
}

// deviceStart looks at the blocks before a journal's superblock: a device has a boot area and an ext superblock there.
func (s *search) deviceStart(j *jbd2.Journal, blocks uint32) {
	var data []byte
	for number := range blocks {
		raw, _ := j.Raw(number) // the journal was opened through these
		data = append(data, raw...)
	}
	if first, err := j.Block(0); err == nil && len(data) >= 2*superblockSize {
		s.bootArea(Area{Group: -1, Block: &first}, data[:superblockSize])
		holder, _ := j.Block(blocks - 1)
		s.superblock(Area{Group: -1, Block: &holder, Start: superblockSize}, data[superblockSize:])
	}
}

func (s *search) journalBlock(j *jbd2.Journal, b jbd2.Block) {
	data, err := j.Raw(b.Number)
	if err != nil {
		return // the scan of the journal warned of it
	}
	switch b.Type {
	case jbd2.Super:
		clearJournalSuperblock(j.Super, data)
	case jbd2.Commit:
		d := ondisk.As[ondisk.Commit](data)
		clear(data[:ondisk.Offset(d, &d.Padding)])
		clear(d.Checksum[:])
		if !b.Transaction.Time.IsZero() || d.Seconds.Get() < 1<<34 {
			d.Seconds, d.Nanoseconds = ondisk.BE64{}, ondisk.BE32{}
		}
	default:
		from, to := b.Unused()
		clear(data[:from])
		clear(data[to:])
	}
	s.unused(inJournal(j, b), data)
}

func clearJournalSuperblock(super *jbd2.Superblock, data []byte) {
	d := ondisk.As[ondisk.JournalSuperblock](data)
	if super.Version == 1 {
		clear(data[:ondisk.Offset(d, &d.FeatureCompat)])
		return
	}
	if device := super.First > 1; device {
		clear(d.UsedUsers())
	}
	clear(data[:ondisk.Offset(d, &d.Padding)])
	clear(d.Checksum[:]) // it stays when checksums are turned off
}

// BadChecksumsInJournal is BadChecksums for a journal.
func BadChecksumsInJournal(j *jbd2.Journal) iter.Seq[Area] {
	return func(yield func(Area) bool) {
		s := &search{yield: yield}
		for b := range j.Blocks {
			if b.Checksum() == checksum.Bad {
				s.whole(inJournal(j, b), j.Super.BlockSize)
			}
			if s.stopped {
				return
			}
		}
		for _, commit := range past.FastCommits(j) {
			if b, err := j.Block(commit.First); err == nil && commit.Checksum == checksum.Bad {
				s.whole(inJournal(j, b), int(commit.Blocks)*j.Super.BlockSize)
			}
		}
	}
}
