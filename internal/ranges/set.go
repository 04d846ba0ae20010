// Package ranges keeps track of which bytes of a disk were read, and stores that as a ddrescue mapfile.
package ranges

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"sort"
)

// Range is the bytes from Start up to, but not including, End.
type Range struct{ Start, End int64 }

// Len returns the number of bytes.
func (r Range) Len() int64 { return r.End - r.Start }

// Widened returns the range with its ends moved outwards to multiples of unit.
func (r Range) Widened(unit int64) Range {
	return Range{r.Start / unit * unit, (r.End + unit - 1) / unit * unit}
}

// Set is a set of bytes. The zero value is empty.
type Set struct {
	ranges []Range // in order, and no two touch
}

// after returns the index of the first range that ends after offset.
func (s *Set) after(offset int64) int {
	return sort.Search(len(s.ranges), func(i int) bool { return s.ranges[i].End > offset })
}

// Add puts a range into the set.
func (s *Set) Add(r Range) {
	if r.Len() <= 0 {
		return
	}
	first := s.after(r.Start - 1)
	last := first
	for ; last < len(s.ranges) && s.ranges[last].Start <= r.End; last++ {
		r = Range{min(r.Start, s.ranges[last].Start), max(r.End, s.ranges[last].End)}
	}
	s.ranges = slices.Replace(s.ranges, first, last, r)
}

// Around returns the longest range around offset that lies wholly inside the set or wholly outside it.
func (s *Set) Around(offset int64) (r Range, inside bool) {
	at := s.after(offset)
	if at < len(s.ranges) && s.ranges[at].Start <= offset {
		return s.ranges[at], true
	}
	r.End = math.MaxInt64
	if at < len(s.ranges) {
		r.End = s.ranges[at].Start
	}
	if at > 0 {
		r.Start = s.ranges[at-1].End
	}
	return r, false
}

// Split cuts a range where it enters or leaves the set. It yields each part, and whether that is inside.
// The loop may add to the set.
func (s *Set) Split(r Range) iter.Seq2[Range, bool] {
	return func(yield func(Range, bool) bool) {
		for r.Start < r.End {
			around, inside := s.Around(r.Start)
			part := Range{r.Start, min(around.End, r.End)}
			if !yield(part, inside) {
				return
			}
			r.Start = part.End
		}
	}
}

// Count returns how many bytes of a range are in the set.
func (s *Set) Count(r Range) (count int64) {
	for part, inside := range s.Split(r) {
		if inside {
			count += part.Len()
		}
	}
	return count
}

// UnreadableError says that no byte of a range can be read, so that a reader need not try them one by one.
type UnreadableError struct {
	Range
	Reason string // completes "bytes 0 to 511 ..."
}

func (e *UnreadableError) Error() string {
	return fmt.Sprintf("bytes %d to %d %s", e.Start, e.End-1, e.Reason)
}
