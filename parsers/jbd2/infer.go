package jbd2

import (
	"slices"
	"time"

	"extlab/internal/checksum"
	"extlab/internal/ondisk"
	"extlab/parsers/internal/blockio"
)

// Hints are what a file system's superblock tells of its journal.
type Hints struct {
	UUID      [16]byte // the journal's, unless it was changed since the journal was made
	Wide      bool     // block numbers have 64 bits
	Checksums bool
	// Created is when the file system was made. Commits from before then are an earlier one's.
	Created time.Time
	// Unclean says that the file system was not unmounted, and Mounted is when it was last mounted.
	Unclean bool
	Mounted time.Time
}

// Infer opens a journal whose superblock is gone. Its size comes from its map, and the rest from its commit blocks.
func Infer(log Log, hints Hints) (*Journal, error) {
	j, err := newJournal(log)
	if err != nil {
		return nil, err
	}
	if j.end <= log.Super+1 || j.end > maxBlocks {
		return nil, ErrNotJournal
	}
	j.Super = &Superblock{
		Version: 2, BlockSize: log.BlockSize, BlockCount: j.end, First: log.Super + 1, Inferred: true,
		UUID: blockio.UUID(hints.UUID[:]), seed: checksum.CRC32C(checksum.Start, hints.UUID[:]),
		Raw: make([]byte, superblockSize),
	}
	if hints.Wide {
		j.Super.incompat |= featureWide
	}
	if hints.Checksums {
		j.Super.incompat |= featureChecksumV3
	}
	commits := j.ownCommits(hints.Created)
	if len(commits) == 0 {
		return nil, ErrNotJournal
	}
	newest := commits[len(commits)-1]
	j.Super.Sequence = newest.sequence + 1
	j.inferSeed(commits)
	j.inferFastCommits()
	if hints.Unclean && (newest.time.IsZero() || !newest.time.Before(hints.Mounted)) {
		j.inferStart()
	}
	return j, nil
}

// ownCommits returns the commit blocks that are not older than the file system, oldest first.
func (j *Journal) ownCommits(created time.Time) []header {
	var commits []header
	window, size := j.Window(), int64(j.end)
	for run, ok := j.nextData(j.Super.First); ok; run, ok = j.nextData(run.Block + run.Count) {
		for block := run.Block; block < run.Block+run.Count; block++ {
			if j.log.Progress != nil {
				j.log.Progress("searching the journal", int64(block), size)
			}
			if data, err := window.Raw(block); err == nil {
				if h, ok := j.Super.parseHeader(block, data); ok && h.kind == Commit {
					commits = append(commits, h)
				}
			}
		}
	}
	older := func(h header) bool { return !h.time.IsZero() && h.time.Before(created) }
	own := slices.DeleteFunc(slices.Clone(commits), older)
	if len(own) == 0 {
		own = commits // One of the two clocks was wrong.
	}
	slices.SortStableFunc(own, func(a, b header) int { return int(int32(a.sequence - b.sequence)) })
	return own
}

// inferSeed finds the seed of the checksums where the UUID does not give it. A CRC can be run
// backwards, and two commits that lead back to the same seed leave no room for chance.
func (j *Journal) inferSeed(commits []header) {
	if len(commits) < 2 || commits[len(commits)-1].checksum != checksum.Bad {
		return
	}
	var seeds [2]uint32
	for i, h := range commits[len(commits)-2:] {
		data, err := j.Raw(h.block)
		if err != nil {
			return
		}
		stored := &ondisk.As[ondisk.Commit](data).Checksum
		sum := stored.Get()
		clear(stored[:])
		seeds[i] = checksum.Rewind(sum, data)
	}
	if seeds[0] == seeds[1] {
		j.Super.seed = seeds[0]
	}
}

// inferFastCommits finds their area, which mke2fs makes 1/64 the size of the ring. A mount without them runs the
// ring through that area.
func (j *Journal) inferFastCommits() {
	if !j.log.FastCommits {
		return
	}
	if j.Super.FastCommitBlocks = j.end / 65; j.findRingEnd() < j.end {
		j.Super.incompat |= featureFastCommit
	}
}

// inferStart makes the last unbroken run of transactions the ones to replay. Some of them were surely written
// home already, but to replay those again changes nothing.
func (j *Journal) inferStart() {
	x := j.indexed()
	trusted := slices.DeleteFunc(slices.Clone(x.transactions), func(t *Transaction) bool { return !t.Trusted })
	var first *Transaction
	for _, t := range slices.Backward(trusted) {
		leadsOn := first == nil || t.Sequence+1 == first.Sequence && x.after(t.Last, 1) == first.First
		// A transaction that is not continuous may have lost its start, unless it starts the ring.
		if !leadsOn || !t.Committed || !t.whole || !t.Continuous && t.First != x.first || j.Checksum(t) == checksum.Bad {
			break
		}
		first = t
	}
	if first != nil {
		j.Super.Start, j.Super.Sequence, j.index = first.First, first.Sequence, nil
	}
}
