//go:build !darwin && !windows

package rawfile

import (
	"errors"
	"io/fs"
	"os"
)

// isRawDisk reports whether a path names a disk that must be read in whole sectors. None here must.
func isRawDisk(string) bool { return false }

func geometry(*os.File) (size, sector int64, err error) { return 0, 0, errors.ErrUnsupported }

// remedy says what to do about a disk that cannot be opened.
func remedy(err error) string {
	if errors.Is(err, fs.ErrPermission) {
		return "run as a user who may read it"
	}
	return ""
}
