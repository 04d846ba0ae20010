// Package carve finds inodes and files without the metadata that should lead to them.
package carve

import (
	"io"

	"extlab/parsers/carve/internal/filetype"
)

// Measure returns the size of the file that r starts with, if that is whole, of a
// known format, and no longer than limit.
func Measure(r io.ReaderAt, limit int64) (size int64, ok bool) {
	found, ok := measure(r, limit)
	return found.Size, ok
}

// Verify reports whether r holds a file of just this size, whose format's checks reach to its last bytes.
// That is more than Measure says: it also accepts a file of which only a header states the length.
func Verify(r io.ReaderAt, size int64) bool {
	found, ok := measure(r, size)
	return ok && found.Size == size && found.End != filetype.EndStated
}

func measure(r io.ReaderAt, limit int64) (filetype.Found, bool) {
	head := make([]byte, filetype.HeadSize)
	n, _ := r.ReadAt(head, 0) // a short head matches no format, or fails its check
	format := filetype.Match(head[:n])
	if format == nil {
		return filetype.Found{}, false
	}
	return format.Measure(r, limit)
}
