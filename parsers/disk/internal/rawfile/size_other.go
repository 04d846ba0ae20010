//go:build !darwin

package rawfile

import (
	"io"
	"os"
)

// sizeOf seeks, because stat gives 0 for a block device.
func sizeOf(file *os.File) (int64, error) { return file.Seek(0, io.SeekEnd) }
