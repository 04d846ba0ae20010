// Package geometry says where in its file system a logged block belongs. With the
// volume at hand that is known; without it, the journal's own content often tells.
package geometry

import (
	"errors"
	"slices"

	"extlab/parsers/ext"
	"extlab/parsers/jbd2"
)

// Basis says how a block is known to be part of an inode table.
type Basis string

// The bases, from the firmest down.
const (
	Volume     Basis = "volume"
	Superblock Basis = "superblock" // a logged one, and logged descriptors
	Checksums  Basis = "checksums"
	Given      Basis = "given"
)

// Table is one block of an inode table.
type Table struct {
	First     uint32 // its first inode, or 0 if that is unknown
	InodeSize int
	Basis     Basis
}

// Geometry is what is known of the file system that a journal serves.
type Geometry struct {
	// FS has the real superblock if Basis is set, and otherwise one that only knows the block size.
	FS    *ext.FS
	Basis Basis

	journal *jbd2.Journal
	seeds   []seed
	tables  map[uint64]Table // found by their checksums
}

// Of returns the geometry of a journal whose file system is at hand.
func Of(journal *jbd2.Journal, fs *ext.FS) *Geometry {
	return &Geometry{FS: fs, Basis: Volume, journal: journal}
}

// Infer returns what a journal alone shows of its file system.
func Infer(journal *jbd2.Journal) *Geometry {
	g := &Geometry{Basis: Superblock, journal: journal, tables: map[uint64]Table{}}
	super := loggedSuperblock(journal)
	if super == nil {
		// The counts only bound what a pointer, or an orphan's dtime, can be.
		size := journal.Super.BlockSize
		g.Basis, super = "", &ext.Superblock{BlockSize: size, ClusterSize: size, BlockCount: 1 << 48, InodeCount: 1 << 28}
	}
	g.FS = ext.New(super, logged{journal}, func(string) {}) // most blocks are missing, which is no damage
	g.seeds = g.findSeeds()
	return g
}

var errNotLogged = errors.New("the journal has no copy of it")

// logged is a file system of which only the logged blocks exist.
type logged struct{ journal *jbd2.Journal }

func (l logged) Block(number uint64) ([]byte, error) {
	for _, c := range slices.Backward(l.journal.Copies(number, 1)) {
		if data, err := l.journal.Read(c); err == nil {
			return data, nil
		}
	}
	return nil, errNotLogged
}

func (logged) ReadAt([]byte, int64) (int, error) { return 0, errNotLogged }

func loggedSuperblock(journal *jbd2.Journal) *ext.Superblock {
	size := journal.Super.BlockSize
	data, err := logged{journal}.Block(uint64(1024 / size))
	if err != nil {
		return nil
	}
	super, err := ext.ParseSuperblock(data[1024%size:])
	if err != nil || super.BlockSize != size || super.Has(ext.JournalDevice) {
		return nil
	}
	return super
}

// SpanOf returns the fixed metadata that a block is part of, as far as descriptors tell.
func (g *Geometry) SpanOf(block uint64) (ext.Span, bool) {
	if g.Basis == "" {
		return ext.Span{}, false
	}
	if span, ok := g.FS.SpanOf(block); ok || block != uint64(1024/g.FS.Super.BlockSize) {
		return span, ok
	}
	return ext.Span{First: block, Count: 1, Role: ext.RoleSuperblock}, true // group 0's descriptor was not logged
}

// Table reports whether a logged block, which holds data, is part of an inode table.
func (g *Geometry) Table(block uint64, data []byte) (Table, bool) {
	if span, ok := g.SpanOf(block); ok {
		if span.Role != ext.RoleInodeTable {
			return Table{}, false
		}
		first, _ := g.FS.Super.InodesIn(span, block)
		return Table{first, g.FS.Super.InodeSize, g.Basis}, true
	}
	table, ok := g.tables[block]
	if !ok {
		if table, ok = g.tableByChecksums(block, data); ok {
			g.tables[block] = table
		}
	}
	return table, ok
}

// Locate returns the table block that holds an inode.
func (g *Geometry) Locate(inode uint32) (block uint64, ok bool) {
	if g.Basis != "" {
		if block, _, err := g.FS.Locate(inode); err == nil {
			return block, true
		}
	}
	if len(g.seeds) == 0 {
		return 0, false
	}
	copies := g.journal.AllCopies()
	for i, c := range copies {
		if i+1 < len(copies) && copies[i+1].Target == c.Target {
			continue
		}
		if data, err := g.journal.Read(c); err == nil {
			if table, ok := g.Table(c.Target, data); ok && inode-table.First < uint32(len(data)/table.InodeSize) {
				return c.Target, true
			}
		}
	}
	return 0, false
}
