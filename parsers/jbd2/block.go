package jbd2

import (
	"fmt"
	"iter"

	"extlab/internal/checksum"
	"extlab/internal/ondisk"
	"extlab/internal/zero"
)

// Block is one block of the journal.
type Block struct {
	Number      uint32
	Type        Type
	Transaction *Transaction // nil if it is part of none
	Copy        *Copy        // if it is a logged block

	j *Journal
}

// Block returns a block by the journal's own numbering.
func (j *Journal) Block(number uint32) (Block, error) {
	if number >= j.end {
		return Block{}, fmt.Errorf("the journal has no block %d: its last is %d", number, j.end-1)
	}
	x := j.indexed()
	b := Block{Number: number, Type: Blank, j: j}
	if h := x.header(number); h != nil {
		b.Type, b.Transaction = h.kind, h.tx
	} else if c := x.copy(number); c != nil {
		b.Type, b.Transaction, b.Copy = Data, c.by.tx, c
	} else if number == j.log.Super {
		b.Type = Super
	} else if x.slots.get(number) == unknownSlot {
		b.Type = Unknown
	} else if number >= x.ringEnd {
		if data, err := j.Raw(number); err == nil && !zero.All(data) {
			b.Type = FastCommit
		}
	}
	return b, nil
}

// BlocksOf yields what is left of a transaction, in the order of its writing.
func (j *Journal) BlocksOf(t *Transaction) iter.Seq[Block] {
	return func(yield func(Block) bool) {
		for _, h := range t.headers {
			for i := range h.tags + 1 {
				if b, err := j.Block(j.index.after(h.block, i)); err == nil && b.Transaction == t && !yield(b) {
					return
				}
			}
		}
	}
}

// Checksum checks the block. A commit with a version 1 checksum answers for its whole transaction.
func (b Block) Checksum() checksum.Status {
	x := b.j.index
	switch b.Type {
	case Super:
		return b.j.Super.Checksum
	case Descriptor, Revoke:
		return x.header(b.Number).checksum
	case Commit:
		return max(x.header(b.Number).checksum, b.j.checkV1(x, b.Transaction))
	case Data:
		if b.Copy.checksum == checksum.None && b.Copy.by.format.summed() {
			if data, err := b.j.Raw(b.Number); err == nil {
				b.Copy.checksum = b.j.verify(b.Copy, data)
			}
		}
		return b.Copy.checksum
	}
	return checksum.None
}

// Escaped reports whether the logged block began with the magic number, which the journal blanked.
func (b Block) Escaped() bool { return b.Copy != nil && b.Copy.escaped }

// Bytes returns the block's content, whatever its checksum says, with any escaping undone.
func (b Block) Bytes() ([]byte, error) {
	data, err := b.j.Raw(b.Number)
	if err == nil && b.Copy != nil {
		b.Copy.unescape(data)
	}
	return data, err
}

// Tags returns the tags of a descriptor.
func (b Block) Tags() []Tag {
	if b.Type != Descriptor {
		return nil
	}
	data, err := b.j.Raw(b.Number)
	if err != nil {
		return nil
	}
	tags, _ := b.j.index.header(b.Number).format.parse(data, nil)
	return tags
}

// TagCount returns how many tags a descriptor has, without reading it.
func (b Block) TagCount() int {
	if b.Type != Descriptor {
		return 0
	}
	return int(b.j.index.header(b.Number).tags)
}

// Revokes returns the file system blocks that a revoke block lists.
func (b Block) Revokes() []uint64 {
	if b.Type != Revoke {
		return nil
	}
	return b.j.revokesOf(b.j.index.header(b.Number))
}

// Unused returns the range of a superblock, descriptor, revoke or commit block that has no meaning.
func (b Block) Unused() (from, to int) {
	data, err := b.j.Raw(b.Number)
	if err != nil {
		return 0, 0
	}
	to = len(data)
	switch b.Type {
	case Super:
		d := ondisk.As[ondisk.JournalSuperblock](data)
		return ondisk.Offset(d, &d.Users) + uuidSize*len(d.UsedUsers()), to
	case Commit:
		return ondisk.Size[ondisk.Commit](), to
	case Revoke:
		_, from = parseRevokes(data, false)
	case Descriptor:
		tags := b.Tags()
		if len(tags) == 0 {
			return 0, 0
		}
		from = tags[len(tags)-1].End()
	default:
		return 0, 0
	}
	if b.Checksum() != checksum.None {
		to -= tailSize
	}
	return min(from, to), to
}

// BlockOf returns the block that holds a copy.
func (j *Journal) BlockOf(c *Copy) Block {
	return Block{Number: c.Block, Type: Data, Transaction: c.by.tx, Copy: c, j: j}
}
