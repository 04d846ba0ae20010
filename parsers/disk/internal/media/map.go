package media

import (
	"fmt"
	"io"
	"sort"
)

// Run says where some consecutive bytes are stored.
type Run struct {
	Length int64
	Source Media // nil for zeros
	Offset int64 // in Source
}

// Map makes media out of a function that locates the run starting at an offset.
// A run's Length is always positive; with an error, it says how far the damage reaches.
func Map(size int64, locate func(offset int64) (Run, error)) Media {
	return &mapped{size, locate}
}

type mapped struct {
	size   int64
	locate func(offset int64) (Run, error)
}

func (m *mapped) Size() int64 { return m.size }

func (m *mapped) ReadAt(p []byte, offset int64) (int, error) {
	return readPieces(p, offset, m.size, func(rest []byte, at int64) (int, error) {
		run, err := m.locate(at)
		if err != nil {
			return 0, err
		}
		rest = rest[:min(run.Length, int64(len(rest)))]
		if run.Source == nil {
			clear(rest)
			return len(rest), nil
		}
		return Fill(run.Source, rest, run.Offset)
	})
}

// readPieces makes ReadAt out of a function that fills the start of rest.
func readPieces(p []byte, offset, size int64, read func(rest []byte, at int64) (int, error)) (int, error) {
	if offset < 0 {
		return 0, fmt.Errorf("cannot read at byte %d", offset)
	}
	want := int(min(int64(len(p)), max(size-offset, 0)))
	for done := 0; done < want; {
		n, err := read(p[done:want], offset+int64(done))
		if done += n; err != nil {
			return done, err
		}
	}
	if want < len(p) {
		return want, io.EOF
	}
	return want, nil
}

func (m *mapped) Span(offset int64) (int64, bool) {
	run, err := m.locate(offset)
	length := min(run.Length, m.size-offset)
	switch {
	case err != nil:
		return length, false
	case run.Source == nil:
		return length, true
	case run.Offset >= run.Source.Size():
		return length, false
	}
	inner, zero := run.Source.Span(run.Offset)
	return min(length, inner), zero
}

// Section is size bytes of m from offset. It keeps its size if m ends sooner.
func Section(m Media, offset, size int64) Media {
	return Map(size, func(at int64) (Run, error) { return Run{size - at, m, offset + at}, nil })
}

// Zeros is media that holds nothing else.
func Zeros(size int64) Media { return Section(nil, 0, size) }

// Join puts parts end to end.
func Join(parts []Media) Media {
	starts := make([]int64, len(parts)+1)
	for i, part := range parts {
		starts[i+1] = min(starts[i]+part.Size(), MaxSize)
	}
	return Map(starts[len(parts)], func(at int64) (Run, error) {
		i := sort.Search(len(parts), func(i int) bool { return starts[i+1] > at })
		return Run{starts[i+1] - at, parts[i], at - starts[i]}, nil
	})
}

// Over gives what shows through where a disk of that size stores nothing: below, and zeros past its end.
func Over(below Media, size int64) Media {
	return Join([]Media{below, Zeros(max(0, size-below.Size()))})
}
