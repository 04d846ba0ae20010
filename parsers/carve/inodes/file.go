package inodes

import (
	"cmp"
	"slices"

	"extlab/internal/ondisk"
	"extlab/parsers/ext"
)

// firstOrdinary is the first inode that is not reserved.
const firstOrdinary = 11

// Copy is one inode as it was found: in a table, or in a journal. A survey holds millions, so it is kept to 64 bytes.
type Copy struct {
	// Offset is where it lies in the volume.
	Offset int64
	// Sequence is the transaction that logged it, if it is Logged.
	Sequence uint32
	Logged   bool
	// Mapped says that it still leads to its content.
	Mapped bool

	wide, linked, extents, spent bool
	like                         likeness
	kind                         ext.Type
	key                          uint32 // the checksum run backwards; 0 if there is none
	number, generation           uint32
	sectors, unwritten           uint32
	ctime, size                  int64
	file                         *File
}

func newCopy(data []byte, offset int64, like likeness) *Copy {
	c := &Copy{Offset: offset, like: like, wide: offset%usualSize == 0 && isWide(data)}
	r := ext.Record(data[:narrowSize])
	if c.wide {
		r = data[:usualSize]
		if key, ok := r.Key(); ok {
			c.key = key
		}
	}
	_, unwritten := rootBlocks(r)
	c.kind, c.generation, c.size = r.Type(), r.Generation(), r.Size()
	c.linked, c.extents = r.Links() > 0, r.HasExtents()
	c.ctime, c.unwritten, c.Mapped = r.Ctime().UnixNano(), uint32(unwritten), hasMap(r)
	c.sectors = ondisk.As[ondisk.Inode](r).BlocksLo.Get()
	return c
}

// Inode returns the copy's record. Its Number is 0 if that is unknown.
func (c *Copy) Inode() *ext.Inode {
	y := c.file.system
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
	return cmp.Or(first(a.linked, b.linked), cmp.Compare(a.size, b.size), cmp.Compare(a.sectors, b.sectors),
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
	// superseded says that a later file has had its number.
	superseded bool
	// Copies has the newest first.
	Copies []*Copy

	system *System
	names  []name
}

// Deleted reports whether the file was already gone from its file system.
func (f *File) Deleted() bool { return len(f.Copies) > 0 && (!f.Copies[0].linked || f.superseded) }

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
		case c.linked && !l.linked:
			l.from, l.to, l.linked = c.Sequence, c.Sequence, true
		case c.linked:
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

// shareNumbers gives a copy that could not be numbered the number of another with its generation and type.
func (y *System) shareNumbers() {
	type identity struct {
		generation uint32
		kind       ext.Type
	}
	numbers := map[identity]uint32{}
	for _, c := range y.copies {
		if c.number == 0 && c.generation != 0 {
			numbers[identity{c.generation, c.kind}] = 0
		}
	}
	for _, c := range y.copies {
		if _, wanted := numbers[identity{c.generation, c.kind}]; wanted && c.number != 0 {
			numbers[identity{c.generation, c.kind}] = c.number
		}
	}
	for _, c := range y.copies {
		c.number = cmp.Or(c.number, numbers[identity{c.generation, c.kind}])
	}
}

// identityOrder returns an order in which the copies of one file are equal. Without a number or a generation,
// inodes are the same if their sizes and maps are.
func (y *System) identityOrder() func(a, b *Copy) int {
	roots := map[*Copy]string{}
	for _, c := range y.copies {
		if c.number == 0 && c.generation == 0 {
			roots[c] = string(y.survey.record(c, narrowSize).Root())
		}
	}
	return func(a, b *Copy) int {
		if a.number != b.number {
			return cmp.Compare(a.number, b.number)
		}
		result := cmp.Or(cmp.Compare(a.generation, b.generation), cmp.Compare(a.kind, b.kind))
		if result != 0 || a.number != 0 || a.generation != 0 {
			return result
		}
		return cmp.Or(cmp.Compare(a.size, b.size), cmp.Compare(roots[a], roots[b]))
	}
}

// merge gathers the copies into files. It sorts them, since a map of a million files would take more room than they do.
func (y *System) merge() {
	y.shareNumbers()
	compare := y.identityOrder()
	slices.SortFunc(y.copies, compare)
	for rest := y.copies; len(rest) > 0; {
		y.survey.step()
		f, count := &File{Number: rest[0].number, Type: rest[0].kind, system: y}, 0
		for ; count < len(rest) && compare(rest[0], rest[count]) == 0; count++ {
			rest[count].file = f
		}
		f.Copies, rest = rest[:count:count], rest[count:]
		slices.SortFunc(f.Copies, func(a, b *Copy) int { return older(b, a) })
		y.files = append(y.files, f)
	}
	y.copies = nil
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
