package layout

import (
	"fmt"

	"extlab/internal/ondisk"
)

// AttributeBlock labels a block of extended attributes, as in fs/ext4/xattr.h.
func (s *Sheet) AttributeBlock() {
	s.attributes(s.declare(0, attributeHeader...), 0)
}

// attributes labels the entries from at, and their values, whose offsets count from base.
func (s *Sheet) attributes(at, base int) {
	entrySize := ondisk.Size[ondisk.Attribute]()
	for number := 0; at+entrySize <= len(s.data) && s.uint(at, 4) != 0; number++ {
		d := read[ondisk.Attribute](s, at)
		length := int(d.NameLen)
		s.within(fmt.Sprint("attribute ", number), func() {
			name := s.declare(at, attributeEntry...)
			s.stretch(name, length, "e_name", quote(s.bytes(name, length)))
			value, size := base+d.ValueOffs.Int(), int(min(d.ValueSize.Get(), 1<<30))
			if d.ValueInode.Get() == 0 && value > at && value+size <= len(s.data) {
				s.stretch(value, size, "value", excerpt(s.bytes(value, size)))
			}
		})
		at += (entrySize + length + 3) &^ 3
	}
}

func excerpt(value []byte) string {
	const most = 48
	if len(value) > most {
		return quote(value[:most]) + "..."
	}
	return quote(value)
}

var attributeHeader = describe[ondisk.AttributeHeader](meanings{"h_magic": magic(ondisk.AttributeMagic)})

var attributeEntry = describe[ondisk.Attribute](meanings{
	"e_name_index": oneOf("none", "user.", "system.posix_acl_access", "system.posix_acl_default", "trusted.", "lustre.",
		"security.", "system.", "system.richacl", "encryption.", "gnu."),
})
