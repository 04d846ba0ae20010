package carve

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"extlab/internal/zero"
	"extlab/parsers/carve/internal/filetype"
	"extlab/parsers/carve/internal/sweep"
	"extlab/parsers/ext"
)

// fit is a layout in which a whole file was found.
type fit struct {
	layout
	filetype.Found
	overlaps bool // it starts in a free block, and runs into blocks that are in use
	blank    bool // its last block holds only zeros, and its format does not check that block
	skimmed  bool // the check read little more than its two ends
}

// mayGoOn reports whether the file is a stream that stops just where its blocks might have moved elsewhere.
func (f *fit) mayGoOn() bool {
	return f.End == filetype.EndOpen && (f.blank || f.Size%f.blockSize == 0)
}

// betterThan prefers a file in free blocks, then one whose end is not in doubt, then the one that was checked further.
func (f *fit) betterThan(other *fit) bool {
	switch {
	case other == nil:
		return true
	case f.overlaps != other.overlaps:
		return other.overlaps
	case f.Held != other.Held && (f.End == filetype.EndOpen || other.End == filetype.EndOpen):
		return f.Held > other.Held
	}
	return other.blank && !f.blank
}

func (f *fit) doubt() string {
	switch {
	case f.mayGoOn():
		return "nothing marks its end, so it may have gone on elsewhere"
	case f.blank:
		return "its last block is blank, so its end may have lain elsewhere"
	case f.skimmed && (f.kind == stepsAround || f.kind == scattered):
		return "its format cannot confirm where one piece ends and the next begins"
	}
	return ""
}

// attempt is the outcome of putting one layout to a format's check.
type attempt struct {
	fit
	whole bool
	read  int64 // the check looked at nothing beyond this byte
	cost  int64 // the bytes that it read
}

// trial searches for the layout of the file at a lead.
type trial struct {
	lead     *Lead
	measure  func(volume io.ReaderAt, guess layout) attempt
	attempts []attempt
	best     *fit
	settled  bool // no other layout could be better
	// heldInPlace is how far the file's structure held in consecutive blocks.
	heldInPlace int64
}

func (l *Lead) newTrial() *trial { return &trial{lead: l, measure: l.measure} }

// tryNear tries the layouts that the blocks after the lead suggest.
func (t *trial) tryNear(volume io.ReaderAt) {
	for guess := range t.lead.search.layouts(volume, t.lead.Offset) {
		if t.try(volume, guess); t.settled {
			return
		}
	}
}

// tryFar tries those that need a search of free space. Unlike tryNear, it runs for one lead at a time.
func (t *trial) tryFar(volume io.ReaderAt) {
	t.stepAround(volume)
	// The search for indirect blocks reads all free space again. A file that fits into twelve blocks has none.
	if t.settled || t.best != nil && t.best.Size < ext.DirectBlocks*t.best.blockSize {
		return
	}
	for guess := range t.lead.search.farLayouts(volume, t.lead.Offset) {
		if t.try(volume, guess); t.settled {
			return
		}
	}
}

// try puts a layout to the check, unless an earlier one that was no shorter agrees with it in all that was read.
func (t *trial) try(volume io.ReaderAt, guess layout) (a attempt, tried bool) {
	same := func(a attempt) bool { return a.read > 0 && a.shared(guess) >= a.read && a.size() >= guess.size() }
	// The contiguous layout is always tried, since the search goes on from it.
	if guess.kind != contiguous && slices.ContainsFunc(t.attempts, same) {
		return a, false
	}
	a = t.measure(volume, guess)
	if t.attempts = append(t.attempts, a); guess.kind == contiguous {
		t.heldInPlace = a.Held
	}
	if !a.whole {
		return a, true
	}
	free, f := t.lead.search.free, a.fit
	f.overlaps = free.Holds(t.lead.Offset) &&
		slices.ContainsFunc(f.ranges(f.Size), func(r sweep.Range) bool { return len(free.Gaps(r)) > 0 })
	if f.betterThan(t.best) {
		t.best, t.settled = &f, !f.overlaps && !f.blank && !f.mayGoOn()
	}
	return a, true
}

// strict is a layout's bytes. What cannot be read is zeros, but a check that is called off gets no more.
type strict struct {
	*ext.Content
	failure error
	read    int64 // the furthest byte that was asked for
	cost    int64
}

func (s *strict) ReadAt(p []byte, offset int64) (int, error) {
	s.failure, s.read, s.cost = nil, max(s.read, offset+int64(len(p))), s.cost+int64(len(p))
	n, err := s.Content.ReadAt(p, offset)
	if errors.Is(s.failure, errBudget) || errors.Is(s.failure, sweep.ErrStopped) {
		return 0, s.failure
	}
	return n, err
}

// measure puts a layout to the check of a built-in format.
func (l *Lead) measure(volume io.ReaderAt, guess layout) attempt {
	r := &strict{}
	lost := func(_ int64, _ int, err error) { r.failure = err }
	r.Content = ext.NewContent(volume, int(guess.blockSize), guess.Map, guess.size(), lost)
	found, whole := l.format.Measure(r, guess.size())
	a := attempt{fit: fit{layout: guess, Found: found}, whole: whole}
	if whole && found.End != filetype.EndChecked {
		last := make([]byte, guess.blockSize)
		_, _ = r.ReadAt(last, (found.Size-1)/guess.blockSize*guess.blockSize) // what is not read is blank
		a.whole, a.blank = found.Padded(r, guess.blockSize), zero.All(last)
		// Among many places, one will have zeros after the stated length. Its data must end there too.
		if guess.kind == scattered && found.End == filetype.EndStated {
			const byChance = 8
			data := int64(len(bytes.TrimRight(last, "\x00")))
			a.whole = a.whole && data > 0 && (found.Size-1)%guess.blockSize < data+byChance
		}
	}
	const twoEnds = 64 << 10
	a.read, a.cost, a.skimmed = r.read, r.cost, r.cost < min(twoEnds, found.Size/2)
	return a
}
