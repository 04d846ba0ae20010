package jbd2

import (
	"fmt"
	"math/bits"
	"sort"

	"extlab/internal/checksum"
)

// Copy is a logged block: one file system block as one transaction left it.
type Copy struct {
	Target uint64 // the file system block
	Block  uint32 // of the journal
	// Inferred says that no tag names the target: the block's content gave it away.
	Inferred bool

	sum      uint32
	by       *header
	escaped  bool
	opaque   bool
	checksum checksum.Status
}

// Transaction returns the transaction that logged the copy.
func (c *Copy) Transaction() *Transaction { return c.by.tx }

// AllCopies returns the copies of trusted transactions, by file system block and
// then oldest first. The caller must not change the slice.
func (j *Journal) AllCopies() []*Copy {
	x := j.indexed()
	if x.byTarget != nil {
		return x.byTarget
	}
	// In the order of their writing, a stable sort by target is all that is needed.
	copies := make([]*Copy, 0, len(x.copies))
	for _, t := range x.transactions {
		if !t.Trusted {
			continue
		}
		copies = append(copies, j.strays(x, t)...)
		for _, h := range t.headers {
			for i := range h.tags {
				if c := x.copy(x.after(h.block, i+1)); c != nil && c.by == h && h.checksum != checksum.Bad {
					copies = append(copies, c)
				}
			}
		}
	}
	x.byTarget = sortByTarget(copies)
	return x.byTarget
}

// sortByTarget is a radix sort: a journal has up to millions of copies, and every command that looks back waits for this.
func sortByTarget(copies []*Copy) []*Copy {
	const digitBits = 12
	var largest uint64
	for _, c := range copies {
		largest = max(largest, c.Target)
	}
	spare := make([]*Copy, len(copies))
	for shift := 0; shift < bits.Len64(largest); shift += digitBits {
		var starts [1<<digitBits + 1]int
		digit := func(c *Copy) uint64 { return c.Target >> shift & (1<<digitBits - 1) }
		for _, c := range copies {
			starts[digit(c)+1]++
		}
		for i := range 1 << digitBits {
			starts[i+1] += starts[i]
		}
		for _, c := range copies {
			spare[starts[digit(c)]] = c
			starts[digit(c)]++
		}
		copies, spare = spare, copies
	}
	return copies
}

// strays identifies the blocks just before what is left of a transaction. They
// are its own, logged after a descriptor that has since been overwritten.
func (j *Journal) strays(x *index, t *Transaction) (copies []*Copy) {
	if t.Continuous || t.Live || j.log.Identify == nil {
		return nil
	}
	back := x.ringEnd - x.first - 1
	block := x.after(t.First, back)
	for range j.log.BlockSize / 8 { // as many as one descriptor can name
		if block >= j.end || x.slots.get(block) != unknownSlot && x.slots.get(block) != blankSlot {
			break
		}
		if data, err := j.Raw(block); err == nil && x.slots.get(block) == unknownSlot {
			if target, ok := j.log.Identify(data); ok {
				copies = append(copies, &Copy{Target: target, Block: block, Inferred: true, by: t.headers[0]})
			}
		}
		block = x.after(block, back)
	}
	return copies
}

// Copies returns the trusted copies of count blocks from first, ordered as AllCopies.
func (j *Journal) Copies(first, count uint64) []*Copy {
	all := j.AllCopies()
	all = all[sort.Search(len(all), func(i int) bool { return all[i].Target >= first }):]
	if len(all) == 0 || all[0].Target-first >= count {
		return nil
	}
	return all[:sort.Search(len(all), func(i int) bool { return all[i].Target-first >= count })]
}

func (j *Journal) verify(c *Copy, stored []byte) checksum.Status {
	if c.Inferred || !c.by.format.summed() {
		return checksum.None
	}
	return checksum.Of(j.Super.verifies(c.by.format.version, c.sum, c.by.sequence, stored))
}

// Read returns the block that a copy holds, which the caller must not change. It
// refuses one that fails its checksum.
func (j *Journal) Read(c *Copy) ([]byte, error) {
	// Each inode in a block asks for the same few copies, many times over. This is quicker than the cache.
	last := &j.last[c.Block%uint32(len(j.last))]
	if last.copy != c {
		data, err := j.read(c)
		if err != nil {
			return nil, err
		}
		*last = readCopy{c, data}
	}
	return last.data, nil
}

type readCopy struct {
	copy *Copy
	data []byte
}

func (j *Journal) read(c *Copy) ([]byte, error) {
	if data, ok := j.cache.Get(uint64(c.Block)); ok {
		return data, nil
	}
	if data, ok := j.readNearby(c); ok {
		return j.admit(c, data)
	}
	data, err := j.Raw(c.Block)
	if err != nil {
		return nil, err
	}
	return j.admit(c, data)
}

// admit checks a copy as it is stored, and keeps the block that it holds.
func (j *Journal) admit(c *Copy, data []byte) ([]byte, error) {
	if c.checksum == checksum.None {
		c.checksum = j.verify(c, data)
	}
	if c.checksum == checksum.Bad || j.checkV1(j.index, c.by.tx) == checksum.Bad {
		return nil, fmt.Errorf("journal block %d, a copy of block %d, fails its checksum", c.Block, c.Target)
	}
	c.unescape(data)
	j.cache.Add(uint64(c.Block), data)
	return data, nil
}

// unescape restores the magic number, which the journal blanks at the start of a logged block.
func (c *Copy) unescape(stored []byte) {
	if c.escaped {
		be.PutUint32(stored, Magic)
	}
}
