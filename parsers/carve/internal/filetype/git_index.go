package filetype

import (
	"hash"

	"extlab/internal/zero"
	"extlab/parsers/internal/round"
)

// Git's index: gitformat-index(5).

func measureGitIndex(s *source) (Found, bool) {
	return withEachGitHash(s, func(h hash.Hash) (Found, bool) {
		head := s.field(12)
		version, entries := be32(head[4:]), be32(head[8:])
		if version < 2 || version > 4 {
			return Found{}, false
		}
		for range entries {
			if !gitIndexEntry(s, version, h.Size()) {
				return Found{}, false
			}
		}
		return gitIndexExtensions(s, h)
	})
}

func gitIndexEntry(s *source, version int64, hashSize int) bool {
	const extended, maxPath = 0x4000, 64 << 10
	start := s.pos()
	entry := s.field(40 + hashSize + 2)
	mode, flags := be32(entry[24:]), be16(entry[40+hashSize:])
	if mode == 0 || mode > 0xFFFF {
		return false
	}
	if flags&extended != 0 {
		s.skip(2)
	}
	if version == 4 {
		passGitNumber(s) // how much of the path before it is not shared
	}
	path := s.pos()
	if !s.find("\x00", path+maxPath) {
		return false
	}
	if version == 4 {
		return s.pass(1)
	}
	return min(s.pos()-path, 0xFFF) == flags&0xFFF && s.zerosAt(s.pos(), start+round.Up(s.pos()+1-start, 8))
}

// gitIndexExtensions passes extensions until the hash of all before comes next.
func gitIndexExtensions(s *source, h hash.Hash) (Found, bool) {
	for hashed := int64(0); ; {
		end := s.pos()
		sum := s.sumOf(h, hashed, end)
		hashed = end
		size, next := end+int64(h.Size()), s.peek(h.Size())
		switch {
		case len(next) < h.Size():
			return Found{}, false
		case hasPrefix(next, string(sum)):
			return foundWhole(size, "git-index", gitChecked), true
		case zero.All(next): // index.skipHash
			return foundStated(size, "git-index", "every entry; it was written without a hash"), !s.runsIntoBlank(0, end)
		case !letters(next[:4]) || !s.pass(8+be32(next[4:])):
			return Found{}, false
		}
	}
}
