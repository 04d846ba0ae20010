package rawfile

import (
	"io"
	"sync"
	"unsafe"

	"extlab/internal/ranges"
)

const (
	// bounceSize is a multiple of every sector size, and small enough for a driver to take as one request.
	bounceSize = 256 << 10
	// bufferAlignment suits any sector size too.
	bufferAlignment = 64 << 10
)

var bounces = sync.Pool{New: func() any {
	memory := make([]byte, bounceSize+bufferAlignment)
	skip := -uintptr(unsafe.Pointer(&memory[0])) % bufferAlignment
	return (*[bounceSize]byte)(memory[skip:])
}}

// aligned reads any range from a disk that takes only whole sectors, into memory that starts at a sector's boundary.
// Windows and macOS demand that of a raw disk, and Linux of a read past its cache.
type aligned struct {
	disk         io.ReaderAt
	sector, size int64
}

func (a aligned) ReadAt(p []byte, offset int64) (done int, err error) {
	bounce := bounces.Get().(*[bounceSize]byte)
	defer bounces.Put(bounce)
	for done < len(p) {
		at := offset + int64(done)
		if at >= a.size {
			return done, io.EOF
		}
		whole := ranges.Range{Start: at, End: offset + int64(len(p))}.Widened(a.sector)
		// Windows fails a read that runs past the end, rather than cutting it short.
		sectors := bounce[:min(whole.Len(), bounceSize, a.size-whole.Start)]
		n, err := a.disk.ReadAt(sectors, whole.Start)
		done += copy(p[done:], sectors[min(int64(n), at-whole.Start):n])
		if n < len(sectors) && done < len(p) {
			return done, err
		}
	}
	return done, nil
}

// possibleSector reports whether a driver's answer can be a sector size that aligned can serve.
func possibleSector(size int64) bool {
	return size >= 512 && size <= bufferAlignment && size&(size-1) == 0
}
