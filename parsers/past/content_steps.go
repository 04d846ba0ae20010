package past

import (
	"bytes"
	"slices"
	"time"

	"extlab/parsers/ext"
	"extlab/parsers/internal/round"
	"extlab/parsers/jbd2"
)

// step is how a version differs from the one before, in the terms of content_writeback.go.
type step struct {
	ver             *Version // nil until it is worked out
	size, blockSize int64
	// when is the latest time at which it can have been written to.
	when time.Time

	created bool // its commit made the file
	changed bool // its mtime or size is new
	wrote   bool // it may have been written to
	logged  bool // its commit has new data of the file
	stored  bool // it has blocks that are newly written
	kept    bool // it still has some of the written blocks
	dropped bool // it no longer has all of its blocks
	// seam, unless 0, is the former size, which lay within a block that is now fuller. seamEnd is the place on the
	// volume of the last byte that was added there.
	seam, seamEnd int64

	delayed         bool // see delaysAllocation
	reserved        bool // it has blocks that are newly allocated, and unwritten
	reshaped        bool // a truncation, a punched hole or a preallocation accounts for the new mtime
	cutInFirstBlock bool
	several         bool // its count of changes rose by more than one
	sparse          bool // some of its bytes lie in no written block
	startsWithHole  bool // as after the flush of a range, which punching a hole starts with
	prompt          bool // the commit followed at once
	burst           bool // it was written in one go, or a program set its mtime when it was done
	unseen          bool // it changed some time after its creation, in a way that may not show
}

func (s *step) onlyFlushed() bool { return s.stored && !s.wrote }

// snapshot is a version's inode and map. The zero value stands for the time before the first version.
type snapshot struct {
	ver   *Version
	inode *ext.Inode
	m     *ext.Map
}

// history keeps the steps of the file last asked about, since each of its versions needs those around it.
type history struct {
	v      *Volume
	file   *File
	steps  []step
	recent [2]snapshot
}

func (v *Volume) historyOf(f *File) *history {
	if h := &v.history; h.file != f {
		*h = history{v: v, file: f, steps: append(h.steps[:0], make([]step, len(f.Versions))...)}
	}
	return &v.history
}

var noBlocks = &ext.Map{}

// snapshot reads a version. Its inode is nil if that cannot be read.
func (h *history) snapshot(index int) snapshot {
	ver := h.file.version(index)
	if ver == nil {
		return snapshot{m: noBlocks}
	}
	s := &h.recent[index%2]
	if s.ver != ver {
		*s = snapshot{ver: ver, m: noBlocks}
		if inode, err := ver.Inode(); err == nil {
			s.inode, s.m = inode, ver.Map(inode)
		}
	}
	return *s
}

func (h *history) step(index int) *step {
	s := &h.steps[index]
	if s.ver != nil {
		return s
	}
	before, now := h.snapshot(index-1), h.snapshot(index)
	*s = step{ver: now.ver, blockSize: int64(h.v.super().BlockSize), changed: true, wrote: true, dropped: true}
	if now.inode == nil {
		return s
	}
	s.size, s.delayed = now.inode.Size(), delaysAllocation(now.inode)
	s.compareMaps(before.m, now.m)
	if before.inode == nil {
		s.when = lastWrite(now.inode, now.inode.Crtime())
		s.readFirst(now.inode)
	} else {
		s.when = lastWrite(now.inode, before.inode.Ctime())
		s.compareInodes(before, now)
	}
	s.prompt = h.v.Time(now.ver.From).Sub(now.inode.Ctime()).Abs() <= promptCommit
	s.burst = s.burst || now.inode.Mtime().Before(now.inode.Crtime())
	s.logged = h.v.loggedWrite(before, now)
	s.stored = s.stored && !h.v.onlyMovedOut(now)
	return s
}

// lastWrite returns an inode's mtime if that lies between an earlier change
// and its ctime. Any other was set by a program, and then the ctime must do.
func lastWrite(inode *ext.Inode, earlier time.Time) time.Time {
	if mtime := inode.Mtime(); !earlier.IsZero() && !mtime.Before(earlier) && mtime.Before(inode.Ctime()) {
		return mtime
	}
	return inode.Ctime()
}

func (s *step) compareMaps(before, now *ext.Map) {
	end, covered := uint64(round.Count(s.size, s.blockSize)), uint64(0)
	for _, e := range now.Extents {
		var mapped, written uint64
		eachShared(e, before, func(part ext.Extent) {
			if mapped += part.Length; !part.Unwritten {
				written += part.Length
			}
		})
		if e.Unwritten {
			s.reserved = s.reserved || mapped < e.Length
			continue
		}
		s.stored, s.kept = s.stored || written < e.Length, s.kept || written > 0
		covered += e.Slice(0, end).Length
	}
	_, dropped := intersect(before.Extents, now)
	s.dropped, s.sparse = len(dropped) > 0, covered < end
	s.startsWithHole = !s.kept && len(now.Extents) > 0 && now.Extents[0].Logical > 0 && s.size%s.blockSize == 0
}

