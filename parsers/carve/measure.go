// Package carve finds inodes and files without the metadata that should lead to them.
package carve

import (
	"io"

	"extlab/parsers/carve/internal/filetype"
)

// Measure returns the size of the file that r starts with, if that is whole, of a
// known format, and no longer than limit.
func Measure(r io.ReaderAt, limit int64) (size int64, ok bool) {
	head := make([]byte, 1024)
	n, _ := r.ReadAt(head, 0) // a short head matches no format, or fails its check
	format := filetype.Match(head[:n])
	if format == nil {
		return 0, false
	}
	found, ok := format.Measure(r, limit)
	return found.Size, ok
}
