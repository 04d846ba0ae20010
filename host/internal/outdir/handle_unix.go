//go:build unix

package outdir

import (
	"errors"
	"io"
	"time"

	"golang.org/x/sys/unix"
)

// These are bare descriptors, because an os.File costs several more system calls than a small file needs.
type (
	handle int // an open folder
	file   int
)

// retry repeats a call that a signal interrupted, as happens on network and FUSE file systems.
func retry(call func() error) error {
	for {
		if err := call(); !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}

func openAt(parent handle, name string, flags int) (fd int, err error) {
	err = retry(func() error {
		fd, err = unix.Openat(int(parent), name, flags|unix.O_CLOEXEC|unix.O_NOFOLLOW, fileMode)
		return err
	})
	return fd, err
}

func openRoot(path string) (handle, error) { return handle(unix.AT_FDCWD).open(path) }

func (h handle) open(name string) (handle, error) {
	fd, err := openAt(h, name, unix.O_RDONLY|unix.O_DIRECTORY)
	return handle(fd), err
}

func (h handle) create(name string) (file, error) {
	fd, err := openAt(h, name, unix.O_WRONLY|unix.O_CREAT|unix.O_EXCL)
	return file(fd), err
}

func (h handle) reopen(name string) (file, error) {
	fd, err := openAt(h, name, unix.O_WRONLY)
	return file(fd), err
}

func (h handle) has(name string) bool {
	var stat unix.Stat_t
	return retry(func() error { return unix.Fstatat(int(h), name, &stat, unix.AT_SYMLINK_NOFOLLOW) }) == nil
}

// move renames a file of the top folder, h, in one step. It replaces a file that has the new name.
func (h handle) move(name string, to handle, newName string) error {
	return retry(func() error { return unix.Renameat(int(h), name, int(to), newName) })
}

func (h handle) mkdir(name string) error {
	return retry(func() error { return unix.Mkdirat(int(h), name, folderMode) })
}

// setTime does its best: some destinations cannot hold every time, and the manifest has it anyway.
func (h handle) setTime(name string, mtime time.Time) {
	if modified, err := unix.TimeToTimespec(mtime); err == nil {
		times := []unix.Timespec{unix.NsecToTimespec(time.Now().UnixNano()), modified}
		_ = retry(func() error { return unix.UtimesNanoAt(int(h), name, times, unix.AT_SYMLINK_NOFOLLOW) })
	}
}

func (h handle) remove(name string) {
	_ = retry(func() error { return unix.Unlinkat(int(h), name, 0) })
}

func (h handle) close() { _ = unix.Close(int(h)) }

func (f file) writeAt(data []byte, offset int64) error {
	for len(data) > 0 {
		switch n, err := unix.Pwrite(int(f), data, offset); {
		case errors.Is(err, unix.EINTR):
		case err != nil:
			return err
		case n == 0:
			return io.ErrShortWrite
		default:
			data, offset = data[n:], offset+int64(n)
		}
	}
	return nil
}

func (f file) truncate(size int64) error {
	return retry(func() error { return unix.Ftruncate(int(f), size) })
}

func (f file) allowHoles() {}

func (f file) close() error { return unix.Close(int(f)) }
