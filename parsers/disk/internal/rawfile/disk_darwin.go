package rawfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"
)

// isRawDisk reports whether a path names a disk. /dev/rdiskN is the character device for /dev/diskN: it has
// no cache, and so is faster, but takes only whole sectors.
func isRawDisk(path string) bool {
	path, _ = filepath.EvalSymlinks(path)
	return strings.HasPrefix(path, "/dev/disk") || strings.HasPrefix(path, "/dev/rdisk")
}

// geometry asks the driver, because neither stat nor seek gives a disk's size on macOS.
func geometry(disk *os.File) (size, sector int64, err error) {
	// DKIOCGETBLOCKSIZE and DKIOCGETBLOCKCOUNT from <sys/disk.h>.
	const getBlockSize, getBlockCount = 0x40046418, 0x40086419
	length, err := unix.IoctlGetInt(int(disk.Fd()), getBlockSize)
	if err != nil {
		return 0, 0, err
	}
	count, err := unix.IoctlGetInt(int(disk.Fd()), getBlockCount)
	return int64(length) * int64(count), int64(length), err
}

// remedy says what to do about a disk that cannot be opened.
func remedy(err error) string {
	switch {
	case errors.Is(err, unix.EBUSY):
		return "release it with `diskutil unmountDisk`, or give its /dev/rdisk name"
	case errors.Is(err, fs.ErrPermission):
		return "run as a user who may read it; a disk needs sudo, and may need Full Disk Access for the terminal"
	}
	return ""
}
