package jbd2

import (
	"cmp"
	"fmt"
	"slices"
	"sort"

	"extlab/internal/checksum"
)

// maxRevokes bounds the revoke records that are indexed.
const maxRevokes = 1 << 24

// Copy is a logged block: one file system block as one transaction left it.
type Copy struct {
	Target uint64 // the file system block
	Block  uint32 // of the journal
	// Inferred says that no tag names the target: the block's content gave it away.
	Inferred bool

	sum      uint32
	by       *header
	escaped  bool
	checksum checksum.Status
}

// Transaction returns the transaction that logged the copy.
func (c *Copy) Transaction() *Transaction { return c.by.tx }

// AllCopies returns the copies of trusted transactions, by file system block and
// then oldest first. The caller must not change the slice.
func (j *Journal) AllCopies() []*Copy {
	x := j.indexed()
	if x.byTarget == nil {
		x.byTarget = make([]*Copy, 0, len(x.copies))
		for i := range x.copies {
			if c := &x.copies[i]; c.by.tx.Trusted && c.by.checksum != checksum.Bad {
				x.byTarget = append(x.byTarget, c)
			}
		}
		x.byTarget = append(x.byTarget, j.strays(x)...)
		ring := x.ringEnd - x.first
		within := func(c *Copy) uint32 { return (c.Block + ring - c.by.tx.First) % ring }
		slices.SortFunc(x.byTarget, func(a, b *Copy) int {
			if a.Target != b.Target {
				return cmp.Compare(a.Target, b.Target)
			}
			return cmp.Or(cmp.Compare(a.by.tx.Order, b.by.tx.Order), cmp.Compare(within(a), within(b)))
		})
	}
	return x.byTarget
}

// strays identifies the blocks just before what is left of a transaction. They
// are its own, logged after a descriptor that has since been overwritten.
func (j *Journal) strays(x *index) (copies []*Copy) {
	for _, t := range x.transactions {
		if !t.Trusted || t.Continuous || t.Live || j.log.Identify == nil {
			continue
		}
		back := x.ringEnd - x.first - 1
		block := x.after(t.First, back)
		for range j.log.BlockSize / 8 { // as many as one descriptor can name
			if block >= j.end || x.slots[block] != unknownSlot && x.slots[block] != blankSlot {
				break
			}
			if data, err := j.Raw(block); err == nil && x.slots[block] == unknownSlot {
				if target, ok := j.log.Identify(data); ok {
					copies = append(copies, &Copy{Target: target, Block: block, Inferred: true, by: t.headers[0]})
				}
			}
			block = x.after(block, back)
		}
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
	if data, ok := j.cache.Get(uint64(c.Block)); ok {
		return data, nil
	}
	data, err := j.Raw(c.Block)
	if err != nil {
		return nil, err
	}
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

type revoke struct {
	target uint64
	tx     *Transaction
}

// Revokes returns the file system blocks that a transaction revoked: metadata that it freed.
func (j *Journal) Revokes(t *Transaction) (blocks []uint64) {
	for _, h := range t.headers {
		if h.kind == Revoke && h.checksum != checksum.Bad && len(blocks) < maxRevokes {
			blocks = append(blocks, j.revokesOf(h)...)
		}
	}
	return blocks
}

func (j *Journal) revokesOf(h *header) []uint64 {
	data, err := j.Raw(h.block)
	if err != nil {
		j.warnf("%v", err)
		return nil
	}
	wide := j.Super.tagFormat().wide
	for _, other := range h.tx.headers {
		// The width at that time shows in the tags, but for version 3, which has room for either.
		if other.kind == Descriptor && other.format.version != 3 {
			wide = other.format.wide
			break
		}
	}
	blocks, _ := parseRevokes(data, wide)
	return blocks
}

// RevokedBy returns the first trusted transaction, at or after an order, that revoked a block.
func (j *Journal) RevokedBy(target uint64, order int64) *Transaction {
	x := j.indexed()
	if x.revokes == nil {
		j.indexRevokes(x)
	}
	at := sort.Search(len(x.revokes), func(i int) bool {
		r := x.revokes[i]
		return r.target > target || r.target == target && r.tx.Order >= order
	})
	if at < len(x.revokes) && x.revokes[at].target == target {
		return x.revokes[at].tx
	}
	return nil
}

func (j *Journal) indexRevokes(x *index) {
	x.revokes = []revoke{}
	for _, t := range x.transactions {
		if len(x.revokes) > maxRevokes {
			j.warnf("the journal has over %d revoke records; those from transaction %d on are ignored", maxRevokes, t.Sequence)
			break
		}
		if !t.Trusted {
			continue
		}
		for _, target := range j.Revokes(t) {
			x.revokes = append(x.revokes, revoke{target, t})
		}
	}
	slices.SortFunc(x.revokes, func(a, b revoke) int {
		return cmp.Or(cmp.Compare(a.target, b.target), cmp.Compare(a.tx.Order, b.tx.Order))
	})
}
