package past

import (
	"slices"

	"extlab/parsers/ext"
)

// Lost reports whether the file was deleted before any copy of its inode with a size was logged. Its blocks can
// then be found only in free space. A file whose whole life the journal saw is not lost: it never had blocks.
func (f *File) Lost() bool {
	if f.Type != ext.Regular && f.Type != ext.Directory || !f.Deleted() || f.lastFilled() != nil {
		return false
	}
	if len(f.Versions) == 0 {
		return f.Inode != 0
	}
	return !f.Versions[0].linked && !f.Born()
}

// Span is the moments after After, up to and including By.
type Span struct{ After, By Moment }

// Meets reports whether two spans have a moment in common.
func (s Span) Meets(other Span) bool { return max(s.After, other.After) < min(s.By, other.By) }

// Released returns when a deleted file gave up its blocks.
func (f *File) Released() Span {
	freed := f.freedAt()
	switch {
	case freed == Latest || freed == Stored:
		return Span{Dawn, Latest}
	case f.DiedInSight() && !f.endsAfterGap():
		return Span{freedBy(freed) - 1, freedBy(freed)}
	case len(f.Versions) > 0 && f.v.floor(freed) == Dawn:
		return Span{Dawn, MomentOf(f.v.Commits()[0])}
	}
	return Span{Dawn, freedBy(freed)}
}

// FreeRun is blocks that are free now, and were all given up in one span of time if they were ever used.
type FreeRun struct {
	First, Count uint64
	Released     Span
}

// FreeRuns returns the free blocks of a group. Each copy of its bitmap in the journal narrows down when they were
// freed, which tells the blocks of a recent deletion from what lay in free space before it.
func (v *Volume) FreeRuns(g *ext.Group) (runs []FreeRun, err error) {
	bitmap, err := v.Now().BlockBitmap(g)
	if err != nil {
		return nil, err
	}
	copies, ratio := v.copies(g.BlockBitmap, 1), v.super().BlocksPerCluster()
	releasedAfter := func(last Moment) Span {
		if next := upTo(copies, last); next < len(copies) {
			return Span{last, momentOfCopy(copies[next])}
		}
		return Span{last, Latest}
	}
	v.eachUse(g.FirstBlock, g.LastBlock+1-g.FirstBlock, func(u use) {
		// All blocks of such a run are in the same state now, since they were last seen in use together.
		inUse := bitmap.Has((u.first-g.FirstBlock)/ratio) || u.last > Stored && u.last.Fast()
		if !inUse {
			runs = append(runs, FreeRun{u.first, u.count, releasedAfter(u.last)})
		}
	})
	return runs, nil
}

// GroupsChanged returns the groups whose block bitmaps were logged in the commits that released some files.
func (v *Volume) GroupsChanged(files []*File) (groups []uint32) {
	commits := map[Moment]bool{}
	for _, f := range files {
		if released := f.Released(); released.After != Dawn {
			commits[released.By] = true
		}
	}
	if len(commits) == 0 {
		return nil
	}
	for g := range v.base().Groups {
		for _, c := range slices.Backward(v.copies(g.BlockBitmap, 1)) {
			if commits[momentOfCopy(c)] {
				groups = append(groups, g.Number)
				break
			}
		}
	}
	return groups
}

// EachUnusedSince visits the parts of a run of blocks that no bitmap has in use at or after a moment.
func (v *Volume) EachUnusedSince(first, count uint64, since Moment, visit func(first, count uint64)) {
	if end := min(first+count, v.super().BlockCount); first < end {
		v.eachUse(first, end-first, func(u use) {
			if u.last < since {
				visit(u.first, u.count)
			}
		})
	}
}
