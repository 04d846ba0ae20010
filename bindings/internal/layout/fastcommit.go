package layout

import (
	"fmt"

	"extlab/internal/ondisk"
	"extlab/parsers/ext"
)

// FastCommitBlock labels the records of a block. Without fs, an inode in one is left as bytes.
func (s *Sheet) FastCommitBlock(fs *ext.FS) {
	for at, number := 0, 0; at+4 <= len(s.data); number++ {
		d := read[ondisk.FastRecord](s, at)
		tag, end := ext.FastTag(d.Tag.Get()), at+4+d.Len.Int()
		if tag == 0 || tag > ondisk.FastHeadTag || end > len(s.data) {
			return
		}
		s.within(fmt.Sprint("record ", number), func() {
			payload := s.declare(at, describe[ondisk.FastRecord](meanings{"fc_tag": says(tag.String())})...)
			s.upTo(end, func() { s.fastPayload(payload, tag, fs) })
		})
		if at = end; tag == ondisk.FastTailTag {
			return
		}
	}
}

func (s *Sheet) fastPayload(at int, tag ext.FastTag, fs *ext.FS) {
	inode := describe[ondisk.FastInode](nil)
	switch tag {
	case ext.FastAddRange:
		s.declare(s.declare(at, inode...), extentLeaf...)
	case ext.FastDeleteRange:
		s.declare(s.declare(at, inode...), describe[ondisk.FastRange](nil)...)
	case ext.FastCreate, ext.FastLink, ext.FastUnlink:
		name := s.declare(at, describe[ondisk.FastName](nil)...)
		s.stretch(name, len(s.data), "fc_dname", quote(s.data[name:]))
	case ext.FastInode:
		raw := s.declare(at, inode...)
		if record := s.data[raw:]; fs != nil && len(record) >= ondisk.InodeSize {
			s.Inode(raw, fs.Adopt(read[ondisk.FastInode](s, at).Inode.Get(), record))
		} else {
			s.stretch(raw, len(record), "fc_raw_inode", "the inode")
		}
	case ondisk.FastPadTag:
		s.stretch(at, len(s.data), "padding", "")
	case ondisk.FastTailTag:
		s.declare(at, describe[ondisk.FastTail](nil)...)
	case ondisk.FastHeadTag:
		s.declare(at, describe[ondisk.FastHead](meanings{"fc_features": flags()})...)
	}
}
