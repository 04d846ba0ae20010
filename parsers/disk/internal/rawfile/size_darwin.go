package rawfile

import (
	"os"

	"golang.org/x/sys/unix"
)

// DKIOCGETBLOCKSIZE and DKIOCGETBLOCKCOUNT from <sys/disk.h>.
const getBlockSize, getBlockCount = 0x40046418, 0x40086419

// sizeOf asks the driver, because neither stat nor seek gives a disk's size on macOS.
func sizeOf(file *os.File) (int64, error) {
	info, err := file.Stat()
	if err != nil {
		return 0, err
	}
	if info.Mode().IsRegular() {
		return info.Size(), nil
	}
	size, err := unix.IoctlGetInt(int(file.Fd()), getBlockSize)
	if err != nil {
		return 0, err
	}
	count, err := unix.IoctlGetInt(int(file.Fd()), getBlockCount)
	return int64(size) * int64(count), err
}
