package filetype

import (
	"cmp"
	"encoding/binary"

	"extlab/parsers/internal/round"
)

// RIFF and IFF: a file is one chunk that holds others, each a tag, a length and a body padded to an even
// length. See Microsoft's "Multimedia Programming Interface and Data Specifications 1.0", OpenDML's AVI
// extensions, EBU Tech 3306 (RF64), RFC 9649 (WebP) and Apple's AIFF 1.3.

const (
	riffChecked = "its chunks add up to its stated length"
	// sloppyLength is more than all the headers of a plain WAV file.
	sloppyLength = 64
)

// riffOf makes the header check for some form types.
func riffOf(forms ...string) func([]byte) bool {
	return func(head []byte) bool {
		// In text the length is printable too, and no zero stands among the first chunk's length.
		return hasAnyPrefix(head[8:], forms...) && printable(head[12:16]) && !printable(head[16:20])
	}
}

type riffFile struct {
	*source
	order    binary.ByteOrder
	end      int64
	dataSize int64           // from the chunk ds64, for a length that 32 bits cannot hold
	seen     map[string]bool // the tags of the chunks at the top, and the types of its lists
}

// readRIFF walks the outer chunk at the cursor, and leaves the cursor at its end.
func readRIFF(s *source) (*riffFile, bool) {
	f := &riffFile{source: s, order: le, seen: map[string]bool{}}
	if s.at("RIFX") || s.at("FORM") {
		f.order = be
	}
	start, wide := s.pos(), s.at("RF64") || s.at("BW64")
	size := unsigned(f.order, s.field(12)[4:8])
	if ds64 := s.peek(24); wide && len(ds64) == 24 && hasPrefix(ds64, "ds64") {
		size, f.dataSize = le64(ds64[8:]), le64(ds64[16:])
	}
	f.end = start + 8 + size
	ok := f.end-8 <= s.limit() && f.chunks(f.end, 0)
	s.seek(f.end)
	return f, ok
}

// mendLength corrects the outer length by the chunk of sound, which ends at an offset. Many small programs
// count a header too many or too few.
func (f *riffFile) mendLength(dataEnd int64) (end int64) {
	over := f.end - dataEnd
	if over < 0 && over > -sloppyLength || over == 8 && f.zerosAt(dataEnd, min(f.end, f.limit())) {
		f.end = dataEnd
	}
	return f.end
}

// chunks walks those from the cursor to end.
func (f *riffFile) chunks(end int64, depth int) bool {
	for f.pos() < end {
		head := f.field(8)
		tag, size := string(head[:4]), unsigned(f.order, head[4:])
		body := f.pos()
		if tag == "data" && depth == 0 {
			size = cmp.Or(f.dataSize, size)
			end = f.mendLength(body + size)
		}
		next := body + size
		if !printable([]byte(tag)) || next > end {
			return false
		}
		f.reached()
		if tag == "LIST" && size >= 4 {
			if tag = string(f.field(4)); !f.list(tag, next, depth) {
				return false
			}
		}
		if depth == 0 && len(f.seen) < 64 {
			f.seen[tag] = true
		}
		// Some writers leave out the padding, which shows when a tag stands in its place.
		if after := f.peekAt(next, 5); size%2 == 1 && !startsChunk(after) {
			f.skip(1)
		}
	}
	return true
}

func startsChunk(data []byte) bool { return len(data) == 5 && data[0] != 0 && !printable(data[1:]) }

// list walks the frames of a film. Those of a large one are left out if an index follows to confirm their end.
func (f *riffFile) list(kind string, end int64, depth int) bool {
	if kind != "movi" || depth > 0 {
		return true
	}
	if next := f.scratch[:4]; end > thorough && f.readAt(next, round.Up(end, 2)) && hasPrefix(next, "idx1") {
		return true
	}
	return f.chunks(end, depth+1)
}

func measureWAV(s *source) (Found, bool) {
	f, ok := readRIFF(s)
	passTrailingTags(s)
	return foundStated(s.pos(), "wav", riffChecked), ok && f.seen["fmt "] && f.seen["data"]
}

func measureAIFF(s *source) (Found, bool) {
	f, ok := readRIFF(s)
	return foundStated(s.pos(), "aiff", riffChecked), ok && f.seen["COMM"] && f.seen["SSND"]
}

func measureWebP(s *source) (Found, bool) {
	f, ok := readRIFF(s)
	// Compressed pixels do not end in a run of zeros.
	ok = ok && (f.seen["VP8 "] || f.seen["VP8L"] || f.seen["ANMF"]) && !s.runsIntoBlank(0, s.pos())
	return foundStated(s.pos(), "webp", riffChecked), ok
}

func measureAVI(s *source) (Found, bool) {
	f, ok := readRIFF(s)
	ok = ok && f.seen["hdrl"] && f.seen["movi"]
	// A film of more than 1 GiB goes on in further outer chunks.
	for next := s.peek(12); ok && len(next) == 12 && hasPrefix(next, "RIFF") && hasPrefix(next[8:], "AVIX"); {
		_, ok = readRIFF(s)
		next = s.peek(12)
	}
	return foundStated(s.pos(), "avi", riffChecked), ok
}
