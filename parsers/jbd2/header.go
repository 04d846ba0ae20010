package jbd2

import (
	"time"

	"extlab/internal/checksum"
	"extlab/internal/ondisk"
	"extlab/internal/zero"
)

// Type is the kind of a block in the journal.
type Type uint8

// The kinds of block. Unknown is one that is not blank, yet that nothing describes.
const (
	Unknown Type = iota
	Descriptor
	Commit
	Super
	Data
	Revoke
	FastCommit
	Blank
)

// String returns the type's name in records.
func (t Type) String() string {
	return [...]string{"unknown", "descriptor", "commit", "superblock", "data", "revoke", "fast_commit", "blank"}[t]
}

func headerOf(block []byte) *ondisk.JournalHeader { return ondisk.As[ondisk.JournalHeader](block) }

// header is a descriptor, commit or revoke block.
type header struct {
	block, sequence uint32
	kind            Type
	checksum        checksum.Status
	format          tagFormat // of a descriptor
	tags            uint32
	time            time.Time // of a commit
	sumV1           uint32
	hasSumV1        bool
	tx              *Transaction
}

// parseHeader decodes a block if it is part of the log's own structure.
func (s *Superblock) parseHeader(block uint32, data []byte) (h header, ok bool) {
	d := ondisk.As[ondisk.Commit](data)
	kind := d.Header.Type.Get()
	if d.Header.Magic.Get() != Magic || kind != uint32(Descriptor) && kind != uint32(Commit) && kind != uint32(Revoke) {
		return h, false
	}
	h = header{block: block, sequence: d.Header.Sequence.Get(), kind: Type(kind)}
	switch {
	case h.kind != Commit:
		h.checksum = s.tailChecksum(data)
		return h, true
	case d.ChecksumType == 1 && d.ChecksumSize == 4:
		h.sumV1, h.hasSumV1 = d.Checksum.Get(), true
	default:
		h.checksum = s.headerChecksum(data, ondisk.Offset(d, &d.Checksum))
	}
	h.time = commitTime(d, h.checksum)
	return h, true
}

// commitTime returns a commit's time. Before 2008 there was none, and the block
// held whatever its buffer last did.
func commitTime(d *ondisk.Commit, sum checksum.Status) time.Time {
	seconds, nanoseconds := d.Seconds.Get(), d.Nanoseconds.Get()
	tidy := sum == checksum.OK || zero.All(d.ChecksumRest[:])
	if !tidy || seconds == 0 || seconds >= 1<<34 || nanoseconds >= 1e9 {
		return time.Time{}
	}
	return time.Unix(int64(seconds), int64(nanoseconds)).UTC()
}

// parseRevokes returns the blocks that a revoke block lists, and where the list ends.
func parseRevokes(data []byte, wide bool) (blocks []uint64, end int) {
	start := ondisk.Size[ondisk.Revoke]()
	end = max(start, int(min(ondisk.As[ondisk.Revoke](data).Count.Get(), uint32(len(data)))))
	for at := start; at+4 <= end; at += 4 {
		block := uint64(be.Uint32(data[at:]))
		if wide {
			if at += 4; at+4 > end {
				break
			}
			block = block<<32 | uint64(be.Uint32(data[at:]))
		}
		blocks = append(blocks, block)
	}
	return blocks, end
}
