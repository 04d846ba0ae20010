package media

import (
	"cmp"
	"slices"
)

// Copies reads the same bytes from whichever copy has them, trying each in order.
// There must be at least one, and all must have one size.
func Copies(copies ...Media) Media {
	if len(copies) == 1 {
		return copies[0]
	}
	return redundant(copies)
}

type redundant []Media

func (r redundant) Size() int64                     { return r[0].Size() }
func (r redundant) Span(offset int64) (int64, bool) { return r[0].Span(offset) }

func (r redundant) ReadAt(p []byte, offset int64) (int, error) {
	return readPieces(p, offset, r.Size(), func(rest []byte, at int64) (int, error) {
		n, err := r.readAny(rest, at)
		// A device fails a whole request for one bad sector, and each copy may have its own.
		if sector := 512 - at%512; err != nil && sector < int64(len(rest)) {
			return r.readAny(rest[:sector], at)
		}
		return n, err
	})
}

// readAny fills the start of p from the first copy that gives any of it.
func (r redundant) readAny(p []byte, offset int64) (int, error) {
	var first error
	for _, m := range r {
		n, err := Fill(m, p, offset)
		if n > 0 {
			return n, nil
		}
		first = cmp.Or(first, err)
	}
	return 0, first
}

// Range is a stretch of media.
type Range struct{ Offset, Length int64 }

// Without is m, except that reading any of the ranges fails with err.
func Without(m Media, ranges []Range, err error) Media {
	if len(ranges) == 0 {
		return m
	}
	var parts []Media
	var at int64
	for _, r := range slices.SortedFunc(slices.Values(ranges), func(a, b Range) int {
		return cmp.Compare(a.Offset, b.Offset)
	}) {
		if start, end := max(r.Offset, at), min(r.Offset+r.Length, m.Size()); start < end {
			parts, at = append(parts, Section(m, at, start-at), Missing(end-start, err)), end
		}
	}
	return Join(append(parts, Section(m, at, m.Size()-at)))
}

// Scale multiplies a count by its unit, or gives -1 if either or the product is out of range.
func Scale(n, unit int64) int64 {
	if n < 0 || unit <= 0 || n > MaxSize/unit {
		return -1
	}
	return n * unit
}
