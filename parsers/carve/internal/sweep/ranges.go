package sweep

import (
	"cmp"
	"slices"
	"sort"
)

// Range is the bytes [Start, End) of a volume.
type Range struct{ Start, End int64 }

// Ranges are in order and apart from one another.
type Ranges []Range

// Join puts any ranges in order, and merges those that touch. It reuses their memory.
func Join(ranges []Range) Ranges {
	slices.SortFunc(ranges, func(a, b Range) int { return cmp.Compare(a.Start, b.Start) })
	joined := Ranges(ranges[:0])
	for _, r := range ranges {
		joined = joined.Add(r)
	}
	return joined
}

// Add appends a range that starts no earlier than the last.
func (rs Ranges) Add(r Range) Ranges {
	switch last := len(rs) - 1; {
	case r.Start >= r.End:
		return rs
	case last >= 0 && r.Start <= rs[last].End:
		rs[last].End = max(rs[last].End, r.End)
		return rs
	}
	return append(rs, r)
}

// Bytes returns their total length.
func (rs Ranges) Bytes() (total int64) {
	for _, r := range rs {
		total += r.End - r.Start
	}
	return total
}

// From returns the ranges from the one that holds or follows a byte.
func (rs Ranges) From(offset int64) Ranges {
	return rs[sort.Search(len(rs), func(i int) bool { return rs[i].End > offset }):]
}

// Holds reports whether a byte is in one of them.
func (rs Ranges) Holds(offset int64) bool {
	rest := rs.From(offset)
	return len(rest) > 0 && rest[0].Start <= offset
}

// Within returns their parts inside a range.
func (rs Ranges) Within(bounds Range) (inside Ranges) {
	for _, r := range rs.From(bounds.Start) {
		if r.Start >= bounds.End {
			break
		}
		inside = inside.Add(Range{max(r.Start, bounds.Start), min(r.End, bounds.End)})
	}
	return inside
}

// Gaps returns the parts of a range that none of them covers.
func (rs Ranges) Gaps(bounds Range) (gaps Ranges) {
	for _, r := range rs.Within(bounds) {
		gaps, bounds.Start = gaps.Add(Range{bounds.Start, r.Start}), r.End
	}
	return gaps.Add(bounds)
}
