package bindings

import (
	"errors"
	"fmt"
	"slices"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings/internal/geometry"
	"extlab/internal/checksum"
	"extlab/parsers/ext"
)

// slot is an inode in a logged block. Unlike an inode object it needs no file system.
type slot struct {
	*ext.Inode
	index int
	basis geometry.Basis
	block *journalBlock
}

var slotClass = newClass[*slot]("slot", `fs.journal:copies(fs:inode("/").table_block):first():slots():first()`,
	"One inode within a block that the journal logged. It can be read without the file system.")

// slots returns the inodes of a logged table block. size, unless 0, is the user's word that it is one.
func (b *journalBlock) slots(c call, size int) (slots []*slot) {
	if b.role() != ext.RoleInodeTable && size == 0 {
		return nil
	}
	data, err := b.Bytes()
	if err != nil {
		c.options.Warn(err.Error())
		return nil
	}
	known := b.journal.geometry()
	table, ok := geometry.Table{}, false
	if b.Copy != nil {
		table, ok = known.Table(b.Copy.Target, data)
	}
	if !ok && size == 0 {
		return nil
	} else if !ok {
		table = geometry.Table{InodeSize: size, Basis: geometry.Given}
	}
	for index := range len(data) / table.InodeSize {
		inode := known.FS.Adopt(0, data[index*table.InodeSize:][:table.InodeSize])
		if table.First != 0 {
			inode.Number = table.First + uint32(index)
		}
		slots = append(slots, &slot{inode, index, table.Basis, b})
	}
	return slots
}

// root returns what the inode itself maps, and the blocks of its map that it points at.
func (s *slot) root() (extents []ext.Extent, nodes []uint64) {
	m := s.MapWith(func(block uint64, _ func([]byte) checksum.Status) ([]byte, error) {
		nodes = append(nodes, block)
		return nil, errors.ErrUnsupported
	})
	return m.Extents, nodes
}

// borrow gives slot the fields of another class that mean the same for it.
func borrow[T any](from class[T], convert func(*slot) T, names ...string) {
	for _, name := range names {
		member, get := from.Members[slices.IndexFunc(from.Members, func(m Member) bool { return m.Name == name })], from.getters[name]
		slotClass.field(name, member.Type, member.Doc, func(c call, s *slot) lua.LValue { return get(c, &lua.LUserData{Value: convert(s)}) })
	}
}

func defineSlot() {
	k := slotClass
	k.shows(func(_ call, s *slot) string {
		return fmt.Sprintf("slot %d of journal block %d", s.index, s.block.Number)
	},
		"slot", "inode", "generation", "type", "mode", "links", "size", "mtime", "dtime")
	k.field("slot", "integer", "Its place in the block, from 0.", func(_ call, s *slot) lua.LValue { return number(s.index) })
	k.field("inode", "integer", "Its number; nil if nothing tells.", func(_ call, s *slot) lua.LValue { return numberIf(s.Number, s.Number != 0) })
	k.field("basis", "string",
		"How extlab knows that the block holds inodes, and which ones: from the `volume`, from a logged `superblock` "+
			"and descriptors, or from the inodes' own `checksums`. It is `given` if only the inode size that you gave "+
			"says so.",
		func(_ call, s *slot) lua.LValue { return word(s.basis) })
	k.field("journal_block", "integer", "The block of the journal that holds it.", func(_ call, s *slot) lua.LValue { return number(s.block.Number) })
	k.field("offset", "integer", "Its first byte in the volume that holds the journal.", func(_ call, s *slot) lua.LValue {
		start, ok := s.block.journal.Offset(s.block.Number)
		return numberIf(start+int64(s.index*len(s.Record)), ok)
	})
	borrow(journalBlockClass, func(s *slot) *journalBlock { return s.block }, "fs_block", "sequence", "time")
	borrow(inodeClass, func(s *slot) *inode { return &inode{Inode: s.Inode} },
		"generation", "type", "size", "mode", "uid", "gid", "links", "atime", "mtime", "ctime", "crtime", "dtime", "flags", "raw")
	k.field("checksum", checksumType, "The check of its checksum; nil if it has none, or no superblock is at hand.", func(_ call, s *slot) lua.LValue {
		if s.Number == 0 {
			return lua.LNil
		}
		return status(s.Checksum())
	})
	k.field("extents", "list", "The runs of blocks that the inode itself maps.", func(c call, s *slot) lua.LValue {
		extents, _ := s.root()
		return list(c, extents, func(e ext.Extent) lua.LValue { return extentClass.wrap(c, e) })
	})
	k.field("nodes", "list", "The extent or indirect blocks that it points at, each with `block`. They map the rest.", func(c call, s *slot) lua.LValue {
		_, nodes := s.root()
		return list(c, nodes, func(block uint64) lua.LValue { return c.table(pair{"block", number(block)}) })
	})

	journalBlockClass.method("slots(inode_size?) iterator of slot",
		"The inodes in a logged block of an inode table; none for any other. Given `inode_size`, a block that nothing identifies is read as one too.",
		`fs.journal:copies(fs:inode("/").table_block):first():slots()`, func(c call, b *journalBlock) lua.LValue {
			size := int(c.sizeOr(1, 0))
			if c.has(1) && (size < 128 || size > b.journal.Super.BlockSize || size&(size-1) != 0) {
				c.badArgument(1, "a power of two from 128 to the block size")
			}
			return each(c, b.slots(c, size), slotClass.wrap)
		})
}
