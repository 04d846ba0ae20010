package inodes

import (
	"cmp"
	"slices"

	"extlab/internal/ondisk"
	"extlab/parsers/ext"
)

// firstOrdinary is the first inode that is not reserved.
const firstOrdinary = 11

// Copy is one inode as it was found: in a table, or in a journal.
type Copy struct {
	// Offset is where it lies in the volume.
	Offset int64
	// Sequence is the transaction that logged it, if it is Logged.
	Sequence uint32
	Logged   bool
	// Mapped says that it still leads to its content.
	Mapped bool

	wide, keyed, extents, spent bool
	like                        likeness
	kind                        ext.Type
	links                       uint16
	key, number, generation     uint32
	sectors, unwritten          uint32
	ctime, size                 int64
	system                      *System
	file                        *File
}

func newCopy(data []byte, offset int64, like likeness) *Copy {
	c := &Copy{Offset: offset, like: like, wide: offset%usualSize == 0 && isWide(data)}
	r := ext.Record(data[:narrowSize])
	if c.wide {
		r = data[:usualSize]
		c.key, c.keyed = r.Key()
	}
	_, unwritten := rootBlocks(r)
	c.kind, c.links, c.generation, c.size, c.extents = r.Type(), uint16(r.Links()), r.Generation(), r.Size(), r.HasExtents()
	c.ctime, c.unwritten, c.Mapped = r.Ctime().UnixNano(), uint32(unwritten), hasMap(r)
	c.sectors = ondisk.As[ondisk.Inode](r).BlocksLo.Get()
	return c
}

// Inode returns the copy's record. Its Number is 0 if that is unknown.
func (c *Copy) Inode() *ext.Inode {
	y := c.system
	return y.fs.Adopt(c.file.Number, y.survey.record(c, y.inodeSize))
}

// older orders the copies of one file. Writing data back changes an inode but not its ctime.
func older(a, b *Copy) int {
	if a.ctime != b.ctime {
		return cmp.Compare(a.ctime, b.ctime)
	}
	if a.Logged && b.Logged && a.Sequence != b.Sequence {
		return order(a.Sequence, b.Sequence)
	}
	return cmp.Or(first(a.links > 0, b.links > 0), cmp.Compare(a.size, b.size), cmp.Compare(a.sectors, b.sectors),
		cmp.Compare(b.unwritten, a.unwritten), first(a.Logged, b.Logged), cmp.Compare(b.Offset, a.Offset))
}

// first orders what is true before what is false.
func first(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}

// File is all the copies of one inode, or a name whose inode is gone.
type File struct {
	// Number is 0 if it could not be worked out.
	Number uint32
	Type   ext.Type
	// Copies has the newest first.
	Copies []*Copy

	system *System
	// superseded says that a later file has had its number.
	superseded bool
	names      []name
}

// Deleted reports whether the file was already gone from its file system.
func (f *File) Deleted() bool { return len(f.Copies) > 0 && (f.Copies[0].links == 0 || f.superseded) }

// life is what a journal shows of a file's span.
type life struct {
	// from and to are the first and last transaction that logged it with a link, and freed the first without.
	from, to, freed          uint32
	logged, linked, unlinked bool
}

func (f *File) life() (l life) {
	for _, c := range slices.Backward(f.Copies) {
		switch l.logged = l.logged || c.Logged; {
		case !c.Logged:
		case c.links > 0 && !l.linked:
			l.from, l.to, l.linked = c.Sequence, c.Sequence, true
		case c.links > 0:
			l.to = c.Sequence
		case !l.unlinked:
			l.freed, l.unlinked = c.Sequence, true
		}
	}
	return l
}

// lasted reports whether the file is known not to have been gone by a transaction.
func (l life) lasted(sequence uint32) bool {
	return l.unlinked && order(sequence, l.freed) < 0 || l.linked && order(sequence, l.to) <= 0
}

// identity is what copies of one file have in common.
type identity struct {
	number, generation uint32
	kind               ext.Type
	// Without a number or a generation, inodes are the same if their sizes and maps are.
	size int64
	root string
}

// merge gathers the copies into files.
func (y *System) merge() {
	numbers := map[identity]uint32{}
	for _, c := range y.copies {
		if c.number != 0 && c.generation != 0 && !y.checksums {
			numbers[identity{generation: c.generation, kind: c.kind}] = c.number
		}
	}
	files := map[identity]*File{}
	for _, c := range y.copies {
		y.survey.step()
		id := identity{generation: c.generation, kind: c.kind}
		if id.number = cmp.Or(c.number, numbers[id]); id.number == 0 && id.generation == 0 {
			id.size, id.root = c.size, string(y.survey.record(c, narrowSize).Root())
		}
		if files[id] == nil {
			files[id] = &File{Number: id.number, Type: c.kind, system: y}
			y.files = append(y.files, files[id])
		}
		c.file = files[id]
		c.file.Copies = append(c.file.Copies, c)
	}
	y.copies = nil
	for _, f := range y.files {
		slices.SortFunc(f.Copies, func(a, b *Copy) int { return older(b, a) })
	}
	y.files = slices.DeleteFunc(y.files, (*File).isNoFile)
	slices.SortStableFunc(y.files, func(a, b *File) int {
		return cmp.Or(first(a.Number != 0, b.Number != 0), cmp.Compare(a.Number, b.Number), older(a.Copies[0], b.Copies[0]))
	})
	for i := 1; i < len(y.files); i++ {
		y.files[i-1].superseded = y.files[i].Number != 0 && y.files[i].Number == y.files[i-1].Number
	}
}

// isNoFile reports whether an inode is the file system's own machinery, or is too faint to believe.
func (f *File) isNoFile() bool {
	const resizeInode, journalInode = 7, 8
	y, c := f.system, f.Copies[0]
	inode := c.Inode()
	switch {
	case inode.HoldsAttribute() || y.isOrphanFile(inode):
		return true
	case f.Number != 0:
		return f.Number < firstOrdinary && f.Number != ext.RootInode
	case c.generation == 0 && inode.Mode() == 0o600 && inode.UID() == 0 && c.size >= 1<<20 && c.size%y.blockSize == 0:
		slot := (c.Offset - y.shift) % y.blockSize
		return slot == (resizeInode-1)*y.inodeSize%y.blockSize || slot == (journalInode-1)*y.inodeSize%y.blockSize
	}
	return !slices.ContainsFunc(f.Copies, func(c *Copy) bool { return c.like == strong })
}

// isOrphanFile knows the list of open and deleted inodes by the magic number that ends its blocks.
func (y *System) isOrphanFile(inode *ext.Inode) bool {
	block, ok := firstBlock(inode.Record)
	if !ok || inode.Generation() != 0 || inode.Mode() != 0o600 {
		return false
	}
	tail := y.survey.read(y.offsetOf(block+1)-8, 4)
	return tail != nil && le.Uint32(tail) == ondisk.OrphanMagic
}

// Files returns the files of which an inode was found, by number.
func (y *System) Files() []*File { return y.files }
