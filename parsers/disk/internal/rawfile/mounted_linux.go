package rawfile

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"syscall"

	"golang.org/x/sys/unix"
)

// Refresh drops what Linux has cached of a device from earlier reads: a mounted
// file system writes past that cache. It leaves alone a device that is mounted
// for writing, since dropping would also flush it, and reports whether the device
// or one of its partitions is.
func (f *File) Refresh() (changing bool) {
	info, err := f.file.Stat()
	if err != nil || info.Mode().Type() != os.ModeDevice {
		return false
	}
	number := uint64(info.Sys().(*syscall.Stat_t).Rdev) //nolint:unconvert // narrower on some machines
	device, err := filepath.EvalSymlinks(fmt.Sprintf("/sys/dev/block/%d:%d", unix.Major(number), unix.Minor(number)))
	if err != nil {
		return false
	}
	options := mountOptions(device)
	partitions, _ := filepath.Glob(filepath.Join(device, "*", "partition")) // the pattern is sound
	if len(partitions) > 0 || bytes.HasPrefix(options, []byte("ro\n")) || !claimed(f.name) {
		_ = unix.Fadvise(int(f.file.Fd()), 0, 0, unix.FADV_DONTNEED) // only advice
	}
	for _, partition := range partitions {
		changing = changing || bytes.HasPrefix(mountOptions(filepath.Dir(partition)), []byte("rw\n"))
	}
	return changing || bytes.HasPrefix(options, []byte("rw\n"))
}

// mountOptions returns those of the ext file system on a device, in any mount namespace, or nil.
func mountOptions(device string) []byte {
	options, _ := os.ReadFile(filepath.Join("/proc/fs/ext4", filepath.Base(device), "options"))
	return options
}

// claimed reports whether a mount or another driver holds the device.
func claimed(path string) bool {
	file, err := os.OpenFile(path, os.O_RDONLY|os.O_EXCL, 0)
	if err == nil {
		file.Close()
	}
	return err != nil
}
