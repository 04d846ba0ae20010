package unpack

import (
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
)

// The layout of a local file header is in section 4.3.7 of PKWARE's APPNOTE.TXT.
const (
	zipMagic          = "PK\x03\x04"
	zipHeaderSize     = 30
	zipEncrypted      = 1 << 0
	zipSizeAfterwards = 1 << 3
)

var zipMethods = map[uint16]string{zip.Deflate: "deflate", 12: "bzip2", 93: "zstd", 95: "xz"}

var (
	errEncrypted   = errors.New("it is encrypted")
	errNoDirectory = errors.New("its directory is lost, so the members were found by their own headers, unchecked")
)

func zipMembers(source Source, options Options) iter.Seq2[Member, error] {
	return func(yield func(Member, error) bool) {
		archive, err := zip.NewReader(source, source.Size())
		if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
			salvageZip(source, options, yield)
			return
		}
		for method, format := range zipMethods {
			archive.RegisterDecompressor(method, func(r io.Reader) io.ReadCloser { return decompress(format, r) })
		}
		for _, file := range archive.File {
			open := func() (io.Reader, error) {
				if file.Flags&zipEncrypted != 0 {
					return nil, errEncrypted
				}
				return file.Open()
			}
			if !yield(zipMember(&file.FileHeader, func() Data { return newStream(options, open) }), nil) {
				return
			}
		}
	}
}

func zipMember(header *zip.FileHeader, open func() Data) Member {
	size := max(int64(header.UncompressedSize64), -1)
	return Member{Name: header.Name, Mode: header.Mode(), Size: size, Mtime: header.Modified, Open: open}
}

// failing is a reader that could not be started.
type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

func decompress(format string, packed io.Reader) io.ReadCloser {
	r, err := decoders[format](bufio.NewReader(packed))
	if err != nil {
		r = failing{err}
	}
	return io.NopCloser(r)
}

// salvageZip finds the members of a zip file whose end is lost, as that of a recovered file often is.
func salvageZip(source Source, options Options, yield func(Member, error) bool) {
	for at := findZipHeader(source, 0, options); at >= 0; at = findZipHeader(source, at, options) {
		var member Member
		if member, at = localMember(source, at, options); member.Name != "" && !yield(member, nil) {
			return
		}
	}
	yield(Member{}, errNoDirectory)
}

// findZipHeader returns the offset of the next local header, or -1.
func findZipHeader(source Source, from int64, options Options) int64 {
	chunk := make([]byte, 4<<10)
	for ; from < source.Size(); from += int64(len(chunk) - len(zipMagic)) {
		options.Poll()
		n, _ := source.ReadAt(chunk, from) // what cannot be read has no header
		if at := bytes.Index(chunk[:n], []byte(zipMagic)); at >= 0 {
			return from + int64(at)
		}
	}
	return -1
}

// localMember reads a local header, and returns where to look for the next. One that is cut off gives no name.
func localMember(source Source, at int64, options Options) (member Member, next int64) {
	raw, le := make([]byte, zipHeaderSize), binary.LittleEndian
	if n, _ := source.ReadAt(raw, at); n < len(raw) {
		return Member{}, source.Size()
	}
	flags, method, packed := le.Uint16(raw[6:]), le.Uint16(raw[8:]), int64(le.Uint32(raw[18:]))
	name := make([]byte, le.Uint16(raw[26:]))
	if n, _ := source.ReadAt(name, at+zipHeaderSize); n < len(name) {
		return Member{}, at + 1
	}
	start := at + zipHeaderSize + int64(len(name)) + int64(le.Uint16(raw[28:]))
	sized := flags&zipSizeAfterwards == 0 && packed != math.MaxUint32
	member = zipMember(&zip.FileHeader{Name: string(name), UncompressedSize64: uint64(le.Uint32(raw[22:]))}, func() Data {
		return newStream(options, func() (io.Reader, error) {
			switch format, known := zipMethods[method]; {
			case flags&zipEncrypted != 0:
				return nil, errEncrypted
			case known:
				return decoders[format](buffered(source, start))
			case method == zip.Store && sized:
				stored := sectionOf(source, start, packed)
				return io.MultiReader(stored, failing{cmp.Or(stored.damage, io.EOF)}), nil
			}
			return nil, fmt.Errorf("its method %d cannot be unpacked without the directory", method)
		})
	})
	if !sized {
		member.Size, packed = -1, 0
	}
	return member, start + packed
}
