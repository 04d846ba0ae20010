package inodes

import (
	"slices"

	"extlab/parsers/ext"
)

// standing says how far a directory entry can be believed.
type standing uint8

const (
	// leftover is in slack, or in a block that nothing dates.
	leftover standing = iota
	stale
	logged
	// inUse is in the last state of a directory that was never deleted.
	inUse
)

// listing is one block of a directory, wherever it was found.
type listing struct {
	offset   int64
	standing standing
	// A logged block was so from sequence on, until the next transaction that logged it.
	sequence, until uint32
}

// reader reads the directories of one system, and no block twice.
type reader struct {
	*System
	seen  map[int64]bool
	visit func(parent *File, e ext.Entry, from listing)
}

// directory reads all that is left of a directory whose inode was found.
func (r *reader) directory(dir *File) {
	const maxStates = 16
	var roots []string
	l := dir.life()
	for _, c := range dir.Copies {
		inode := c.Inode()
		if !c.Mapped || len(roots) == maxStates || !inode.Inline() && slices.Contains(roots, string(inode.Root())) {
			continue
		}
		from := listing{standing: stale, sequence: c.Sequence, until: c.Sequence}
		if c == dir.Copies[0] && !dir.Deleted() {
			from.standing = inUse
		}
		if roots = append(roots, string(inode.Root())); !inode.Inline() {
			inode.DirectoryBlocks(c.blockMap(inode), func(block uint64) { r.block(dir, l, inode, block, from.standing) })
			continue
		}
		if from.standing != inUse && c.Logged {
			from.standing = logged
		}
		inode.InlineEntries(func(e ext.Entry) { r.visit(dir, e, from) })
	}
	if inode := dir.Copies[0].Inode(); r.checksums {
		r.bySeed(dir, inode.EntryFormat(), r.fs.Super.FileSeed(dir.Number, inode.Generation()))
	}
}

// block reads a block of a directory in its place, and without checksums each copy from the directory's lifetime.
func (r *reader) block(dir *File, l life, inode *ext.Inode, block uint64, home standing) {
	belongs := func(data []byte) bool {
		if r.checksums {
			return ext.HasEntryTail(data) && ext.EntrySeed(data) == r.fs.Super.FileSeed(dir.Number, inode.Generation())
		}
		self, _, isFirst := ext.Dots(data)
		return !isFirst || self == dir.Number || dir.Number == 0
	}
	if r.survey.step(); r.seen[r.offsetOf(block)] || r.offsetOf(block) >= r.survey.device.Size {
		return
	}
	r.parse(dir, inode.EntryFormat(), listing{offset: r.offsetOf(block), standing: home}, belongs)
	if l.linked && !r.checksums {
		for _, e := range r.survey.logbook(r.blockSize).copiesOf(block) {
			if order(e.sequence, l.from) >= 0 && order(e.sequence, l.to) <= 0 {
				r.parse(dir, inode.EntryFormat(), r.listingAt(e.offset), belongs)
			}
		}
	}
}

// bySeed reads every block on the volume whose checksum is one directory's.
func (r *reader) bySeed(dir *File, format ext.EntryFormat, seed uint32) {
	for _, offset := range r.survey.seedIndex(r.blockSize).entries[seed] {
		r.parse(dir, format, r.listingAt(offset), func([]byte) bool { return true })
	}
}

func (r *reader) listingAt(offset int64) listing {
	log := r.survey.logbook(r.blockSize)
	entry, ok := log.at(offset)
	if !ok {
		return listing{offset: offset, standing: stale}
	}
	found := listing{offset, logged, entry.sequence, entry.sequence}
	if _, later := log.split(entry.target, entry.sequence); len(later) > 0 {
		found.until = later[0].sequence
	}
	return found
}

func (r *reader) parse(dir *File, format ext.EntryFormat, from listing, belongs func([]byte) bool) {
	if r.seen[from.offset] || r.foreign(from.offset) {
		return
	}
	if data := r.survey.read(from.offset, r.blockSize); data != nil && belongs(data) && isWhole(format, data) {
		r.seen[from.offset] = true
		format.Parse(data, func(e ext.Entry) { r.visit(dir, e, from) })
	}
}

func isWhole(format ext.EntryFormat, data []byte) bool {
	return format.Parse(data, func(ext.Entry) {}) < 0
}

// orphans reads the directories whose inodes are gone, from the blocks that start with ".".
// directory returns the one with a number, or nil if its inode was found.
func (r *reader) orphans(directory func(number uint32) *File) {
	s := r.survey
	format := ext.EntryFormat{MaxInode: r.fs.Super.InodeCount, HasTypes: true}
	others := r.otherSeeds()
	for _, d := range s.dots {
		if r.seen[d.offset] || (d.offset-r.shift)%r.blockSize != 0 || r.Current != s.present.wrote(d.offset) {
			continue
		}
		data := s.read(d.offset, r.blockSize)
		if data == nil || ext.HasEntryTail(data) != r.checksums || !isWhole(format, data) || r.checksums && others[ext.EntrySeed(data)] {
			continue
		}
		// The root's generation is 0, so its checksum shows which file system it is of.
		if r.checksums && d.self == ext.RootInode && ext.EntrySeed(data) != r.fs.Super.FileSeed(ext.RootInode, 0) {
			continue
		}
		if dir := directory(d.self); dir != nil && r.checksums {
			r.bySeed(dir, format, ext.EntrySeed(data))
		} else if dir != nil {
			r.parse(dir, format, r.listingAt(d.offset), func([]byte) bool { return true })
		}
	}
}

// otherSeeds returns those of the directories of all other systems.
func (y *System) otherSeeds() map[uint32]bool {
	seeds := map[uint32]bool{}
	for _, other := range y.survey.systems {
		for _, f := range other.files {
			if other != y && other.checksums && f.Type == ext.Directory {
				seeds[other.fs.Super.FileSeed(f.Number, f.Copies[0].generation)] = true
			}
		}
	}
	return seeds
}
