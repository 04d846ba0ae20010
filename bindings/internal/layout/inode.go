package layout

import (
	"cmp"
	"fmt"

	"extlab/internal/ondisk"
	"extlab/internal/zero"
	"extlab/parsers/ext"
)

// InodeTable labels each inode of a block, from number first.
func (s *Sheet) InodeTable(fs *ext.FS, first uint32) {
	size := fs.Super.InodeSize
	for at, number := 0, first; at+size <= len(s.data); at, number = at+size, number+1 {
		s.within(fmt.Sprint("inode ", number), func() {
			if record := s.bytes(at, size); zero.All(record) {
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
		d, extra := ondisk.As[ondisk.Inode](i.Record), at+ondisk.InodeSize
		s.declare(at, describe[ondisk.Inode](s.inodeMeanings(i, d))...)
		root := at + ondisk.Offset(d, &d.Block)
		s.upTo(root+len(d.Block), func() { s.inodeRoot(root, i) })
		end := extra + max(read[ondisk.InodeExtra](s, extra).ExtraIsize.Int(), 2)
		s.upTo(end, func() {
			s.declare(extra, describe[ondisk.InodeExtra](meanings{"i_crtime": says(s.spell(i.Crtime()))})...)
		})
		if i.AttributeArea() != nil {
			s.declareIn("attributes", end, attributeHeader[0])
			s.attributes(end+4, end+4)
		}
	})
}

func (s *Sheet) inodeMeanings(i *ext.Inode, d *ondisk.Inode) meanings {
	freed := "freed: " + s.spell(i.Dtime())
	if i.Dtime().IsZero() && d.Dtime.Get() != 0 {
		freed = "no time, but the next inode of the orphan list"
	}
	return meanings{
		"i_mode":      says(fmt.Sprintf("%s, %04o", cmp.Or(i.Type().String(), "none"), i.Mode())),
		"i_atime":     says(s.spell(i.Atime())),
		"i_ctime":     says(s.spell(i.Ctime())),
		"i_mtime":     says(s.spell(i.Mtime())),
		"i_dtime":     says(freed),
		"i_blocks_lo": says(fmt.Sprint(i.Sectors(), " sectors of 512 bytes")),
		"i_flags":     says(listed(ext.FlagNames(i.Flags()))),
	}
}

func (s *Sheet) inodeRoot(at int, i *ext.Inode) {
	rootSize := len(i.Root())
	switch kind := i.Type(); {
	case zero.All(i.Root()):
		s.stretch(at, rootSize, "i_block", "no blocks")
	case kind == ext.CharDevice || kind == ext.BlockDevice:
		major, minor := i.Device()
		s.stretch(at, 8, "i_block", fmt.Sprintf("device %d:%d", major, minor))
	case i.Inline() && kind == ext.Directory:
		s.declareIn("inline directory", at, member{"i_block", 4, "inode of its parent", nil})
		s.entries(at+4, 0, i.EntryFormat())
	case i.Inline():
		s.stretch(at, rootSize, "i_block", "inline content: "+quote(i.Root()[:min(i.Size(), int64(rootSize))]))
	case i.HasExtents():
		s.extentNode(at)
	default:
		s.within("block pointers", func() { s.rootPointers(at) })
	}
}

func extraTime(_ *Sheet, f Field) string {
	return fmt.Sprintf("%d ns, epoch %d", f.Value>>2, f.Value&3)
}
