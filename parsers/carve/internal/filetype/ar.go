package filetype

import (
	"bytes"
	"strconv"
)

// ar: the manual pages ar(5) of FreeBSD and deb(5) of Debian. An archive has no end mark, but a
// library's symbol table and a package's fixed members show when one is cut short.

const (
	arMagic  = "!<arch>\n"
	arHeader = 60
)

func measureAr(s *source) (Found, bool) {
	s.skip(len(arMagic))
	extension, complete := "a", true
	padsWithZero := s.at("__.PKGDEF") // Go's own archiver
	var lastStart, lastNeeded int64
	for members := 0; ; members++ {
		name, size, ok := arMember(s.peek(arHeader))
		if !ok {
			found := foundOpen(s.pos(), extension, "every member's header")
			if extension == "deb" {
				found.End = EndStated
			}
			return found, complete && lastStart >= lastNeeded
		}
		lastStart = s.pos()
		s.skip(arHeader)
		s.reached()
		end := s.pos() + size
		switch {
		case members == 0 && hasPrefix(name, "debian-binary"):
			extension, complete = "deb", false
		case hasPrefix(name, "data.tar"):
			complete = true
		case members == 0 && hasPrefix(name, "/ "):
			lastNeeded = arLastMember(s, size)
		}
		// Members start at even offsets. Some writers leave out the padding after the last.
		if s.seek(end); end%2 == 1 && !s.accept("\n") && padsWithZero {
			s.accept("\x00")
		}
	}
}

func arMember(head []byte) (name []byte, size int64, ok bool) {
	if len(head) < arHeader || !hasPrefix(head[58:], "`\n") {
		return nil, 0, false
	}
	size, err := strconv.ParseInt(string(bytes.TrimRight(head[48:58], " ")), 10, 64)
	return bytes.Clone(head[:16]), size, err == nil && size >= 0
}

// arLastMember returns the offset of the member that defines the last symbol of the table at the cursor.
func arLastMember(s *source, size int64) int64 {
	if size < 8 {
		return 0
	}
	count := be32(s.field(4))
	if count == 0 || 4+4*count > size {
		return 0
	}
	return be32(s.fieldAt(s.pos()+4*(count-1), 4))
}
