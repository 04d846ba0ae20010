// Package interval finds which of many ranges overlap a given one.
package interval

import (
	"cmp"
	"iter"
	"slices"
	"sort"
)

// Entry is the range from Start up to End, and whom it belongs to.
type Entry[K cmp.Ordered, V any] struct {
	Start, End K
	Owner      V
}

// Index holds entries that may overlap one another.
type Index[K cmp.Ordered, V any] struct {
	entries []Entry[K, V] // by Start
	reach   []K           // the furthest End of each entry and all before it
}

// New returns an index of entries, and keeps the slice.
func New[K cmp.Ordered, V any](entries []Entry[K, V]) *Index[K, V] {
	slices.SortFunc(entries, func(a, b Entry[K, V]) int { return cmp.Compare(a.Start, b.Start) })
	reach := make([]K, len(entries))
	for i, e := range entries {
		reach[i] = max(e.End, reach[max(i-1, 0)])
	}
	return &Index[K, V]{entries, reach}
}

// Len returns the number of entries.
func (x *Index[K, V]) Len() int { return len(x.entries) }

// Overlaps gives the part of each entry that lies within a range. It looks at no more than limit entries.
func (x *Index[K, V]) Overlaps(start, end K, limit int) iter.Seq[Entry[K, V]] {
	return func(yield func(Entry[K, V]) bool) {
		entries := x.entries[sort.Search(len(x.reach), func(i int) bool { return x.reach[i] > start }):]
		for _, e := range entries[:min(len(entries), limit)] {
			if e.Start >= end || e.End > start && !yield(Entry[K, V]{max(start, e.Start), min(end, e.End), e.Owner}) {
				return
			}
		}
	}
}
