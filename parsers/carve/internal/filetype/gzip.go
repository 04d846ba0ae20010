package filetype

import (
	"io"

	"github.com/klauspost/compress/gzip"
)

// gzip: RFC 1952.

const gzipMagic = "\x1f\x8b\x08"

func measureGzip(s *source) (Found, bool) {
	var member gzip.Reader
	for {
		if member.Reset(s.Reader) != nil {
			return Found{}, false
		}
		member.Multistream(false)
		size, err := s.expand(io.Discard, &member, s.limit())
		if err != nil {
			return Found{}, false
		}
		// A member that starts a block is taken for another file, but BGZF always goes on to an empty member.
		unfinished := size > 0 && hasPrefix(member.Extra, "BC\x02\x00")
		if !s.at(gzipMagic) || onBlockBoundary(s.pos()) && !unfinished {
			return foundWhole(s.pos(), "gz", "the CRC and length of its content"), true
		}
	}
}

// gzipHeader checks that the reserved flags are clear.
func gzipHeader(head []byte) bool { return head[3]&0xE0 == 0 }
