package ext

import (
	"bytes"

	"extlab/internal/checksum"
	"extlab/internal/ondisk"
)

// FastTag is the kind of a fast commit record, as in fs/ext4/fast_commit.h.
type FastTag uint16

// The tags of fast commit records.
const (
	FastAddRange FastTag = iota + 1
	FastDeleteRange
	FastCreate
	FastLink
	FastUnlink
	FastInode
)

// String names the tag.
func (t FastTag) String() string {
	return [...]string{"", "add_range", "delete_range", "create", "link", "unlink", "inode", "pad", "tail", "head"}[t]
}

// fastPayloads is the least that each tag's payload holds.
var fastPayloads = [...]int{0, 16, 12, 9, 9, 9, 4 + ondisk.InodeSize, 0, 8, 8}

// FastRecord is one change in a fast commit.
type FastRecord struct {
	Tag    FastTag
	Block  uint32 // of the journal
	Inode  uint32
	Parent uint32 // of a name
	Name   []byte
	Extent Extent // of a range; a deleted one has no physical block
	Record Record // of an inode
}

// FastCommit is the records that one fsync wrote.
type FastCommit struct {
	// Sequence is the transaction that was running. It is known only if Ended.
	Sequence      uint32
	Ended         bool // by a tail
	Opens         bool // it is the first of its transaction
	First, Blocks uint32
	Records       []FastRecord
	Checksum      checksum.Status
}

// ParseFastCommits decodes the journal blocks [first, end). Each transaction
// writes the area from its start, so commits of older ones may follow, the first
// of them perhaps cut. read returns nil for a block that cannot be read.
func ParseFastCommits(first, end uint32, read func(block uint32) []byte) (commits []FastCommit) {
	open, sum := FastCommit{First: first}, uint32(0)
	for block := first; block < end; block++ {
		data := read(block)
		sound := data != nil && open.parseBlock(block, data, &sum)
		if sound {
			open.Blocks++
		}
		if sound && !open.Ended && block+1 < end {
			continue
		}
		if open.Blocks > 0 {
			commits = append(commits, open)
		}
		open, sum = FastCommit{First: block + 1}, 0
	}
	return commits
}

// parseBlock adds a block's records to the commit and its bytes to sum, and
// reports whether the block holds any.
func (c *FastCommit) parseBlock(block uint32, data []byte, sum *uint32) (sound bool) {
	for at := 0; at+4 <= len(data); sound = true {
		d := ondisk.As[ondisk.FastRecord](data[at:])
		tag, length := FastTag(d.Tag.Get()), d.Len.Int()
		if tag == 0 || tag > ondisk.FastHeadTag || length < fastPayloads[tag] || at+4+length > len(data) {
			return sound
		}
		payload := data[at+4 : at+4+length]
		switch tag {
		case ondisk.FastTailTag:
			tail := ondisk.As[ondisk.FastTail](payload)
			c.Sequence, c.Ended = tail.Sequence.Get(), true
			c.Checksum = checksum.Of(checksum.CRC32C(*sum, data[at:at+8]) == tail.Checksum.Get())
			return true
		case ondisk.FastHeadTag:
			c.Opens = true
		case ondisk.FastPadTag:
		default:
			c.Records = append(c.Records, parseFastRecord(tag, block, payload))
		}
		*sum = checksum.CRC32C(*sum, data[at:at+4+length])
		at += 4 + length
	}
	return sound
}

func parseFastRecord(tag FastTag, block uint32, payload []byte) FastRecord {
	r := FastRecord{Tag: tag, Block: block, Inode: ondisk.As[ondisk.FastInode](payload).Inode.Get()}
	rest := payload[ondisk.Size[ondisk.FastInode]():]
	switch tag {
	case FastAddRange:
		r.Extent = parseExtent(rest)
	case FastDeleteRange:
		d := ondisk.As[ondisk.FastRange](rest)
		r.Extent = Extent{Logical: uint64(d.Block.Get()), Length: uint64(d.Len.Get())}
	case FastInode:
		r.Record = bytes.Clone(rest)
	default:
		d, name := ondisk.As[ondisk.FastName](payload), payload[ondisk.Size[ondisk.FastName]():]
		r.Parent, r.Inode, r.Name = d.Parent.Get(), d.Inode.Get(), bytes.ReplaceAll(name, []byte("/"), []byte("%2F"))
	}
	return r
}
