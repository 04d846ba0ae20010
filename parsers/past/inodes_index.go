package past

import (
	"bytes"
	"cmp"
	"maps"
	"slices"
	"sort"

	"extlab/internal/checksum"
	"extlab/parsers/ext"
)

// fileIndex holds the files of every inode that the journal has a copy of.
type fileIndex struct {
	files   []*File          // by inode, then oldest first
	blocks  map[uint64]bool  // the table blocks that they come from
	stored  map[uint32]*File // files known from the disk alone, as they are asked for
	deleted []*File
}

// inodeTrack follows one inode through the states of its table block.
type inodeTrack struct {
	number uint32
	record ext.Record // as last seen
	seen   Moment
	files  []*File
	fast   []fastTouch // not yet applied
}

// fastTouch is a fast commit that concerns an inode. Unless recorded, its transaction has so far logged only names of
// that inode, and no copy of it.
type fastTouch struct {
	moment   Moment
	recorded bool
}

func (v *Volume) index() *fileIndex {
	if v.files != nil {
		return v.files
	}
	index := &fileIndex{blocks: map[uint64]bool{}, stored: map[uint32]*File{}}
	fast := v.fastTouches()
	blocks := v.loggedTableBlocks(fast)
	loaded := 0
	for i, block := range blocks {
		if i == loaded {
			loaded += v.preload(blocks[i:])
		}
		index.blocks[block] = true
		index.files = append(index.files, v.filesIn(block, fast)...)
		v.options.Progress("reading inodes", int64(i), int64(len(blocks)))
	}
	slices.SortStableFunc(index.files, func(a, b *File) int { return cmp.Compare(a.Inode, b.Inode) })
	v.files = index
	v.markMoved(index.files)
	return index
}

func (v *Volume) loggedTableBlocks(fast map[uint32][]fastTouch) (blocks []uint64) {
	if v.Journal == nil {
		return nil
	}
	for _, c := range v.Journal.AllCopies() {
		if len(blocks) > 0 && blocks[len(blocks)-1] == c.Target {
			continue
		}
		if span, ok := v.base().SpanOf(c.Target); ok && span.Role == ext.RoleInodeTable {
			blocks = append(blocks, c.Target)
		}
	}
	for inode := range fast {
		if block, _, err := v.base().Locate(inode); err == nil {
			blocks = append(blocks, block)
		}
	}
	slices.Sort(blocks)
	return slices.Compact(blocks)
}

// fastRecords visits the records of all sound fast commits, in order.
func (v *Volume) fastRecords(visit func(Moment, ext.FastRecord)) {
	sound := v.timeline().sound
	for _, order := range slices.Sorted(maps.Keys(sound)) {
		for step, commit := range sound[order] {
			for _, record := range commit.Records {
				visit(Moment(order*momentsPerTransaction)+Moment(step+1), record)
			}
		}
	}
}

func (v *Volume) fastTouches() map[uint32][]fastTouch {
	touches := map[uint32][]fastTouch{}
	v.fastRecords(func(m Moment, record ext.FastRecord) {
		known, touch := touches[record.Inode], fastTouch{m, record.Record != nil}
		if last := len(known) - 1; last >= 0 && known[last].moment.order() == m.order() {
			touch.recorded = touch.recorded || known[last].recorded
			if known[last].moment == m {
				known = known[:last]
			}
		}
		touches[record.Inode] = append(known, touch)
	})
	return touches
}

// filesIn returns the files that a block of an inode table has held.
func (v *Volume) filesIn(block uint64, fast map[uint32][]fastTouch) (files []*File) {
	super := v.super()
	span, ok := v.base().SpanOf(block)
	if !ok || span.Role != ext.RoleInodeTable {
		return nil
	}
	first, last := super.InodesIn(span, block)
	tracks := make([]inodeTrack, last-first+1)
	for i := range tracks {
		tracks[i] = inodeTrack{number: first + uint32(i), fast: fast[first+uint32(i)]}
	}
	record := func(s state, i int) ext.Record { return s.data[i*super.InodeSize:][:super.InodeSize] }
	copies := v.copies(block, 1)
	v.states(block, Dawn, Latest, func(s state) {
		for i := 0; s.copy == nil && i < len(tracks); i++ {
			if v.ruined(&tracks[i], record(s, i)) {
				v.warnf("block %d of the inode table is damaged; the journal's copy is used for the past, and --at %d shows its files",
					block, v.Commits()[len(v.Commits())-1].Sequence)
				return
			}
		}
		var live state
		if s.copy == nil && len(copies) > 0 && momentOfCopy(copies[0]) > Stored {
			live, _ = v.newest(copies[:1])
		}
		for i := range tracks {
			v.applyFast(&tracks[i], s.moment)
			if live.data == nil || precedes(record(s, i), record(live, i)) && v.initialised(tracks[i].number, record(s, i)) {
				v.observe(&tracks[i], s, record(s, i))
			}
		}
	})
	for i := range tracks {
		v.applyFast(&tracks[i], Latest)
		files = append(files, tracks[i].files...)
	}
	return files
}

// ruined reports whether the disk has, for an inode that the journal last saw in use, what no deletion or reuse leaves.
func (v *Volume) ruined(track *inodeTrack, stored ext.Record) bool {
	if track.record == nil || track.record.Links() == 0 || bytes.Equal(track.record, stored) {
		return false
	}
	if stored.Type() == ext.UnknownType && v.super().Internal(track.number) {
		return false // tune2fs clears the inode of a feature that it turns off
	}
	if stored.Type() == ext.UnknownType || stored.Garbled() {
		return !v.Gap(track.seen, Stored) || stored.Garbled() // Linux may blank a table block, but logs that
	}
	status := func(record ext.Record) checksum.Status { return v.base().Adopt(track.number, record).Checksum() }
	return status(stored) == checksum.Bad && status(track.record) == checksum.OK
}

