// Package unpack reads compressed data and the members of archives as plain bytes, without holding them in memory.
package unpack

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

// maxDictionary is the most memory that a header can ask of a decoder. `xz -9` and `zstd --long` stay within it.
const maxDictionary = 128 << 20

// Source is bytes of a known size.
type Source interface {
	io.ReaderAt
	Size() int64
}

// Options bound the work on data that may be hostile.
type Options struct {
	// Limit is the most bytes that are unpacked from one stream. The rest counts as damage.
	Limit int64
	// Poll is called between reads. It may panic to abandon the work, which can then be tried again.
	Poll func()
}

type decoder func(packed *bufio.Reader) (io.Reader, error)

var decoders = map[string]decoder{
	"gzip":    newGzip,
	"zlib":    func(r *bufio.Reader) (io.Reader, error) { return zlib.NewReader(r) },
	"deflate": func(r *bufio.Reader) (io.Reader, error) { return flate.NewReader(r), nil },
	"bzip2":   func(r *bufio.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil },
	"xz": func(r *bufio.Reader) (io.Reader, error) {
		return xz.ReaderConfig{DictCap: maxDictionary}.NewReader(r)
	},
	// With a concurrency of 1 the decoder starts no goroutine, and so needs no closing.
	"zstd": func(r *bufio.Reader) (io.Reader, error) {
		return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxDictionary))
	},
}

// Compressions are the formats that Open takes.
var Compressions = []string{"gzip", "zlib", "deflate", "xz", "zstd", "bzip2"}

const gzipMagic = "\x1f\x8b\x08"

var signatures = []struct {
	format string
	offset int
	magic  string
}{
	{"tar", 257, "ustar"}, // first, as a tar file starts with a name, which could be any of the others
	{"gzip", 0, gzipMagic},
	{"xz", 0, "\xfd7zXZ\x00"},
	{"zstd", 0, "\x28\xb5\x2f\xfd"},
	{"zstd", 0, "\x50\x2a\x4d\x18\x04\x00\x00\x00"}, // the skippable frame with which pzstd starts
	{"bzip2", 4, "1AY&SY"},
	{"zip", 0, zipMagic},
	{"zip", 0, "PK\x05\x06"}, // with no members
}

// Detect names the format that a source starts with: one of Compressions, "zip", "tar", or "".
func Detect(source Source) string {
	head := make([]byte, 512)
	n, _ := source.ReadAt(head, 0) // what cannot be read has no signature
	head = head[:n]
	for _, s := range signatures {
		if bytes.HasPrefix(head[min(s.offset, n):], []byte(s.magic)) {
			return s.format
		}
	}
	if isZlib(head) {
		return "zlib"
	}
	return ""
}

// isZlib tries to unpack the start, because text such as "x^2" passes the check of zlib's two-byte header.
func isZlib(head []byte) bool {
	const deflate = 8
	if len(head) < 2 || head[0]&0x0f != deflate || (int(head[0])<<8|int(head[1]))%31 != 0 {
		return false
	}
	r, err := zlib.NewReader(bytes.NewReader(head))
	if err == nil {
		_, err = io.Copy(io.Discard, r)
	}
	return err == nil || len(head) == cap(head) && errors.Is(err, io.ErrUnexpectedEOF)
}

// Open returns what a compressed source unpacks to. Nothing is read until it is asked for.
func Open(source Source, format string, options Options) (*Stream, error) {
	if !slices.Contains(Compressions, format) {
		return nil, fmt.Errorf("%q is no format of compression", format)
	}
	return newStream(options, func() (io.Reader, error) { return decoders[format](buffered(source, 0)) }), nil
}

func buffered(source Source, offset int64) *bufio.Reader {
	length := max(source.Size()-offset, 0)
	return bufio.NewReaderSize(io.NewSectionReader(source, offset, length), int(min(length, 64<<10)))
}

// gzipMembers reads one gzip member after another. As gzip(1) does, it passes over what follows the last:
// a carved file often runs to the end of its block.
type gzipMembers struct {
	packed *bufio.Reader
	member *gzip.Reader
}

func newGzip(packed *bufio.Reader) (io.Reader, error) {
	member, err := gzip.NewReader(packed)
	return &gzipMembers{packed, member}, err
}

func (g *gzipMembers) Read(p []byte) (int, error) {
	g.member.Multistream(false)
	n, err := g.member.Read(p)
	if errors.Is(err, io.EOF) {
		if next, _ := g.packed.Peek(len(gzipMagic)); string(next) == gzipMagic {
			err = g.member.Reset(g.packed)
		}
	}
	return n, err
}
