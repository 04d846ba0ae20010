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
// With an error, the run's Length says how far the damage reaches, if that is known.
func Map(size int64, locate func(offset int64) (Run, error)) Media {
	return &mapped{size, locate}
}

type mapped struct {
	size   int64
	locate func(offset int64) (Run, error)
}

func (m *mapped) Size() int64 { return m.size }

func (m *mapped) ReadAt(p []byte, offset int64) (int, error) {
	if offset < 0 {
		return 0, fmt.Errorf("cannot read at byte %d", offset)
	}
	for done := 0; done < len(p); {
		at := offset + int64(done)
		if at >= m.size {
			return done, io.EOF
		}
		run, err := m.locate(at)
		if err != nil {
			return done, err
		}
		part := p[done:][:min(run.Length, int64(len(p)-done), m.size-at)]
		if run.Source == nil {
			clear(part)
		} else if n, err := Fill(run.Source, part, run.Offset); err != nil {
			return done + n, err
		}
		done += len(part)
	}
	return len(p), nil
}

// maxRuns bounds the work of one NextData call. Past it, the rest "may hold data".
const maxRuns = 1 << 22

func (m *mapped) NextData(offset int64) (start, end int64) {
	at := max(offset, 0)
	for runs := 0; at < m.size; runs++ {
		run, err := m.locate(at)
		if runs == maxRuns || run.Length <= 0 {
			return at, m.size
		}
		run.Length = min(run.Length, m.size-at)
		if err != nil {
			return at, at + run.Length
		}
		if from, to := run.data(); from < to {
			return at + from, at + to
		}
		at += run.Length
	}
	return m.size, m.size
}

// data gives the first range within the run that is not known to be zeros.
func (r Run) data() (from, to int64) {
	if r.Source == nil {
		return 0, 0
	}
	start, end := r.Source.NextData(r.Offset)
	if start == end { // Whatever lies past the end of the source is unknown.
		return max(start-r.Offset, 0), r.Length
	}
	return start - r.Offset, min(end-r.Offset, r.Length)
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
