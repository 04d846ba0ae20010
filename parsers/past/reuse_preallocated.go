package past

import (
	"slices"

	"extlab/parsers/ext"
	"extlab/parsers/internal/interval"
)

// reservation is a stretch of time in which a file had blocks as unwritten ones, and nothing else. They are in use by
// the bitmap, yet keep what they held.
type reservation struct{ from, until Moment }

func (v *Volume) reservations() *interval.Index[uint64, reservation] {
	if v.reserved != nil {
		return v.reserved
	}
	var all []interval.Entry[uint64, reservation]
	for _, f := range v.Files() {
		if f.Type == ext.Regular {
			all = f.appendReservations(all)
		}
	}
	v.reserved = interval.New(all)
	return v.reserved
}

// appendReservations adds the blocks that were still unwritten in the last version of the file with a map.
func (f *File) appendReservations(all []interval.Entry[uint64, reservation]) []interval.Entry[uint64, reservation] {
	last := f.version(len(f.Versions) - 1)
	for last != nil && last.freed {
		last = last.Previous()
	}
	held := last.unwritten()
	// In a version that did not last, they may be those of a flush that was under way.
	if len(held) == 0 || last.brief() && !f.v.preallocated(last) {
		return all
	}
	add := func(extents []ext.Extent, from Moment) {
		for _, e := range extents {
			all = append(all, interval.Entry[uint64, reservation]{
				Start: e.Physical, End: e.Physical + e.Length, Owner: reservation{from, last.Until()},
			})
		}
	}
	for ver := last; len(held) > 0; ver = ver.Previous() {
		var fresh []ext.Extent
		held, fresh = intersect(held, &ext.Map{Extents: ver.Previous().unwritten()})
		add(fresh, ver.From)
	}
	return all
}

// preallocated reports whether a version has unwritten blocks past its end, which no flush makes.
func (v *Volume) preallocated(ver *Version) bool {
	inode, err := ver.Inode()
	size := int64(v.super().BlockSize)
	return err == nil && slices.ContainsFunc(ver.unwritten(), func(e ext.Extent) bool {
		return int64(e.End()-1)*size >= inode.Size()
	})
}

// unwritten returns the unwritten extents of a version, which may be nil.
func (ver *Version) unwritten() []ext.Extent {
	if ver == nil {
		return nil
	}
	inode, err := ver.Inode()
	if err != nil || !inode.HasExtents() || inode.Sectors() == 0 {
		return nil
	}
	return slices.DeleteFunc(ver.Map(inode).Extents, func(e ext.Extent) bool { return !e.Unwritten })
}

// markUse marks a run of an extent's blocks that has been in use since a moment, but for those that were only reserved.
func (v *Volume) markUse(c *Content, e ext.Extent, u use, since Moment) {
	const maxReservations = 1 << 12
	from, end := u.first, u.first+u.count
	for r := range v.reservations().Overlaps(from, end, maxReservations) {
		start, held := max(from, r.Start), r.Owner
		if start >= r.End || held.from < since || u.last >= held.until || v.Gap(since, held.from) {
			continue
		}
		v.eachFreeThroughout(start, r.End, since, held.from, func(first, next uint64) {
			c.markReused(e, from, first-from)
			from = next
			// A file that is gone, or that a crash cut off, may have been written to without a trace.
			c.Contested = c.Contested || held.until != Latest || v.NeedsReplay()
		})
	}
	c.markReused(e, from, end-from)
}

// eachFreeThroughout visits the runs of the blocks [first, end), all of one group, that no bitmap logged in the
// moments [from, to) has in use.
func (v *Volume) eachFreeThroughout(first, end uint64, from, to Moment, visit func(first, end uint64)) {
	g, err := v.base().Group(v.super().GroupOf(first))
	if err != nil {
		return
	}
	used, ratio := make([]bool, end-first), v.super().BlocksPerCluster()
	v.states(g.BlockBitmap, from, to, func(s state) {
		for i := range used {
			used[i] = used[i] || ext.Bitmap{Bits: s.data}.Has((first+uint64(i)-g.FirstBlock)/ratio)
		}
	})
	for start, i := 0, 0; i <= len(used); i++ {
		if i == len(used) || used[i] {
			if start < i {
				visit(first+uint64(start), first+uint64(i))
			}
			start = i + 1
		}
	}
}
