package mounts

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// Stat describes the file at a path, after links.
func Stat(path string) (File, bool) {
	var stat unix.Stat_t
	if unix.Stat(path, &stat) != nil {
		return File{}, false
	}
	file := File{On: Number(uint64(stat.Dev)), Inode: stat.Ino} //nolint:unconvert // narrower on some machines
	if stat.Mode&unix.S_IFMT == unix.S_IFBLK {
		file.Device = Number(uint64(stat.Rdev)) //nolint:unconvert // likewise
	}
	file.Regular = stat.Mode&unix.S_IFMT == unix.S_IFREG
	file.Size, file.Mtime = stat.Size, time.Unix(stat.Mtim.Unix())
	return file, true
}

// hashUnseen returns the SHA-256 of a file's first bytes, or "". It leaves the atime alone, which would be a write.
func hashUnseen(path string, size int64) string {
	file, err := os.OpenFile(path, os.O_RDONLY|unix.O_NOATIME|unix.O_NONBLOCK, 0)
	if err != nil {
		return ""
	}
	defer file.Close()
	sum := sha256.New()
	if _, err := io.CopyN(sum, file, size); err != nil {
		return ""
	}
	return fmt.Sprintf("%x", sum.Sum(nil))
}

// Number spells a device's number as sysfs and the mount table do.
func Number(device uint64) string {
	return fmt.Sprintf("%d:%d", unix.Major(device), unix.Minor(device))
}

// Room returns how many bytes this user can write in a folder.
func Room(folder string) int64 {
	var stat unix.Statfs_t
	if unix.Access(folder, unix.W_OK) != nil || unix.Statfs(folder, &stat) != nil {
		return 0
	}
	return int64(stat.Bavail) * int64(stat.Bsize) //nolint:unconvert // narrower on some machines
}
