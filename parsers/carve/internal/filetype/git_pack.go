package filetype

import (
	"crypto/sha1"
	"crypto/sha256"
	"hash"
	"io"
)

// Git's packs and the files beside them: gitformat-pack(5) and gitformat-commit-graph(5). Each ends
// with a hash of all that comes before.

const gitChecked = "the hash of the whole file"

// gitHashes are those that a repository may use. Most files do not say which.
var gitHashes = []func() hash.Hash{sha1.New, sha256.New}

// gitTrailer verifies the hash at an offset, and describes the file that it ends.
func gitTrailer(s *source, h hash.Hash, offset int64, extension string) (Found, bool) {
	size := offset + int64(h.Size())
	return foundWhole(size, extension, gitChecked), s.holds(size) && s.accept(string(s.sumOf(h, 0, offset)))
}

// withEachGitHash tries to measure a file with each hash in turn.
func withEachGitHash(s *source, measure func(hash.Hash) (Found, bool)) (Found, bool) {
	for _, newHash := range gitHashes {
		s.seek(0)
		s.short, s.expanded = false, 0
		if found, ok := measure(newHash()); ok {
			return found, true
		}
	}
	return Found{}, false
}

func measureGitPack(s *source) (Found, bool) {
	var end int64 // of the objects; it depends on the hash only if one names its base by that
	failed, byName := false, true
	return withEachGitHash(s, func(h hash.Hash) (Found, bool) {
		if byName {
			failed, byName = false, false
			for left := be32(s.field(12)[8:]); left > 0 && !failed; left-- {
				failed = !gitPackedObject(s, h.Size(), &byName)
			}
			end = s.pos()
		}
		if failed {
			return Found{}, false
		}
		return gitTrailer(s, h, end, "pack")
	})
}

func gitPackedObject(s *source, hashSize int, byName *bool) bool {
	const offsetDelta, nameDelta = 6, 7
	c := s.field(1)[0]
	kind, stated := c>>4&7, int64(c&15)
	for shift := 4; c&0x80 != 0 && shift < 56; shift += 7 {
		c = s.field(1)[0]
		stated |= int64(c&0x7F) << shift
	}
	switch kind {
	case 0, 5:
		return false
	case offsetDelta:
		passGitNumber(s)
	case nameDelta:
		*byName = true
		s.skip(hashSize)
	}
	size, ok := s.zlibStream(io.Discard)
	if ok = ok && size == stated; ok {
		s.reached()
	}
	return ok
}

// passGitNumber passes a number in which the top bit of each byte says that another follows.
func passGitNumber(s *source) {
	for i := 0; i < 10 && s.field(1)[0]&0x80 != 0; i++ {
	}
}

func measureGitPackIndex(s *source) (Found, bool) {
	const tables = 8 + 256*4
	var count int64
	for s.skip(8); s.pos() < tables; { // how many names start with each byte or a lower one
		sofar := be32(s.field(4))
		if sofar < count || s.short {
			return Found{}, false
		}
		count = sofar
	}
	return withEachGitHash(s, func(h hash.Hash) (Found, bool) {
		hashSize := int64(h.Size())
		offsets := tables + count*(hashSize+4)
		end := offsets + 4*count
		if !s.holds(end) {
			return Found{}, false
		}
		for s.seek(offsets); s.pos() < offsets+4*count; {
			offset := be32(s.field(4))
			if offset == 0 {
				return Found{}, false
			}
			end += 8 * (offset >> 31) // an offset beyond 2 GiB lies in a further table
		}
		return gitTrailer(s, h, end+hashSize, "idx") // after the pack's own hash
	})
}

// gitHashNumbered returns the hash that a header names, or nil.
func gitHashNumbered(number byte) hash.Hash {
	if number < 1 || int(number) > len(gitHashes) {
		return nil
	}
	return gitHashes[number-1]()
}

// measureGitReverseIndex reads a list of the numbers below some count. The count is not stated, but
// the list can end only where its sum is that of all the numbers below its length.
func measureGitReverseIndex(s *source) (Found, bool) {
	const maxObjects, maxTries = 1 << 28, 64
	h := gitHashNumbered(s.field(12)[11])
	for count, sum, tries := int64(1), int64(0), 0; h != nil && tries < maxTries; count++ {
		position := be32(s.field(4))
		if sum += position; position >= maxObjects || sum < count*(count-1)/2 || s.short {
			break
		}
		if next := s.pos(); sum == count*(count-1)/2 {
			h.Reset()
			if found, ok := gitTrailer(s, h, next+int64(h.Size()), "rev"); ok {
				return found, true
			}
			s.seek(next)
			tries++
		}
	}
	return Found{}, false
}

func measureGitCommitGraph(s *source) (Found, bool) {
	head := s.field(8)
	h, chunks := gitHashNumbered(head[5]), int64(head[6])
	last := s.fieldAt(8+12*chunks, 12) // the table of chunks closes with the offset of their end
	if h == nil || be32(last) != 0 {
		return Found{}, false
	}
	return gitTrailer(s, h, be64(last[4:]), "graph")
}
