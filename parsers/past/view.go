package past

import (
	"bytes"
	"fmt"
	"slices"
	"sort"

	"extlab/parsers/ext"
	"extlab/parsers/internal/blockio"
	"extlab/parsers/jbd2"
)

// View is the file system at one moment. It is an ordinary ext.FS whose blocks
// come from the journal where that has them.
type View struct {
	*ext.FS
	Moment Moment

	v *Volume
}

// At returns the file system as it was at a moment. Where the journal has no copy
// of a block from then or before, the next that it has stands in, or else the disk's.
func (v *Volume) At(m Moment) *View {
	return &View{FS: v.fsAt(m), Moment: m, v: v}
}

// Volume returns the volume that this is a view of.
func (view *View) Volume() *Volume { return view.v }

func (v *Volume) fsAt(m Moment) *ext.FS {
	if v.Journal == nil {
		return v.Disk
	}
	// Files are mostly taken in the order of their commits, so the same few moments come up in turn.
	recent := &v.views[uint64(m.order())%uint64(len(v.views))]
	if recent.FS == nil || recent.Moment != m {
		*recent = View{FS: v.withFastCommits(v.base().Through(&journalSource{v: v, moment: m}), m), Moment: m}
	}
	return recent.FS
}

func (v *Volume) withFastCommits(fs *ext.FS, m Moment) *ext.FS {
	line := v.timeline()
	order, steps := m.order(), int(m&fullCommit)
	if m == Latest {
		order = v.Journal.End()
	} else if !m.Fast() && (m&fullCommit == 0 || line.commit(order) != nil) {
		return fs
	}
	commits := line.sound[order]
	if len(commits) == 0 {
		return fs
	}
	if line.overlays[order] == nil {
		line.overlays[order] = ext.NewOverlay(commits)
	}
	return fs.With(line.overlays[order], steps)
}

// state is one content that a block is known to have had.
type state struct {
	moment Moment
	copy   *jbd2.Copy // nil for the disk's
	data   []byte
}

func momentOfCopy(c *jbd2.Copy) Moment { return MomentOf(c.Transaction()) }

func (v *Volume) copies(block, count uint64) []*jbd2.Copy {
	if v.Journal == nil {
		return nil
	}
	return v.Journal.Copies(block, count)
}

// upTo returns how many of one block's copies were made by a moment.
func upTo(copies []*jbd2.Copy, m Moment) int {
	return sort.Search(len(copies), func(i int) bool { return momentOfCopy(copies[i]) > m })
}

// read returns a copy's content, or nil after a warning.
func (v *Volume) read(c *jbd2.Copy) []byte {
	data, err := v.Journal.Read(c)
	if err != nil {
		v.options.Warn(err.Error())
	}
	return data
}

// states visits, oldest first, what a block held in the moments [from, to).
func (v *Volume) states(block uint64, from, to Moment, visit func(state)) {
	copies := v.copies(block, 1)
	stale := upTo(copies, Stored)
	visitCopies := func(copies []*jbd2.Copy) {
		for _, c := range copies[upTo(copies, max(from, Dawn+1)-1):upTo(copies, max(from, to-1))] {
			if data := v.read(c); data != nil {
				visit(state{momentOfCopy(c), c, data})
			}
		}
	}
	visitCopies(copies[:stale])
	if from <= Stored && Stored < to && !straddles(copies) {
		if data, err := v.Disk.Source().Block(block); err != nil {
			v.options.Warn(err.Error())
		} else if !slices.ContainsFunc(copies[stale:], func(c *jbd2.Copy) bool { return bytes.Equal(data, v.read(c)) }) {
			// A disk that already holds a live copy says nothing of the time before it.
			visit(state{Stored, nil, data})
		}
	}
	visitCopies(copies[stale:])
}

// straddles reports whether a block has both stale and live copies. The disk then
// has no place among them: a block that is logged again is not written home for the earlier commit.
func straddles(copies []*jbd2.Copy) bool {
	stale := upTo(copies, Stored)
	return stale > 0 && stale < len(copies)
}

// newest returns the last of a block's copies that can be read.
func (v *Volume) newest(copies []*jbd2.Copy) (state, bool) {
	for i := len(copies) - 1; i >= 0; i-- {
		if data := v.read(copies[i]); data != nil {
			return state{momentOfCopy(copies[i]), copies[i], data}, true
		}
	}
	return state{}, false
}

