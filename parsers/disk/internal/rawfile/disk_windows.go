package rawfile

import (
	"encoding/binary"
	"errors"
	"io/fs"
	"os"

	"golang.org/x/sys/windows"
)

// isRawDisk reports whether a path names a disk or a volume, rather than a file.
func isRawDisk(path string) bool { return isWindowsDisk(path) }

// geometry asks the driver, because a disk has neither file attributes nor an end to seek to.
func geometry(disk *os.File) (size, sector int64, err error) {
	// The control codes and structures are those of <winioctl.h>.
	const (
		getLengthInfo    = 0x7405C // IOCTL_DISK_GET_LENGTH_INFO
		getDriveGeometry = 0x70000 // IOCTL_DISK_GET_DRIVE_GEOMETRY
		allowExtendedIO  = 0x90083 // FSCTL_ALLOW_EXTENDED_DASD_IO
		bytesPerSector   = 20      // its offset in DISK_GEOMETRY
		commonSector     = 4096    // a multiple of the usual sector sizes
	)
	var answer [24]byte
	var returned uint32
	ask := func(code uint32, into *byte, length int) error {
		return windows.DeviceIoControl(windows.Handle(disk.Fd()), code, nil, 0, into, uint32(length), &returned, nil)
	}
	_ = ask(allowExtendedIO, nil, 0) // It lets a volume be read to its last sector. A whole disk refuses it.
	if err := ask(getLengthInfo, &answer[0], 8); err != nil {
		return 0, 0, err
	}
	size, sector = int64(binary.LittleEndian.Uint64(answer[:])), commonSector
	if ask(getDriveGeometry, &answer[0], len(answer)) == nil {
		sector = int64(binary.LittleEndian.Uint32(answer[bytesPerSector:]))
	}
	return size, sector, nil
}

// remedy says what to do about a disk that cannot be opened.
func remedy(err error) string {
	if errors.Is(err, fs.ErrPermission) {
		return "run as a user who may read it; a disk needs a terminal that was started with \"Run as administrator\""
	}
	return ""
}
