package jbd2

import (
	"math"

	"extlab/internal/checksum"
	"extlab/parsers/internal/blockio"
)

const (
	scanBytes = 512 << 10
	// peekBlocks is read after a jump over logged blocks, where another jump is likely.
	peekBlocks = 4
)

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

// scan is the one pass over the ring. It finds the headers, and which other blocks are not blank.
func (j *Journal) scan(x *index) {
	size, end := j.log.BlockSize, min(x.ringEnd, j.end)
	buffer := make([]byte, scanBytes)
	want := buffer
	for block := x.first; block < end; {
		run, ok := j.nextData(block)
		if !ok || run.Block >= end {
			break
		}
		run.Count = min(run.Count, end-run.Block)
		data := j.readRun(want, run, func(block uint32, err error) { j.warnf("journal block %d cannot be read: %v", block, err) })
		read := run.Block + uint32(len(data)/size)
		for block = run.Block; block < read; {
			at := int(block-run.Block) * size
			block += 1 + j.scanBlock(x, block, data[at:at+size])
		}
		if want = buffer; block > read {
			want = buffer[:peekBlocks*size]
		}
		if j.log.Progress != nil {
			j.log.Progress("reading the journal", int64(block), int64(end))
		}
	}
}

// nextData returns the next run at or after block that is not a hole in the image.
func (j *Journal) nextData(block uint32) (Run, bool) {
	size := int64(j.log.BlockSize)
	for {
		run, ok := j.runFrom(block)
		if !ok {
			return run, false
		}
		limit := run.Offset + int64(run.Count)*size
		if start, end := blockio.NextData(j.log.Volume, run.Offset, limit); start < end {
			skipped := (start - run.Offset) / size
			count := (end-run.Offset+size-1)/size - skipped
			return Run{run.Block + uint32(skipped), uint32(count), run.Offset + skipped*size}, true
		}
		block = run.Block + run.Count
	}
}

// scanBlock notes one block, and returns how many of the next need not be looked at.
func (j *Journal) scanBlock(x *index, block uint32, data []byte) (skip uint32) {
	h, ok := j.Super.parseHeader(block, data)
	if !ok {
		if !blockio.IsZero(data) {
			x.slots[block] = unknownSlot
		}
		return 0
	}
	x.slots[block] = ^slot(len(x.headers))
	if x.headers = append(x.headers, h); h.kind != Descriptor {
		return 0
	}
	tags, regular := j.Super.tagFormat().parse(data, j.tags[:0])
	j.tags, x.tagged = tags, x.tagged+len(tags)
	// Blocks that carry their own checksums, and that the rest of their transaction
	// follows, are left to be checked when they are wanted.
	next := block + 1 + uint32(len(tags))
	resumedInside := j.Super.Start > block && j.Super.Start < next || j.Super.Head > block && j.Super.Head < next
	if h.checksum != checksum.OK || !regular || resumedInside || next >= min(x.ringEnd, j.end) {
		return 0
	}
	var start [headerSize]byte
	offset, ok := j.Offset(next)
	if !ok || blockio.ReadFull(j.log.Volume, start[:], offset) != nil || be.Uint32(start[:]) != Magic || be.Uint32(start[8:]) != h.sequence {
		return 0
	}
	return uint32(len(tags))
}