// stateAt returns the best evidence of what a block of metadata held at a moment.
func (v *Volume) stateAt(block uint64, m Moment) (state, error) {
	copies := v.copies(block, 1)
	stale := upTo(copies, Stored)
	if m < Stored {
		if s, ok := v.newest(copies[:upTo(copies, m)]); ok {
			return s, nil
		}
		for i := upTo(copies, m); i < stale; i++ {
			if s, ok := v.newest(copies[i : i+1]); ok {
				return s, nil
			}
		}
	} else if s, ok := v.newest(copies[stale:upTo(copies, m)]); ok && !v.revoked(s.copy, m) {
		return s, nil
	}
	data, err := v.Disk.Source().Block(block)
	if m > Stored && m != Latest && upTo(copies, m) == stale {
		// The disk may have moved on since, or never had the block if it was freed in time.
		s, ok := v.newest(copies[:stale])
		if ok && !v.revoked(s.copy, m) && (!v.Gap(s.moment, Stored) || straddles(copies)) {
			return s, nil
		}
	}
	return state{Stored, nil, data}, err
}

// revoked reports whether a copy's block had been freed by a moment.
func (v *Volume) revoked(c *jbd2.Copy, m Moment) bool {
	by := v.Journal.RevokedBy(c.Target, c.Transaction().Order)
	return by != nil && MomentOf(by) <= m
}

// journalSource is the disk seen through the journal as of a moment.
type journalSource struct {
	v      *Volume
	moment Moment
}

func (s *journalSource) Block(number uint64) ([]byte, error) {
	state, err := s.v.stateAt(number, s.moment)
	return state.data, err
}

// ReadAt gives content, which the journal has only under data=journal. A stale
// copy counts only for a moment before the disk's.
func (s *journalSource) ReadAt(p []byte, offset int64) (int, error) {
	n, err := s.v.device.ReadAt(p, offset)
	size := int64(s.v.Disk.Super.BlockSize)
	first := offset / size
	for _, c := range s.v.copies(uint64(first), uint64((offset+int64(n)+size-1)/size-first)) {
		at := momentOfCopy(c)
		if at <= s.moment && (at > Stored || s.moment < Stored) && !s.v.revoked(c, s.moment) {
			overwrite(p[:n], offset, s.v.read(c), int64(c.Target)*size)
		}
	}
	return n, err
}

// overwrite copies the part of data that overlaps p. Each starts at its own offset.
func overwrite(p []byte, offset int64, data []byte, dataOffset int64) {
	if skip := offset - dataOffset; skip < 0 {
		copy(p[min(-skip, int64(len(p))):], data)
	} else {
		copy(p, data[min(skip, int64(len(data))):])
	}
}

// Exact reports whether the view's copy of a block is known to be of its moment,
// and not a later one that stands in.
func (view *View) Exact(block uint64) bool {
	if view.Moment == Latest {
		return true
	}
	s, err := view.v.stateAt(block, view.Moment)
	if s.copy == nil {
		unlogged := len(view.v.copies(block, 1)) == 0
		return err == nil && (unlogged || view.Moment >= Stored) && !view.v.Gap(view.Moment, Stored)
	}
	return s.moment <= view.Moment && !view.v.Gap(s.moment, view.Moment)
}

// Origin returns the moment of the copy from which this view read an inode in a
// table block, and that copy if it is a logged block.
func (view *View) Origin(block uint64, inode *ext.Inode) (Moment, *jbd2.Copy) {
	if view.FS == view.v.Disk {
		return Stored, nil
	}
	if inode.FastCommit {
		if f := view.FileOf(inode); f != nil && f.VersionAt(view.Moment) != nil {
			return f.VersionAt(view.Moment).From, nil
		}
	}
	s, _ := view.v.stateAt(block, view.Moment) // the inode was read from it
	return s.moment, s.copy
}

// ReadBlock returns a block of any kind. Unlike Block, which is for metadata, it
// does not take a freed block's old copy for what the block went on to hold.
func (view *View) ReadBlock(number uint64) ([]byte, error) {
	if _, fixed := view.SpanOf(number); fixed {
		return view.Block(number)
	}
	data := make([]byte, view.Super.BlockSize)
	if err := blockio.ReadFull(view.Source(), data, int64(number)*int64(len(data))); err != nil {
		return nil, fmt.Errorf("block %d %w: %w", number, ext.ErrUnreadable, err)
	}
	return data, nil
}
