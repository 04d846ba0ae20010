package layout

import (
	"fmt"

	"extlab/parsers/ext"
)

// The tags of fs/ext4/fast_commit.h that change nothing.
const (
	fastPad ext.FastTag = iota + 7
	fastTail
	fastHead
)

// FastCommitBlock labels the records of a block. Without fs, an inode in one is left as bytes.
func (s *Sheet) FastCommitBlock(fs *ext.FS) {
	for at, number := 0, 0; at+4 <= len(s.data); number++ {
		tag, end := ext.FastTag(s.uint(at, 2)), at+4+s.count(at+2, 2)
		if tag == 0 || tag > fastHead || end > len(s.data) {
			return
		}
		s.within(fmt.Sprint("record ", number), func() {
			payload := s.declare(at, member{"fc_tag", 2, "kind", says(tag.String())}, member{"fc_len", 2, "bytes that follow", nil})
			s.upTo(end, func() { s.fastPayload(payload, tag, fs) })
		})
		if at = end; tag == fastTail {
			return
		}
	}
}

func (s *Sheet) fastPayload(at int, tag ext.FastTag, fs *ext.FS) {
	inode, transaction := member{"fc_ino", 4, "inode", nil}, member{"fc_tid", 4, "transaction", nil}
	switch tag {
	case ext.FastAddRange:
		s.declare(s.declare(at, inode), extentLeaf...)
	case ext.FastDeleteRange:
		s.declare(at, inode, member{"fc_lblk", 4, "first block in the file", nil}, member{"fc_len", 4, "length in blocks", nil})
	case ext.FastCreate, ext.FastLink, ext.FastUnlink:
		name := s.declare(at, member{"fc_parent_ino", 4, "inode of the directory", nil}, inode)
		s.stretch(name, len(s.data), "fc_dname", quote(s.data[name:]))
	case ext.FastInode:
		raw := s.declare(at, inode)
		if record := s.data[raw:]; fs != nil && len(record) >= baseInodeSize {
			s.Inode(raw, fs.Adopt(uint32(s.uint(at, 4)), record))
		} else {
			s.stretch(raw, len(record), "fc_raw_inode", "the inode")
		}
	case fastPad:
		s.stretch(at, len(s.data), "padding", "")
	case fastTail:
		s.declare(at, transaction, member{"fc_crc", 4, "checksum of the fast commit", hexadecimal})
	case fastHead:
		s.declare(at, member{"fc_features", 4, "features", flags()}, transaction)
	}
}
