// Package tar reads the files of a tar archive in place (POSIX pax, and the manual of GNU tar).
//
// archive/tar is not used because it reads a sparse file only in order, and disk images are often stored sparse.
package tar

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"strconv"
	"strings"

	"extlab/internal/zero"
	"extlab/parsers/disk/internal/media"
)

const (
	block      = 512
	maxEntries = 1 << 16
	// These hold for all of one archive.
	maxHeaderBytes = 64 << 20
	maxFragments   = 1 << 21
)

// File is a regular file in an archive.
type File struct {
	Name string // cleaned, and without a leading slash
	media.Media
}

// Detect reports whether m starts with a sound header.
func Detect(m media.Media) bool {
	h, err := media.Read(m, 0, block)
	return err == nil && string(h[257:262]) == "ustar" && sound(h)
}

func sound(h []byte) bool {
	sum := int64(8 * ' ') // The checksum counts its own field as spaces.
	for i, c := range h {
		if i < 148 || i >= 156 {
			sum += int64(c)
		}
	}
	return sum == number(h[148:156])
}

// number reads octal, or the big-endian binary that a set top bit announces. It gives -1 if that is out of range.
func number(b []byte) int64 {
	if b[0]&0x80 == 0 {
		return parse(cmp.Or(strings.Trim(string(b), " \x00"), "0"), 8)
	}
	n := int64(b[0] & 0x7f)
	for _, c := range b[1:] {
		if n = n<<8 | int64(c); n > media.MaxSize>>2 {
			return -1
		}
	}
	return n
}

func parse(digits string, base int) int64 {
	n, err := strconv.ParseUint(digits, base, 56)
	if err != nil {
		return -1
	}
	return int64(n)
}

// reader walks an archive.
type reader struct {
	media                  media.Media
	at                     int64
	headerBytes, fragments int64
	// What extended headers have said of the next file.
	records    map[string]string
	sparseList []string
}

// List gives the archive's regular files in order. After damage it warns, and gives those before it.
func List(ctx context.Context, m media.Media, warn media.Warn) (files []File) {
	r := &reader{media: m, records: map[string]string{}}
	for entries := 0; r.at < m.Size() && ctx.Err() == nil; entries++ {
		start := r.at
		h, err := r.take(block)
		if err == nil && zero.All(h) {
			break
		}
		if entries == maxEntries {
			err = fmt.Errorf("it is past the limit of %d entries", maxEntries)
		}
		var file File
		if err == nil {
			file, err = r.entry(h)
		}
		if err != nil {
			warn("the tar archive is not read from byte %d on: %v", start, err)
			break
		}
		if file.Media != nil {
			files = append(files, file)
		}
		if r.at-block >= m.Size() {
			warn("the tar archive is truncated within %q", file.Name)
		}
	}
	return files
}

// take reads size bytes of headers, and moves on to the next block.
func (r *reader) take(size int64) ([]byte, error) {
	if r.headerBytes += size; r.headerBytes > maxHeaderBytes {
		return nil, fmt.Errorf("its headers are past the limit of %d bytes", maxHeaderBytes)
	}
	b, err := media.Read(r.media, r.at, size)
	r.skip(size)
	return b, err
}

func (r *reader) skip(size int64) { r.at += (size + block - 1) / block * block }

var errDamaged = errors.New("a header is damaged")

// entry reads what follows a header. It gives no Media for anything but a regular file.
func (r *reader) entry(h []byte) (file File, err error) {
	size, kind := number(h[124:136]), h[156]
	if !sound(h) || size < 0 {
		return file, errDamaged
	}
	if strings.IndexByte("xXLKg", kind) >= 0 {
		return file, r.extendedHeader(kind, size)
	}
	records, sparseList := r.records, r.sparseList
	r.records, r.sparseList = map[string]string{}, nil
	if text, given := records["size"]; given {
		if size = parse(text, 10); size < 0 {
			return file, errDamaged
		}
	}
	name := zero.Terminated(h[:100])
	if string(h[257:263]) == "ustar\x00" { // GNU's own format keeps other things where the prefix is.
		name = zero.Terminated(h[345:500]) + "/" + name
	}
	file.Name = path.Clean("/" + cmp.Or(records["GNU.sparse.name"], records["path"], name))[1:]
	switch {
	case kind >= '1' && kind <= '6': // Links, devices, folders and pipes have no data.
	case kind == 'S':
		file.Media, err = r.oldSparse(h, size)
	case records["GNU.sparse.major"] == "1":
		file.Media, err = r.sparseWithMap(parse(records["GNU.sparse.realsize"], 10), size)
	case records["GNU.sparse.size"] != "":
		file.Media, err = r.sparse(decimals(sparseList), parse(records["GNU.sparse.size"], 10), size)
	case kind == '0' || kind == '7' || kind == 0:
		file.Media = media.Section(r.media, r.at, size)
		r.skip(size)
	default:
		r.skip(size)
	}
	return file, err
}

// extendedHeader takes note of a long name, or of pax records, each of which is "LENGTH key=value\n".
func (r *reader) extendedHeader(kind byte, size int64) error {
	const maxSize = 8 << 20
	if size > maxSize {
		return fmt.Errorf("an extended header is past the limit of %d bytes", maxSize)
	}
	b, err := r.take(size)
	if kind == 'L' {
		r.records["path"] = zero.Terminated(b)
	}
	if kind != 'x' && kind != 'X' || err != nil {
		return err
	}
	for text := string(b); text != ""; {
		digits, _, _ := strings.Cut(text, " ")
		length := parse(digits, 10)
		if length < int64(len(digits))+2 || length > int64(len(text)) {
			return errDamaged
		}
		switch key, value, _ := strings.Cut(text[len(digits)+1:length-1], "="); key {
		case "GNU.sparse.offset", "GNU.sparse.numbytes", "GNU.sparse.map":
			r.sparseList = append(r.sparseList, strings.Split(value, ",")...)
		case "path", "size", "GNU.sparse.name", "GNU.sparse.major", "GNU.sparse.realsize", "GNU.sparse.size":
			r.records[key] = value
		}
		if text = text[length:]; len(r.sparseList) > 2*maxFragments {
			return errFragments
		}
	}
	return nil
}
