package carve

import (
	"errors"
	"io"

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

	search   *Search
	format   *filetype.Format // nil for a Signature
	trial    *trial           // nil until the layouts near it were tried
	finished bool             // those far from it were tried too
}

// File is a carved file.
type File struct {
	Content   *past.Content
	Extension string
	// Checked says what proved it whole.
	Checked string
	// Layout says how its blocks were found: "contiguous", "pointers", "stepped", "gaps" or "scattered".
	Layout string
	// Allocated says that its first block is in use, so it may be a live file.
	Allocated bool
	// Verified says that its format's checks reach to its last bytes, as for Verify, and left no doubt.
	Verified bool
	// Guessed says that nothing marks its end and that it stops where a block does, so it may have gone on elsewhere.
	Guessed bool
	// Doubt says, for a person, what its check could not rule out. It is empty if there is nothing to add.
	Doubt string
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

// BuiltIn reports whether Carve knows the lead's format.
func (l *Lead) BuiltIn() bool { return l.format != nil }

// Carve returns the file that starts here, or nil if no whole one does.
func (l *Lead) Carve() *File {
	if l.format == nil {
		return nil
	}
	file := l.take(l.bestFit())
	if s := l.search; l.format.Repeats && file == nil {
		s.broken[l.format] = l.Offset + max(l.trial.heldInPlace, 1)
	} else if s.broken[l.format] > 0 && file.Doubt == "" {
		file.Doubt = "an earlier file of its format broke off, and this may be the rest of that"
	}
	return file
}

// bestFit tries the layouts that are left, and returns the best in which a whole file was found, or nil.
func (l *Lead) bestFit() *fit {
	s := l.search
	if l.finished || l.trial != nil && l.trial.settled {
		return l.trial.best
	}
	allowed := max(wasteFloor+wasteFactor*s.device.Size-s.wasted, lastBudget)
	budget := &metered{ReaderAt: s.device.ReaderAt, left: allowed}
	budget.tick = func() { s.options.Progress("checking a large file", allowed-budget.left, 0) }
	if l.trial == nil {
		l.trial = l.newTrial()
		l.trial.tryNear(budget)
	}
	if l.trial.tryFar(budget); budget.left <= 0 {
		l.trial.best = nil // a file that was cut off by the budget may pass for a shorter one
		s.options.Warn("there are too many false starts to follow each to its end; search the rest in pieces, with --blocks")
	}
	if l.finished = true; l.trial.best == nil {
		s.wasted += allowed - max(budget.left, 0)
	}
	return l.trial.best
}

// partOfAnother reports whether the lead is only a part of a file that starts before it.
func (l *Lead) partOfAnother() bool {
	s := l.search
	if l.format == nil || l.format.Repeats {
		return s.claimed.Holds(l.Offset) || l.Offset < s.broken[l.format] || l.continuesStream()
	}
	return s.claimed.Holds(l.Offset) && !l.standsAlone()
}

// continuesStream reports whether the lead goes on with a stream in the bytes before it.
func (l *Lead) continuesStream() bool {
	const lookBack = 4096
	if l.format == nil || l.Offset < lookBack {
		return false
	}
	before := make([]byte, lookBack)
	_, _ = l.search.device.ReadAt(before, l.Offset-lookBack) // what is not read is no stream
	return l.format.Continues(before, l.search.headAt(l.Offset))
}

// standsAlone reports whether a file in the midst of another was written there by itself, over a part of the
// other that no checksum covers. Zeros then fill its last block, whereas the other's bytes would follow a member.
func (l *Lead) standsAlone() bool {
	const closingZeros, byChance = 10 << 10, 16 // the most that end a tar archive; so many zeros may follow a member
	s := l.search
	if l.trial == nil || l.trial.best == nil {
		return false
	}
	f := l.trial.best
	end := l.Offset + (f.Size+byChance+f.blockSize-1)/f.blockSize*f.blockSize
	if next := filetype.Match(s.headAt(end)); !s.claimed.Holds(end+closingZeros) || next != nil && next.Name == "tar" {
		return false
	}
	return f.Padded(io.NewSectionReader(s.device, l.Offset, end-l.Offset), end-l.Offset)
}

// CarveWith is Carve for any format. measure gets the bytes from here on, in each
// layout that they may have, and returns the size of the file that they start with.
func (l *Lead) CarveWith(measure func(*past.Content) (size int64, ok bool)) *File {
	s, t := l.search, l.newTrial()
	t.measure = func(_ io.ReaderAt, guess layout) attempt {
		size, ok := measure(s.bare[guess.blockSize].Content(guess.Map, guess.size()))
		whole := ok && size > 0 && size <= guess.size()
		return attempt{fit: fit{layout: guess, Found: filetype.Found{Size: size}}, whole: whole}
	}
	t.tryNear(s.device.ReaderAt)
	t.tryFar(s.device.ReaderAt)
	return l.take(t.best)
}

// take makes the file of a fit, and claims its blocks.
func (l *Lead) take(f *fit) *File {
	if f == nil {
		return nil
	}
	s := l.search
	file := &File{Extension: f.Extension, Checked: f.Checked, Layout: f.kind, Allocated: !s.free.Holds(l.Offset)}
	file.Guessed, file.Doubt = f.mayGoOn(), f.doubt()
	file.Verified = f.Checked != "" && f.End != filetype.EndStated && file.Doubt == ""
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
