//go:build linux || darwin || freebsd

package rawfile

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// seekData moves the file's position, which no read depends on.
func seekData(file *os.File, offset, size int64) (start, end int64) {
	start, err := file.Seek(offset, unix.SEEK_DATA)
	if errors.Is(err, unix.ENXIO) {
		return size, size
	}
	if err != nil || start < offset {
		return offset, size
	}
	end, err = file.Seek(start, unix.SEEK_HOLE)
	if err != nil || end <= start {
		return start, size
	}
	return start, end
}
