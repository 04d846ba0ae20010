package past

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"sort"

	"extlab/internal/checksum"
	"extlab/parsers/ext"
	"extlab/parsers/jbd2"
)

// groupUse says when each cluster of a group was last seen in use, by any copy of
// its bitmap. That shows a block that was used and freed again, which today's bitmap cannot.
type groupUse struct {
	runs []useRun
	// blind is the last moment for which the bitmap cannot be read.
	blind Moment
	// idle and crowded are the last commits that may have taken blocks and freed them again, which no bitmap shows.
	// A crowded one also took others for good, so the allocator was at work elsewhere. An idle one gives no such hint.
	idle, crowded Moment
	// changes are the commits that changed the bitmap and have not been judged yet, which takes the index of all inodes.
	changes []bitmapChange
}

// bitmapChange is a commit that logged a bitmap, and whether it took any block for good.
type bitmapChange struct {
	moment Moment
	took   bool
}

func (use *groupUse) hides(c bitmapChange) {
	if c.took {
		use.crowded = max(use.crowded, c.moment)
	} else {
		use.idle = max(use.idle, c.moment)
	}
}

// useRun is the clusters from first up to the next run's.
type useRun struct {
	first uint64
	last  Moment
}

func (v *Volume) useOf(group uint32) *groupUse {
	if use, ok := v.uses[group]; ok {
		return use
	}
	use := v.readUse(group)
	v.uses[group] = use
	return use
}

func (v *Volume) readUse(group uint32) *groupUse {
	super := v.super()
	use := &groupUse{blind: Dawn, idle: Dawn, crowded: Dawn}
	g, err := v.base().Group(group)
	if err != nil {
		v.options.Warn(err.Error())
		return &groupUse{runs: []useRun{{0, Dawn}}, blind: Latest, idle: Dawn, crowded: Dawn}
	}
	last := make([]Moment, 8*super.BlockSize)
	for i := range last {
		last[i] = Dawn
	}
	// From the newest bitmap back, each marks only the clusters that no later one did.
	seen := make([]uint64, super.BlockSize/8)
	mark := func(m Moment, bitmap []byte) {
		for i := range seen {
			fresh := binary.LittleEndian.Uint64(bitmap[8*i:]) &^ seen[i]
			for seen[i] |= fresh; fresh != 0; fresh &= fresh - 1 {
				last[64*i+bits.TrailingZeros64(fresh)] = m
			}
		}
	}
	copies := v.copies(g.BlockBitmap, 1)
	stale := upTo(copies, Stored)
	later := state{moment: Dawn}
	for i := len(copies); i >= 0; i-- {
		if i == stale && !straddles(copies) {
			v.markStored(use, group, copies[stale:], mark)
		}
		if i == 0 {
			break
		}
		s, ok := v.newest(copies[i-1 : i])
		if !ok {
			use.blind = max(use.blind, momentOfCopy(copies[i-1]))
			continue
		}
		if s.moment < later.moment {
			use.compare(s, later)
		}
		mark(s.moment, s.data)
		later = s
	}
	use.compare(state{}, later)
	v.markFast(g, last)
	for cluster, m := range last {
		if cluster == 0 || m != last[cluster-1] {
			use.runs = append(use.runs, useRun{uint64(cluster), m})
		}
	}
	return use
}

// compare notes how a logged bitmap differs from the one before, which may be missing.
func (use *groupUse) compare(before, s state) {
	if s.data == nil {
		return
	}
	change := bitmapChange{moment: s.moment}
	for i := 0; i < len(before.data) && !change.took; i++ {
		change.took = s.data[i]&^before.data[i] != 0
	}
	if bytes.Equal(before.data, s.data) { // It was logged for a reason that it does not show.
		use.hides(change)
	} else {
		use.changes = append(use.changes, change)
	}
}

func (v *Volume) markStored(use *groupUse, group uint32, live []*jbd2.Copy, mark func(Moment, []byte)) {
	// The disk's descriptor may be older or newer than its bitmap until the journal is replayed.
	fs := v.Disk
	if len(live) == 0 {
		fs = v.base()
	}
	var bitmap ext.Bitmap
	g, err := fs.Group(group)
	if err == nil {
		bitmap, err = fs.BlockBitmap(g)
	}
	if err != nil {
		v.options.Warn(err.Error())
		use.blind = max(use.blind, Stored)
		return
	}
	if bitmap.Checksum == checksum.Bad && len(live) == 0 {
		v.warnf("the block bitmap of group %d fails its checksum", group)
		use.blind = max(use.blind, Stored)
	}
	mark(Stored, bitmap.Bits)
}

// markFast adds the blocks that fast commits gave out.
func (v *Volume) markFast(g *ext.Group, last []Moment) {
	ratio := v.super().BlocksPerCluster()
	v.fastRecords(func(m Moment, r ext.FastRecord) {
		if r.Tag != ext.FastAddRange {
			return
		}
		for block := max(r.Extent.Physical, g.FirstBlock); block < min(r.Extent.Physical+r.Extent.Length, g.LastBlock+1); block++ {
			cluster := (block - g.FirstBlock) / ratio
			last[cluster] = max(last[cluster], m)
		}
	})
}

// use is what the bitmaps say of a run of blocks.
type use struct {
	first, count uint64
	last         Moment
	group        *groupUse
}

// eachUse is eachLastUse for a visitor that also asks whether a commit may have hidden a use.
func (v *Volume) eachUse(first, count uint64, visit func(use)) {
	v.eachLastUse(first, count, func(u use) {
		changes := u.group.changes
		u.group.changes = nil
		for _, c := range changes {
			if v.hiddenAllocations()[c.moment] {
				u.group.hides(c)
			}
		}
		visit(u)
	})
}

// eachLastUse splits a run of blocks by when they were last seen in use.
func (v *Volume) eachLastUse(first, count uint64, visit func(use)) {
	super := v.super()
	ratio := super.BlocksPerCluster()
	for end := first + count; first < end; {
		group := super.GroupOf(first)
		start, known := super.GroupStart(group), v.useOf(group)
		next := sort.Search(len(known.runs), func(i int) bool { return start+known.runs[i].first*ratio > first })
		to := min(end, super.GroupStart(group+1))
		if next < len(known.runs) {
			to = min(to, start+known.runs[next].first*ratio)
		}
		visit(use{first, to - first, known.runs[max(next, 1)-1].last, known})
		first = to
	}
}

// lastUsed returns the last moment at which any bitmap has a block in use, or Dawn.
func (v *Volume) lastUsed(block uint64) (last Moment) {
	v.eachUse(block, 1, func(u use) { last = u.last })
	return last
}

// usedSince reports whether a block that was given up at a moment has been in use since.
func (v *Volume) usedSince(block uint64, m Moment) bool {
	last := v.lastUsed(block)
	return m != Latest && last != Dawn && last >= m
}
