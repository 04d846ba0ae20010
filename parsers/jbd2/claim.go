package jbd2

import (
	"cmp"
	"slices"

	"extlab/internal/checksum"
)

// claim gives each logged block to its descriptor. An old descriptor can outlive
// the blocks after it, so the newest choose first.
func (j *Journal) claim(x *index) {
	var descriptors []*header
	for i := range x.headers {
		if x.headers[i].kind == Descriptor {
			descriptors = append(descriptors, &x.headers[i])
		}
	}
	slices.SortStableFunc(descriptors, func(a, b *header) int {
		return cmp.Compare(j.recency(x, b), j.recency(x, a))
	})
	x.copies = make([]Copy, 0, min(x.tagged, int(j.end)))
	for _, h := range descriptors {
		data, err := j.Raw(h.block)
		if err != nil {
			j.warnf("%v", err)
			continue
		}
		h.format = j.chooseFormat(data, h.checksum, func(tags int) bool { return x.continues(h, uint32(tags)) })
		j.tags, _ = h.format.parse(data, j.tags[:0])
		h.tags = uint32(len(j.tags))
		j.claimTags(x, h, j.tags)
	}
}

// recency ranks descriptors by when they were written. A clean journal cannot
// have reached the numbers from its next transaction on: those are left from an
// earlier file system.
func (j *Journal) recency(x *index, h *header) int64 {
	order := j.Order(h.sequence)
	if order >= 0 && (!j.AwaitsReplay() || order > int64(len(x.headers))) {
		return order - 1<<33
	}
	return order
}

// continues reports whether more of a descriptor's transaction follows so many logged blocks.
func (x *index) continues(h *header, tags uint32) bool {
	next := x.header(x.after(h.block, tags+1))
	return next != nil && next.sequence == h.sequence
}

func (j *Journal) claimTags(x *index, h *header, tags []Tag) {
	doubtFrom, doubtTo := x.overwritten(h)
	for i, tag := range tags {
		block := x.after(h.block, uint32(i)+1)
		if block >= j.end || x.header(block) != nil || x.copy(block) != nil {
			continue
		}
		c := Copy{Target: tag.Target, Block: block, by: h, sum: tag.sum, escaped: tag.Flags&tagEscaped != 0}
		if uint32(i) >= doubtFrom && uint32(i) < doubtTo && !j.proves(&c) {
			continue
		}
		x.copies = append(x.copies, c)
		x.slots.set(block, slot(len(x.copies)))
	}
}

// proves reports whether a copy's own checksum shows it to be what its tag says.
func (j *Journal) proves(c *Copy) bool {
	if !c.by.format.summed() {
		return false
	}
	data, err := j.Raw(c.Block)
	return err == nil && j.verify(c, data) == checksum.OK
}

// overwritten returns the range of a descriptor's tags whose blocks a later write
// may have replaced. Such a write runs forward, from the ring's start if it spared
// the descriptor, and leaves a header of its own at its end.
func (x *index) overwritten(h *header) (from, to uint32) {
	wrap, disturbed := h.tags, false
	for i := range h.tags {
		block := x.after(h.block, i+1)
		if block == x.first && i < wrap {
			wrap = i
		}
		if x.header(block) != nil || x.copy(block) != nil {
			if !disturbed && i < wrap {
				wrap = 0
			}
			disturbed, to = true, i+1
		}
	}
	if !x.continues(h, h.tags) {
		to = h.tags
	}
	return wrap, to
}
