package carve

import (
	"errors"
	"io"
	"iter"
	"slices"

	"extlab/parsers/carve/internal/filetype"
	"extlab/parsers/carve/internal/sweep"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

// A disk full of false starts must not be read again from each of them.
const (
	// chunkBudget times a chunk's size may be read to check its leads at once.
	chunkBudget = 8
	// Failed checks may read wasteFloor and wasteFactor times the search in all, and after that lastBudget each.
	wasteFloor, wasteFactor = 1 << 30, 8
	lastBudget              = 64 << 10
)

var errBudget = errors.New("the check has read too much")

// Lead is a block that starts as a file of some format does.
type Lead struct {
	Format string
	Block  uint64
	Offset int64

	search  *Search
	format  *filetype.Format // nil for a Signature
	fit     *fit
	checked bool
}

// fit is a layout in which a whole file was found.
type fit struct {
	layout
	filetype.Found
}

// File is a carved file.
type File struct {
	Content   *past.Content
	Extension string
	// Checked says what proved it whole.
	Checked string
	// Layout says how its blocks were found: "contiguous", "pointers", "stepped" or "gaps".
	Layout string
	// Allocated says that its first block is in use, so it may be a live file.
	Allocated bool
}

// metered is a reader that fails after so many bytes.
type metered struct {
	io.ReaderAt
	left int64
	tick func()
}

func (m *metered) ReadAt(p []byte, offset int64) (int, error) {
	if m.left -= int64(len(p)); m.left <= 0 {
		return 0, errBudget
	}
	if m.tick != nil {
		m.tick()
	}
	return m.ReaderAt.ReadAt(p, offset)
}

// strict is a layout's bytes. What cannot be read is zeros, but a check that is called off gets no more.
type strict struct {
	*ext.Content
	failure error
}

func (s *strict) ReadAt(p []byte, offset int64) (int, error) {
	s.failure = nil
	n, err := s.Content.ReadAt(p, offset)
	if errors.Is(s.failure, errBudget) || errors.Is(s.failure, sweep.ErrStopped) {
		return 0, s.failure
	}
	return n, err
}

// check tries each layout against the format's own structure.
func (l *Lead) check(volume io.ReaderAt, layouts iter.Seq[layout]) *fit {
	return l.firstFit(layouts, func(guess layout) (filetype.Found, bool) {
		r := &strict{}
		r.Content = ext.NewContent(volume, int(guess.blockSize), guess.Map, guess.size(), func(_ int64, _ int, err error) { r.failure = err })
		return l.format.Measure(r, guess.size())
	})
}

// firstFit returns the first layout that holds a whole file in free blocks, or else the first that holds one at all.
func (l *Lead) firstFit(layouts iter.Seq[layout], measure func(layout) (filetype.Found, bool)) (best *fit) {
	free := l.search.free
	for guess := range layouts {
		found, ok := measure(guess)
		if !ok {
			continue
		}
		overlaps := slices.ContainsFunc(guess.ranges(found.Size), func(r sweep.Range) bool { return len(free.Gaps(r)) > 0 })
		if !overlaps || !free.Holds(l.Offset) {
			return &fit{guess, found}
		}
		if best == nil {
			best = &fit{guess, found}
		}
	}
	return best
}

func (l *Lead) allLayouts(volume io.ReaderAt) iter.Seq[layout] {
	return func(yield func(layout) bool) {
		for guess := range l.search.layouts(volume, l.Offset) {
			if !yield(guess) {
				return
			}
		}
		l.search.farLayouts(volume, l.Offset)(yield)
	}
}

// BuiltIn reports whether Carve knows the lead's format.
func (l *Lead) BuiltIn() bool { return l.format != nil }

// Carve returns the file that starts here, or nil if no whole one does.
func (l *Lead) Carve() *File {
	s := l.search
	if l.fit == nil && l.format != nil {
		allowed := max(wasteFloor+wasteFactor*s.device.Size-s.wasted, lastBudget)
		budget := &metered{ReaderAt: s.device.ReaderAt, left: allowed}
		budget.tick = func() { s.options.Progress("checking a large file", allowed-budget.left, 0) }
		layouts := l.allLayouts(budget)
		if l.checked {
			layouts = s.farLayouts(budget, l.Offset)
		}
		if l.fit, l.checked = l.check(budget, layouts), true; budget.left <= 0 {
			l.fit = nil // a file that was cut off by the budget may pass for a shorter one
			s.options.Warn("there are too many false starts to follow each to its end; search the rest in pieces, with --blocks")
		}
		if l.fit == nil {
			s.wasted += allowed - max(budget.left, 0)
		}
	}
	return l.take(l.fit)
}

// CarveWith is Carve for any format. measure gets the bytes from here on, in each
// layout that they may have, and returns the size of the file that they start with.
func (l *Lead) CarveWith(measure func(*past.Content) (size int64, ok bool)) *File {
	s := l.search
	return l.take(l.firstFit(l.allLayouts(s.device.ReaderAt), func(guess layout) (filetype.Found, bool) {
		size, ok := measure(s.bare[guess.blockSize].Content(guess.Map, guess.size()))
		return filetype.Found{Size: size}, ok && size > 0 && size <= guess.size()
	}))
}

// take makes the file of a fit, and claims its blocks.
func (l *Lead) take(f *fit) *File {
	if f == nil {
		return nil
	}
	s := l.search
	file := &File{Extension: f.Extension, Checked: f.Checked, Layout: f.kind, Allocated: !s.free.Holds(l.Offset)}
	file.Content = s.bare[f.blockSize].Content(&ext.Map{Extents: f.extents(f.Size)}, f.Size)
	if !file.Allocated {
		file.Content.MarkReused(func(start, end int64, mark func(start, end int64)) {
			for _, gap := range s.free.Gaps(sweep.Range{Start: start, End: end}) {
				mark(gap.Start, gap.End)
			}
		})
	}
	s.claimed = sweep.Join(append(f.ranges(f.Size), s.claimed...))
	return file
}