// precedes reports whether the disk's record is from before a live copy's. An
// image of a mounted volume may catch the disk later than the journal.
func precedes(stored, live ext.Record) bool {
	order := stored.Ctime().Compare(live.Ctime())
	return order < 0 || order == 0 && stored.Generation() == live.Generation()
}

// initialised reports whether this file system wrote an inode's record on the
// disk. Until it does, a lazily made table holds whatever was there before.
func (v *Volume) initialised(number uint32, stored ext.Record) bool {
	inode := v.Disk.Adopt(number, stored)
	if status := inode.Checksum(); status != checksum.None {
		return status == checksum.OK
	}
	g, err := v.Disk.Group(inode.Group())
	return err == nil && (g.TableZeroed() || number <= g.LastInode-g.UnusedInodes)
}

func (v *Volume) applyFast(track *inodeTrack, before Moment) {
	for ; len(track.fast) > 0 && track.fast[0].moment < before; track.fast = track.fast[1:] {
		touch := track.fast[0]
		inode, err := v.fsAt(touch.moment).Inode(track.number)
		if err != nil || !inode.FastCommit {
			continue
		}
		// With no earlier copy, a later one stands in. That may be another file's, or have counted these names already.
		if touch.recorded || track.record != nil && track.record.Generation() == inode.Generation() {
			v.observe(track, state{moment: touch.moment}, inode.Record)
		}
	}
}

// observe notes what an inode held at a moment later than any seen so far.
func (v *Volume) observe(track *inodeTrack, s state, record ext.Record) {
	var current *File
	if len(track.files) > 0 && track.files[len(track.files)-1].gone == Latest {
		current = track.files[len(track.files)-1]
	}
	before, seen := track.record, track.seen
	track.record, track.seen = record, s.moment
	if current != nil && bytes.Equal(before, record) {
		current.Versions[len(current.Versions)-1].Seen = s.moment
		return
	}
	if current != nil && !current.continues(before, record) {
		current.gone, current = s.moment, nil
	}
	if record.Type() == ext.UnknownType {
		return
	}
	if current == nil {
		current = &File{Inode: track.number, Generation: record.Generation(), Type: record.Type(), v: v, gone: Latest}
		movedHere := s.moment == Stored && v.timeline().resized
		current.previous = before != nil && !v.Gap(seen, s.moment) && !movedHere
		track.files = append(track.files, current)
	}
	current.add(s, record)
}

// continues reports whether a changed record is still this file's. Tools that
// write images leave every generation 0, so a link after a deletion counts too.
func (f *File) continues(before, record ext.Record) bool {
	revived := f.Versions[len(f.Versions)-1].freed && record.Links() > 0
	return record.Generation() == before.Generation() && record.Type() == before.Type() && !revived
}

func (f *File) add(s state, record ext.Record) {
	ver := Version{File: f, From: s.moment, Seen: s.moment, Copy: s.copy, index: int32(len(f.Versions))}
	f.attribute = f.attribute || record.HoldsAttribute()
	ver.linked, ver.filled = record.Links() > 0, record.Size() > 0
	ver.setID = record.Mode()&0o6000 != 0
	if !ver.linked && !s.moment.Fast() {
		ver.freed = !f.v.base().Adopt(f.Inode, record).Dtime().IsZero()
		if !ver.freed {
			// An orphan, or a deletion by a clock that was never set.
			allocated, err := f.v.fsAt(s.moment).Adopt(f.Inode, record).Allocated()
			ver.freed = err == nil && !allocated
		}
	}
	f.Versions = append(f.Versions, ver)
}

// Files returns the files whose inodes the journal has copies of, by inode and
// then oldest first. The caller must not change the slice.
func (v *Volume) Files() []*File { return v.index().files }

// FilesOf returns the files that have had an inode, oldest first.
func (v *Volume) FilesOf(inode uint32) []*File {
	index := v.index()
	if files := index.of(inode); len(files) > 0 {
		return files
	}
	if file, ok := index.stored[inode]; ok {
		return []*File{file}
	}
	stored, err := v.base().Inode(inode)
	if err != nil {
		return nil
	}
	track := inodeTrack{number: inode}
	if v.observe(&track, state{moment: Stored}, stored.Record); len(track.files) > 0 {
		index.stored[inode] = track.files[0]
	}
	return track.files
}

func (index *fileIndex) of(inode uint32) []*File {
	from := sort.Search(len(index.files), func(i int) bool { return index.files[i].Inode >= inode })
	rest := index.files[from:]
	if len(rest) > 1 && rest[1].Inode != inode {
		rest = rest[:1] // as nearly always
	}
	count := sort.Search(len(rest), func(i int) bool { return rest[i].Inode != inode })
	return rest[:count:count]
}

// FileAt returns the file that had an inode at a moment, or nil if none is known.
func (v *Volume) FileAt(inode uint32, m Moment) *File {
	files := v.FilesOf(inode)
	at := sort.Search(len(files), func(i int) bool { return files[i].gone > m || files[i].gone == Latest })
	if at+1 < len(files) && files[at+1].start() <= m {
		at++ // the inode changed hands in a gap
	}
	if at == len(files) || files[at].Versions[0].From > m && files[at].Born() {
		return nil
	}
	return files[at]
}
