package jbd2

import (
	"bytes"
	"errors"
	"slices"
	"testing"
)

// countingDisk counts its reads, and fails those that touch the byte at bad, unless that is 0.
type countingDisk struct {
	data  []byte
	bad   int64
	reads int
}

func (d *countingDisk) ReadAt(p []byte, offset int64) (int, error) {
	if d.reads++; d.bad != 0 && offset <= d.bad && d.bad < offset+int64(len(p)) {
		return 0, errors.New("bad sector")
	}
	return bytes.NewReader(d.data).ReadAt(p, offset)
}

// scatteredJournal has more pieces than are kept, in two runs that lie on the disk in the wrong order.
func scatteredJournal(t *testing.T) (*Journal, *countingDisk) {
	t.Helper()
	const blocks, split, each = 6000, 2900, 20
	r := newRing(blocks, featureChecksumV3)
	for sequence := range uint32(blocks/(each+2) - 1) {
		targets := make([]uint64, each)
		for i := range targets {
			targets[i] = uint64(sequence)*each + uint64(i)
		}
		r.log(sequence+1, targets...).commit(sequence + 1)
	}
	data := r.bytes(1, 1)
	disk := &countingDisk{data: slices.Concat(data[split*testBlock:], data[:split*testBlock])}
	runs := []Run{{Count: split, Offset: (blocks - split) * testBlock}, {Block: split, Count: blocks - split}}
	j, err := Open(Log{Volume: disk, BlockSize: testBlock, Runs: runs})
	if err != nil {
		t.Fatal(err)
	}
	if len(j.AllCopies()) < 5000 {
		t.Fatalf("the journal has only %d copies", len(j.AllCopies()))
	}
	disk.reads = 0
	return j, disk
}

// unread reads copies in turn, and returns the journal blocks of those that fail.
func unread(t *testing.T, j *Journal, copies []*Copy) (blocks []uint32) {
	t.Helper()
	for _, c := range copies {
		if data, err := j.Read(c); err != nil {
			blocks = append(blocks, c.Block)
		} else if !bytes.Equal(data, content(c.Transaction().Sequence, c.Target)) {
			t.Fatalf("the copy of block %d holds %.32q", c.Target, data)
		}
	}
	return blocks
}

func TestAPassInEitherDirectionTakesFewReads(t *testing.T) {
	for _, backward := range []bool{false, true} {
		j, disk := scatteredJournal(t)
		copies := slices.Clone(j.AllCopies())
		if backward {
			slices.Reverse(copies)
		}
		if failed := unread(t, j, copies); failed != nil || disk.reads > len(copies)/100 {
			t.Errorf("backward %v: %d copies took %d reads, and %v failed", backward, len(copies), disk.reads, failed)
		}
	}
}

func TestABadSectorCostsAPassOnlyItsOwnCopy(t *testing.T) {
	j, disk := scatteredJournal(t)
	victim := j.AllCopies()[1000].Block
	disk.bad, _ = j.Offset(victim)
	if failed := unread(t, j, j.AllCopies()); !slices.Equal(failed, []uint32{victim}) {
		t.Errorf("journal block %d is bad, but %v failed", victim, failed)
	}
}
