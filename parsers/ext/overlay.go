package ext

import (
	"bytes"
	"slices"
)

// Overlay holds the fast commits of one transaction. They log changes, not
// blocks, so they are applied as inodes, maps and directories are read.
type Overlay struct {
	byInode, byParent map[uint32][]stepRecord
}

type stepRecord struct {
	FastRecord
	step int
}

// NewOverlay indexes commits, which are in the order of their writing.
func NewOverlay(commits []FastCommit) *Overlay {
	o := &Overlay{byInode: map[uint32][]stepRecord{}, byParent: map[uint32][]stepRecord{}}
	for step, commit := range commits {
		for _, record := range commit.Records {
			o.byInode[record.Inode] = append(o.byInode[record.Inode], stepRecord{record, step})
			if record.Name != nil {
				o.byParent[record.Parent] = append(o.byParent[record.Parent], stepRecord{record, step})
			}
		}
	}
	return o
}

// With returns the file system after the first steps commits of an overlay.
func (fs *FS) With(o *Overlay, steps int) *FS {
	with := *fs
	with.overlay = overlayAt{o, steps, fs}
	return &with
}

// overlayAt is the part of an overlay that is in force. Its zero value changes nothing.
type overlayAt struct {
	all   *Overlay
	steps int
	base  *FS
}

func (o overlayAt) inForce(records []stepRecord) []stepRecord {
	end, _ := slices.BinarySearchFunc(records, o.steps, func(r stepRecord, steps int) int { return r.step - steps })
	return records[:end]
}

func (o overlayAt) about(inode uint32) []stepRecord {
	if o.all == nil {
		return nil
	}
	return o.inForce(o.all.byInode[inode])
}

// inode returns the newest logged record of a stored inode. A deletion logs only
// the removal of the name, so the links are counted as replay would count them.
func (o overlayAt) inode(stored *Inode) *Inode {
	var logged Record
	links := 0
	for _, r := range slices.Backward(o.about(stored.Number)) {
		if logged = r.Record; logged != nil {
			break
		}
		switch r.Tag {
		case FastLink:
			links++
		case FastUnlink:
			links--
		}
	}
	if logged == nil && (links == 0 || stored.Links() == 0) {
		return stored
	}
	record := Record(bytes.Clone(stored.Record))
	if logged != nil && logged.Generation() != stored.Generation() {
		clear(record)
	}
	copy(record, logged)
	if links < 0 && record.Type() == Directory {
		links = -int(record.Links())
	}
	record.fields().LinksCount.Set(uint16(max(0, int(record.Links())+links)))
	return &Inode{Record: record, Number: stored.Number, FastCommit: true, fs: stored.fs}
}

// earlier returns the same file as the last full commit left it, or nil if it is newer than that.
func (o overlayAt) earlier(i *Inode) *Inode {
	stored, err := o.base.Inode(i.Number)
	if err != nil || stored.Generation() != i.Generation() || stored.Type() != i.Type() || stored.Links() == 0 {
		return nil
	}
	return stored
}

// deepMap returns the map of a logged inode whose extent blocks are not yet
// written anywhere. It returns nil for any inode whose own root is enough.
func (o overlayAt) deepMap(i *Inode, read NodeReader) *Map {
	if !i.FastCommit || !i.HasExtents() || ExtentNode(i.Root()).Depth() == 0 {
		return nil
	}
	m := &Map{}
	if stored := o.earlier(i); stored != nil {
		m = stored.MapWith(read)
	}
	for _, r := range o.about(i.Number) {
		switch {
		case r.Tag == FastInode && r.Record.Generation() != i.Generation():
			m = &Map{} // the ranges so far were those of the inode's previous file
		case r.Tag == FastDeleteRange:
			m.replace(r.Extent)
		case r.Tag == FastAddRange && i.fs.Super.holds(r.Extent.Physical, r.Extent.Length):
			m.replace(r.Extent, r.Extent)
		}
	}
	return m
}

// replace unmaps the logical blocks of cut, and maps with in their place.
func (m *Map) replace(cut Extent, with ...Extent) {
	from := len(m.Extents) - len(m.From(cut.Logical))
	to := from
	for to < len(m.Extents) && m.Extents[to].Logical < cut.End() {
		to++
	}
	if from < to {
		with = slices.Concat([]Extent{m.Extents[from].Slice(0, cut.Logical)}, with, []Extent{m.Extents[to-1].Slice(cut.End(), ^uint64(0))})
	}
	with = slices.DeleteFunc(with, func(e Extent) bool { return e.Length == 0 })
	m.Extents = slices.Replace(m.Extents, from, to, with...)
}

func (o overlayAt) entries(dir *Inode) []Entry {
	if o.all == nil {
		return dir.storedEntries()
	}
	var entries []Entry
	if stored := o.earlier(dir); stored != nil {
		entries = stored.storedEntries()
	} else {
		entries = append(entries, Entry{Name: []byte("."), Inode: dir.Number, Type: Directory})
		for _, r := range o.about(dir.Number) {
			if r.Tag == FastCreate {
				entries = append(entries[:1], Entry{Name: []byte(".."), Inode: r.Parent, Type: Directory})
			}
		}
	}
	for _, r := range o.inForce(o.all.byParent[dir.Number]) {
		entries = slices.DeleteFunc(entries, func(e Entry) bool { return !e.Slack && bytes.Equal(e.Name, r.Name) })
		if child, err := dir.fs.Inode(r.Inode); err == nil && r.Tag != FastUnlink {
			entries = append(entries, Entry{Name: r.Name, Inode: r.Inode, Type: child.Type()})
		}
	}
	return entries
}

// Taken returns the blocks that the fast commits in force gave to files, which
// no bitmap shows yet.
func (fs *FS) Taken() (taken []Extent) {
	if fs.overlay.all == nil {
		return nil
	}
	for inode := range fs.overlay.all.byInode {
		for _, r := range fs.overlay.about(inode) {
			if r.Tag == FastAddRange {
				taken = append(taken, r.Extent)
			}
		}
	}
	return taken
}
