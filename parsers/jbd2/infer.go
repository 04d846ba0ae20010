package jbd2

import (
	"extlab/internal/checksum"
	"extlab/parsers/internal/blockio"
)

// Infer opens a journal whose superblock is gone, given the file system's UUID and whether that has 64-bit
// block numbers and checksums. Nothing says whether the journal needed replay.
func Infer(log Log, uuid []byte, wide, checksums bool) (*Journal, error) {
	j, err := newJournal(log)
	if err != nil {
		return nil, err
	}
	newest, found := j.newestCommit()
	if !found || j.end <= log.Super+1 || j.end > maxBlocks {
		return nil, ErrNotJournal
	}
	j.Super = &Superblock{
		Version: 2, BlockSize: log.BlockSize, BlockCount: j.end, First: log.Super + 1, Sequence: newest + 1,
		UUID: blockio.UUID(uuid), seed: checksum.CRC32C(checksum.Start, uuid),
	}
	if wide {
		j.Super.incompat |= featureWide
	}
	if checksums {
		j.Super.incompat |= featureChecksumV3
	}
	return j, nil
}

// newestCommit returns the highest sequence number that a commit block has.
func (j *Journal) newestCommit() (newest uint32, found bool) {
	window := j.Window()
	for block := range min(j.end, maxBlocks) {
		if j.log.Progress != nil {
			j.log.Progress("searching the journal", int64(block), int64(j.end))
		}
		data, err := window.Raw(block)
		if err != nil || headerOf(data).Magic.Get() != Magic || headerOf(data).Type.Get() != uint32(Commit) {
			continue
		}
		if sequence := headerOf(data).Sequence.Get(); !found || int32(sequence-newest) > 0 {
			newest, found = sequence, true
		}
	}
	return newest, found
}
