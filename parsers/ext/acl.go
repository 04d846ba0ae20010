package ext

import (
	"fmt"
	"strings"
)

var aclTags = map[uint16]struct {
	name  string
	hasID bool
}{
	0x01: {"user", false}, 0x02: {"user", true}, 0x04: {"group", false},
	0x08: {"group", true}, 0x10: {"mask", false}, 0x20: {"other", false},
}

// ACL decodes a POSIX access control list into entries as getfacl -n prints
// them. It returns nil if the attribute is no well-formed list.
func (a Attribute) ACL() (entries []string) {
	const version = 1
	if !strings.HasPrefix(a.Name, "system.posix_acl_") || len(a.Value) < 4 || le.Uint32(a.Value) != version {
		return nil
	}
	for rest := a.Value[4:]; len(rest) > 0; {
		if len(rest) < 4 {
			return nil
		}
		tag, known := aclTags[le.Uint16(rest)]
		if !known || tag.hasID && len(rest) < 8 {
			return nil
		}
		permissions := [...]string{"---", "--x", "-w-", "-wx", "r--", "r-x", "rw-", "rwx"}[rest[2]&7]
		id := ""
		if rest = rest[4:]; tag.hasID {
			id, rest = fmt.Sprint(le.Uint32(rest)), rest[4:]
		}
		entries = append(entries, tag.name+":"+id+":"+permissions)
	}
	return entries
}