// readFirst takes the first known version as one write to an empty file.
func (s *step) readFirst(inode *ext.Inode) {
	age := inode.Mtime().Sub(inode.Crtime())
	if inode.Crtime().IsZero() {
		age = 0
	}
	s.burst = (max(age, 0)-oneBurst)/perByte <= time.Duration(s.size)
	// A fast commit hides a flush between two writes, and inline data hides a second write that outgrew it.
	hiding := inode.Inline() || s.ver.File.v.super().Has(ext.HasFastCommit)
	s.created = s.ver.File.Born()
	s.unseen = !s.burst && (hiding || age > oneSitting && !s.created)
}

func (s *step) compareInodes(before, now snapshot) {
	old, mtime := before.inode.Size(), now.inode.Mtime()
	s.changed = s.size != old || !mtime.Equal(before.inode.Mtime())
	// A flush raises the size by itself. Without one, only a write does, perhaps within the same tick of the clock.
	resized := s.size < old || s.size > old && !s.stored && !s.reserved
	newTime := !mtime.Equal(before.inode.Mtime()) && (s.size != old || !setBack(before.inode, now.inode))
	s.wrote = resized || newTime || s.stored && !s.delayed

	last := uint64(old / s.blockSize)
	was, had := before.m.Find(last)
	is, _ := now.m.Find(last)
	_, goesOn := now.m.Find(last + 1)
	goesOn = goesOn && s.stored || s.size <= round.Up(old, s.blockSize) // or else a hole follows, as after a seek
	if s.size > old && old%s.blockSize != 0 && had && was == is && goesOn {
		s.seam, s.seamEnd = old, int64(is)*s.blockSize+min(s.size-int64(last)*s.blockSize, s.blockSize)-1
	}
	byTheCall := mtime.Equal(now.inode.Ctime()) && s.kept
	onlyLayout := s.size < old || s.size == old && (s.dropped || s.reserved)
	s.several = !changedOnce(before.inode, now.inode)
	s.reshaped = byTheCall && onlyLayout && !s.several
	s.cutInFirstBlock = byTheCall && s.size < min(old, s.blockSize)
}

// setBack reports whether a new mtime is an earlier time that a program chose, and hides no write. touch -d gives the
// atime the same value, and programs that copy a file set it as soon as they are done.
func setBack(before, now *ext.Inode) bool {
	if now.Atime().Equal(now.Mtime()) {
		return now.Mtime().Before(before.Ctime()) && changedOnce(before, now)
	}
	return now.Mtime().Before(before.Ctime()) && now.Ctime().Sub(before.Mtime()).Abs() <= oneSitting
}

// changedOnce reports whether an inode's count of changes leaves no room for a write beside one other change.
func changedOnce(before, now *ext.Inode) bool { return changeCount(now)-changeCount(before) <= 1 }

// loggedWrite reports whether a version's commit has the data that was written.
func (v *Volume) loggedWrite(before, now snapshot) bool {
	if now.inode.Inline() {
		held := func(s snapshot) []byte { return s.inode.Content().Prefix(int64(v.super().InodeSize)) }
		return now.inode.Size() > 0 && (before.inode == nil || !bytes.Equal(held(before), held(now)))
	}
	return slices.ContainsFunc(now.m.Extents, func(e ext.Extent) bool { return v.loggedData(now.ver, e) })
}

// onlyMovedOut reports whether a version's one written block got its data from the inode, and not from a flush.
func (v *Volume) onlyMovedOut(now snapshot) bool {
	block, mapped := now.m.Find(0)
	if !mapped {
		return false
	}
	written := func(e ext.Extent) bool { return !e.Unwritten && e.End() > 1 }
	moved := func(c *jbd2.Copy) bool {
		return momentOfCopy(c) == now.ver.From && v.movedOutOfInode(now.ver.File, c, 0)
	}
	return !slices.ContainsFunc(now.m.Extents, written) && slices.ContainsFunc(v.copies(block, 1), moved)
}

// eachShared visits the parts of a map that lie in the same place as an extent.
func eachShared(e ext.Extent, m *ext.Map, visit func(part ext.Extent)) {
	for _, other := range m.From(e.Logical) {
		if other.Logical >= e.End() {
			break
		}
		if other.Physical-other.Logical == e.Physical-e.Logical {
			visit(other.Slice(e.Logical, e.End()))
		}
	}
}

// intersect splits extents into the parts that a map still has in the same place, and the rest.
func intersect(extents []ext.Extent, m *ext.Map) (kept, dropped []ext.Extent) {
	for _, e := range extents {
		from := e.Logical
		eachShared(e, m, func(part ext.Extent) {
			if before := e.Slice(from, part.Logical); before.Length > 0 {
				dropped = append(dropped, before)
			}
			kept, from = append(kept, e.Slice(part.Logical, part.End())), part.End()
		})
		if rest := e.Slice(from, e.End()); rest.Length > 0 {
			dropped = append(dropped, rest)
		}
	}
	return kept, dropped
}
