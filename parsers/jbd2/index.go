package jbd2

import "math"

// slot says what is in a block of the journal: a copy (its index plus one), a
// header (the complement of its index), or one of these.
type slot int32

const (
	blankSlot   slot = 0
	unknownSlot slot = math.MaxInt32
)

// index is all that is known of the ring. It holds no block's content.
type index struct {
	first, ringEnd uint32
	slots          []slot
	headers        []header
	tagged         int // about how many copies the descriptors name
	copies         []Copy
	transactions   []*Transaction // oldest first
	end            int64          // the order of the first transaction that was never committed

	byTarget []*Copy // built on first use
	revokes  []revoke
}

func (x *index) header(block uint32) *header {
	if block < uint32(len(x.slots)) && x.slots[block] < 0 {
		return &x.headers[^x.slots[block]]
	}
	return nil
}

func (x *index) copy(block uint32) *Copy {
	if block < uint32(len(x.slots)) && x.slots[block] > 0 && x.slots[block] != unknownSlot {
		return &x.copies[x.slots[block]-1]
	}
	return nil
}

// after returns the block that lies steps further round the ring.
func (x *index) after(block, steps uint32) uint32 {
	if steps < x.ringEnd-block {
		return block + steps
	}
	return x.first + uint32((uint64(block-x.first)+uint64(steps))%uint64(x.ringEnd-x.first))
}

func (j *Journal) indexed() *index {
	if j.index == nil {
		// The index is published only when whole, since Progress may abandon the scan.
		x := &index{first: j.Super.First, ringEnd: j.findRingEnd(), slots: make([]slot, j.end)}
		j.scan(x)
		j.claim(x)
		j.assemble(x)
		j.index = x
	}
	return j.index
}
