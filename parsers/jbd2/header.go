package jbd2

import (
	"time"

	"extlab/internal/checksum"
	"extlab/parsers/internal/blockio"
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

const (
	commitSumField = 0x10
	commitSize     = 0x3C
	revokeStart    = 16
)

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
	kind := be.Uint32(data[4:])
	if be.Uint32(data) != Magic || kind != uint32(Descriptor) && kind != uint32(Commit) && kind != uint32(Revoke) {
		return h, false
	}
	h = header{block: block, sequence: be.Uint32(data[8:]), kind: Type(kind)}
	switch {
	case h.kind != Commit:
		h.checksum = s.tailChecksum(data)
		return h, true
	case data[0x0C] == 1 && data[0x0D] == 4:
		h.sumV1, h.hasSumV1 = be.Uint32(data[commitSumField:]), true
	default:
		h.checksum = s.headerChecksum(data, commitSumField)
	}
	h.time = commitTime(data, h.checksum)
	return h, true
}

// commitTime returns a commit's time. Before 2008 there was none, and the block
// held whatever its buffer last did.
func commitTime(data []byte, sum checksum.Status) time.Time {
	seconds, nanoseconds := be.Uint64(data[0x30:]), be.Uint32(data[0x38:])
	tidy := sum == checksum.OK || blockio.IsZero(data[commitSumField+4:0x30])
	if !tidy || seconds == 0 || seconds >= 1<<34 || nanoseconds >= 1e9 {
		return time.Time{}
	}
	return time.Unix(int64(seconds), int64(nanoseconds)).UTC()
}

// parseRevokes returns the blocks that a revoke block lists, and where the list ends.
func parseRevokes(data []byte, wide bool) (blocks []uint64, end int) {
	end = int(min(max(be.Uint32(data[headerSize:]), revokeStart), uint32(len(data))))
	for at := revokeStart; at+4 <= end; at += 4 {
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
