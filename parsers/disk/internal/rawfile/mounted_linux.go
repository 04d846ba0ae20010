package rawfile

import (
	"fmt"
	"os"
	"slices"

	"golang.org/x/sys/unix"

	"extlab/internal/mounts"
)

// AvoidCache makes reads of a device give what is on the medium. Linux's cache of a device that is in use has
// metadata that is newer than the disk's, and other pages that are out of date, since file content and most of
// the journal are written past it. AvoidCache returns the file systems on the device that are mounted for writing.
func (f *File) AvoidCache() (writers []Mount, err error) {
	file, _ := mounts.Stat(f.name)
	if file.Device == "" {
		return nil, nil
	}
	device, described := mounts.Host.Device(file.Device)
	if !claimed(f.name) || described && slices.Contains(mounts.Host.Options(device, nil), "ro") {
		// Nothing is waiting to be written, so dropping the cache writes nothing.
		_ = unix.Fadvise(int(f.file.Fd()), 0, 0, unix.FADV_DONTNEED) // only advice
		return nil, nil
	}
	own, err := f.openDirect(f.name, f.file)
	if err != nil {
		return nil, explain(f.name, err)
	}
	if f.source = own.reader(); !described {
		return nil, nil
	}
	beneath := f.beneath(device)
	if beneath != nil {
		f.source = beneath
	}
	for _, writer := range mounts.Host.Writers(device) {
		mount := Mount{Device: f.name, Number: writer.Number(), Memory: f.file}
		if writer != device {
			memory, err := f.openNode(writer)
			if err != nil {
				return nil, fmt.Errorf("%s is mounted from %q: %w", writer.Node(), f.name, explain(writer.Node(), err))
			}
			mount.Device, mount.Memory = writer.Node(), memory
		} else if beneath == nil && !own.countsDirty {
			mount.Unbuffered = aligned{own.file, own.page, own.size}
		}
		writers = append(writers, mount)
	}
	return writers, nil
}

// claimed reports whether a mount or another driver holds the device, or one of its partitions.
func claimed(path string) bool {
	file, err := os.OpenFile(path, os.O_RDONLY|os.O_EXCL, 0)
	if err == nil {
		file.Close()
	}
	return err != nil
}

// openOther opens a further file for reading, until f is closed.
func (f *File) openOther(path string, flags int) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_RDONLY|flags, 0)
	if err == nil {
		f.others = append(f.others, file)
	}
	return file, err
}

// openNode opens a device by its usual name, which in a container may be missing or another device's.
func (f *File) openNode(device mounts.Device) (*os.File, error) {
	if node, _ := mounts.Stat(device.Node()); node.Device == "" || node.Device != device.Number() {
		return nil, os.ErrNotExist
	}
	file, err := f.openOther(device.Node(), 0)
	if err == nil {
		noReadAhead(file)
	}
	return file, err
}

// noReadAhead keeps a read from filling the cache with file content, which would go out of date there.
func noReadAhead(file *os.File) { _ = unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_RANDOM) }
