package filetype

import (
	"bytes"
	"hash/adler32"
	"io"
	"strconv"
	"sync"

	"github.com/klauspost/compress/flate"
)

// A loose object of git is a zlib stream (RFC 1950) of "TYPE SIZE\0" and the content: see gitformat-loose(5).

// zlibMagic is the start of a stream with the usual window, at each level of compression.
var zlibMagic = magic("\x78\x01", "\x78\x5e", "\x78\x9c", "\x78\xda")

var inflaters = sync.Pool{New: func() any { return flate.NewReader(nil) }}

// inflate lends a decompressor of r to use.
func inflate(r io.Reader, use func(io.Reader)) {
	inflater := inflaters.Get().(io.Reader)
	defer inflaters.Put(inflater)
	_ = inflater.(flate.Resetter).Reset(r, nil) // without a dictionary it cannot fail
	use(inflater)
}

// zlibStream passes the content of the stream at the cursor to w, and returns its size.
func (s *source) zlibStream(w io.Writer) (size int64, ok bool) {
	const deflate, presetDictionary = 8, 0x20
	if head := s.field(2); head[0]&15 != deflate || be16(head)%31 != 0 || head[1]&presetDictionary != 0 {
		return 0, false
	}
	sum := adler32.New()
	var err error
	inflate(s.Reader, func(r io.Reader) { size, err = s.expand(io.MultiWriter(sum, w), r, s.limit()) })
	return size, err == nil && be.Uint32(s.field(4)) == sum.Sum32()
}

// gitObjectSize reads the start of an object, and returns its type and the size of all of it.
func gitObjectSize(start []byte) (kind string, size int64, ok bool) {
	line, _, ended := bytes.Cut(start, []byte{0})
	name, digits, _ := bytes.Cut(line, []byte(" "))
	size, err := strconv.ParseInt(string(digits), 10, 56)
	kind = string(name)
	known := kind == "blob" || kind == "tree" || kind == "commit" || kind == "tag"
	return kind, size + int64(len(line)) + 1, ended && known && err == nil && size >= 0
}

func gitObjectHeader(head []byte) (ok bool) {
	inflate(bytes.NewReader(head[2:]), func(r io.Reader) {
		var start [32]byte
		n, _ := io.ReadFull(r, start[:]) // a small object has fewer
		_, _, ok = gitObjectSize(start[:n])
	})
	return ok
}

func measureGitObject(s *source) (Found, bool) {
	var start shortText
	size, whole := s.zlibStream(&start)
	kind, stated, ok := gitObjectSize(start)
	return foundWhole(s.pos(), "git-"+kind, "the checksum and stated size of its content"), whole && ok && size == stated
}
