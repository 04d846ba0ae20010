package layout

import "fmt"

const (
	attributeMagic     = 0xEA020000
	attributeEntrySize = 16
)

// AttributeBlock labels a block of extended attributes, as in fs/ext4/xattr.h.
func (s *Sheet) AttributeBlock() {
	s.attributes(s.declare(0, attributeHeader...), 0)
}

// attributes labels the entries from at, and their values, whose offsets count from base.
func (s *Sheet) attributes(at, base int) {
	for number := 0; at+attributeEntrySize <= len(s.data) && s.uint(at, 4) != 0; number++ {
		length := s.count(at, 1)
		s.within(fmt.Sprint("attribute ", number), func() {
			name := s.declare(at, attributeEntry...)
			s.stretch(name, length, "e_name", quote(s.bytes(name, length)))
			value, size := base+s.count(at+2, 2), s.count(at+8, 4)
			if s.uint(at+4, 4) == 0 && value > at && value+size <= len(s.data) {
				s.stretch(value, size, "value", excerpt(s.bytes(value, size)))
			}
		})
		at += (attributeEntrySize + length + 3) &^ 3
	}
}

func excerpt(value []byte) string {
	const most = 48
	if len(value) > most {
		return quote(value[:most]) + "..."
	}
	return quote(value)
}

var attributeHeader = []member{
	{"h_magic", 4, "magic number", magic(attributeMagic)},
	{"h_refcount", 4, "inodes that share the block", nil},
	{"h_blocks", 4, "blocks; always 1", nil},
	{"h_hash", 4, "hash of all its attributes", hexadecimal},
	{"h_checksum", 4, "checksum", hexadecimal},
	{"h_reserved", 12, "padding", nil},
}

var attributeEntry = []member{
	{"e_name_len", 1, "length of the name", nil},
	{"e_name_index", 1, "its prefix", oneOf("none", "user.", "system.posix_acl_access", "system.posix_acl_default", "trusted.", "lustre.",
		"security.", "system.", "system.richacl", "encryption.", "gnu.")},
	{"e_value_offs", 2, "offset of the value", nil},
	{"e_value_inum", 4, "inode that holds the value instead", nil},
	{"e_value_size", 4, "length of the value", nil},
	{"e_hash", 4, "hash of name and value", hexadecimal},
}
