//go:build !linux && !darwin && !freebsd

package rawfile

import "os"

func seekData(_ *os.File, offset, size int64) (start, end int64) { return offset, size }
