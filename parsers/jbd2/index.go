package jbd2

import (
	"math"
	"sync/atomic"
)

// slot says what is in a block of the journal: a copy (its index plus one), a
// header (the complement of its index), or one of these.
type slot int32

const (
	blankSlot   slot = 0
	unknownSlot slot = math.MaxInt32
)

// pageSlots is how many slots are allocated at once.
const pageSlots = checkAhead

// slots has a slot for each block. A journal device may be huge and nearly blank, so blank pages are left out.
// Several goroutines may set different slots at once.
type slots []atomic.Pointer[[pageSlots]slot]

func (s slots) get(block uint32) slot {
	if int(block/pageSlots) < len(s) {
		if page := s[block/pageSlots].Load(); page != nil {
			return page[block%pageSlots]
		}
	}
	return blankSlot
}

func (s slots) set(block uint32, value slot) {
	page := &s[block/pageSlots]
	if page.Load() == nil {
		page.CompareAndSwap(nil, new([pageSlots]slot))
	}
	page.Load()[block%pageSlots] = value
}

// index is all that is known of the ring. It holds no block's content.
type index struct {
	first, ringEnd uint32
	slots          slots
	headers        []header
	tagged         int // about how many copies the descriptors name
	copies         []Copy
	transactions   []*Transaction // oldest first
	end            int64          // the order of the first transaction that was never committed

	byTarget []*Copy // built on first use
	revokes  []revoke
}

func (x *index) header(block uint32) *header {
	if s := x.slots.get(block); s < 0 {
		return &x.headers[^s]
	}
	return nil
}

func (x *index) copy(block uint32) *Copy {
	if s := x.slots.get(block); s > 0 && s != unknownSlot {
		return &x.copies[s-1]
	}
	return nil
}

// skipBlank returns the start of the first page, from that of a block on, in which the ring is not blank or ends.
func (x *index) skipBlank(block uint32) uint32 {
	page := block / pageSlots
	for page < x.ringEnd/pageSlots && int(page) < len(x.slots) && x.slots[page].Load() == nil {
		page++
	}
	return page * pageSlots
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
		x := &index{first: j.Super.First, ringEnd: j.findRingEnd(), slots: make(slots, j.end/pageSlots+1)}
		j.scan(x)
		j.claim(x)
		j.assemble(x)
		j.index = x
	}
	return j.index
}
