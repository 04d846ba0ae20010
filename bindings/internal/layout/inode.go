package layout

import (
	"cmp"
	"fmt"

	"extlab/parsers/ext"
)

const (
	baseInodeSize = 128
	rootOffset    = 0x28
	rootSize      = 60
)

// InodeTable labels each inode of a block, from number first.
func (s *Sheet) InodeTable(fs *ext.FS, first uint32) {
	size := fs.Super.InodeSize
	for at, number := 0, first; at+size <= len(s.data); at, number = at+size, number+1 {
		s.within(fmt.Sprint("inode ", number), func() {
			if record := s.bytes(at, size); blank(record) {
				s.stretch(at, size, "unused", "")
			} else {
				s.Inode(at, fs.Adopt(number, record))
			}
		})
	}
}

// Inode labels struct ext4_inode at an offset, with its map and the attributes that it holds.
func (s *Sheet) Inode(at int, i *ext.Inode) {
	s.upTo(at+len(i.Record), func() {
		s.declare(at, s.inodeStart(i)...)
		s.upTo(at+rootOffset+rootSize, func() { s.inodeRoot(at+rootOffset, i) })
		s.declare(at+rootOffset+rootSize, inodeEnd...)
		extra := at + baseInodeSize
		end := extra + max(s.count(extra, 2), 2)
		s.upTo(end, func() { s.declare(extra, s.inodeExtra(i)...) })
		if i.AttributeArea() != nil {
			s.within("attributes", func() { s.declare(end, member{"h_magic", 4, "magic number", magic(attributeMagic)}) })
			s.attributes(end+4, end+4)
		}
	})
}

func (s *Sheet) inodeStart(i *ext.Inode) []member {
	freed := "freed: " + s.spell(i.Dtime())
	if i.Dtime().IsZero() && !blank(i.Record[0x14:0x18]) {
		freed = "no time, but the next inode of the orphan list"
	}
	return []member{
		{"i_mode", 2, "type and permissions", says(fmt.Sprintf("%s, %04o", cmp.Or(i.Type().String(), "none"), i.Mode()&0o7777))},
		{"i_uid", 2, "owner", withHigh(0x76, 2)},
		{"i_size_lo", 4, "size in bytes", withHigh(0x68, 4)},
		{"i_atime", 4, "read", says(s.spell(i.Atime()))},
		{"i_ctime", 4, "inode changed", says(s.spell(i.Ctime()))},
		{"i_mtime", 4, "content changed", says(s.spell(i.Mtime()))},
		{"i_dtime", 4, freed, nil},
		{"i_gid", 2, "group", withHigh(0x62, 2)},
		{"i_links_count", 2, "names", nil},
		{"i_blocks_lo", 4, "space taken", says(fmt.Sprint(i.Sectors(), " sectors of 512 bytes"))},
		{"i_flags", 4, "flags", says(listed(ext.FlagNames(i.Flags())))},
		{"l_i_version", 4, "count of changes", nil},
	}
}

func (s *Sheet) inodeRoot(at int, i *ext.Inode) {
	switch kind := i.Type(); {
	case blank(i.Root()):
		s.stretch(at, rootSize, "i_block", "no blocks")
	case kind == ext.CharDevice || kind == ext.BlockDevice:
		major, minor := i.Device()
		s.stretch(at, 8, "i_block", fmt.Sprintf("device %d:%d", major, minor))
	case i.Inline() && kind == ext.Directory:
		s.within("inline directory", func() { s.declare(at, member{"i_block", 4, "inode of its parent", nil}) })
		s.entries(at+4, 0, i.EntryFormat())
	case i.Inline():
		s.stretch(at, rootSize, "i_block", "inline content: "+quote(i.Root()[:min(i.Size(), rootSize)]))
	case i.HasExtents():
		s.extentNode(at)
	case kind == ext.Symlink && i.Size() > 0 && i.Size() < rootSize:
		s.stretch(at, int(i.Size()), "i_block", "target: "+quote(i.Root()[:i.Size()]))
	default:
		s.within("block pointers", func() { s.rootPointers(at) })
	}
}

var inodeEnd = []member{
	{"i_generation", 4, "tells this file from the inode's others", nil},
	{"i_file_acl_lo", 4, "block of attributes", withHigh(0x0E, 2)},
	{"i_size_high", 4, "size, upper part", nil},
	{"i_obso_faddr", 4, "not used", nil},
	{"l_i_blocks_high", 2, "space taken, upper part", nil},
	{"l_i_file_acl_high", 2, "block of attributes, upper part", nil},
	{"l_i_uid_high", 2, "owner, upper part", nil},
	{"l_i_gid_high", 2, "group, upper part", nil},
	{"l_i_checksum_lo", 2, "checksum", hexadecimal},
	{"l_i_reserved", 2, "padding", nil},
}

func extraTime(_ *Sheet, f Field) string {
	return fmt.Sprintf("%d ns, epoch %d", f.Value>>2, f.Value&3)
}

func (s *Sheet) inodeExtra(i *ext.Inode) []member {
	return []member{
		{"i_extra_isize", 2, "bytes of fields past the first 128", nil},
		{"i_checksum_hi", 2, "checksum, upper part", hexadecimal},
		{"i_ctime_extra", 4, "more of i_ctime", extraTime},
		{"i_mtime_extra", 4, "more of i_mtime", extraTime},
		{"i_atime_extra", 4, "more of i_atime", extraTime},
		{"i_crtime", 4, "created", says(s.spell(i.Crtime()))},
		{"i_crtime_extra", 4, "more of i_crtime", extraTime},
		{"i_version_hi", 4, "count of changes, upper part", nil},
		{"i_projid", 4, "project", nil},
	}
}
