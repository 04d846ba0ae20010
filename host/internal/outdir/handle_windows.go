package outdir

import (
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sys/windows"
)

type (
	// A handle is an open folder. Its path counts from the top of the output folder.
	handle struct {
		root *os.Root
		path string
	}
	file struct{ f *os.File }
)

func openRoot(path string) (handle, error) {
	root, err := os.OpenRoot(path)
	return handle{root: root}, err
}

func (h handle) open(name string) (handle, error) {
	root, err := h.root.OpenRoot(name)
	return handle{root, filepath.Join(h.path, name)}, err
}

func (h handle) create(name string) (file, error) {
	f, err := h.root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, fileMode)
	return file{f}, err
}

func (h handle) reopen(name string) (file, error) {
	f, err := h.root.OpenFile(name, os.O_WRONLY, 0)
	return file{f}, err
}

func (h handle) has(name string) bool {
	_, err := h.root.Lstat(name)
	return err == nil
}

// move renames a file of the top folder, h, in one step. It replaces a file that has the new name.
func (h handle) move(name string, to handle, newName string) error {
	return h.root.Rename(name, filepath.Join(to.path, newName))
}

func (h handle) mkdir(name string) error { return h.root.Mkdir(name, folderMode) }

// setTime does its best: Chtimes counts in nanoseconds, which run out in 2262, and the manifest has the time anyway.
func (h handle) setTime(name string, mtime time.Time) {
	if time.Unix(0, mtime.UnixNano()).Equal(mtime) {
		_ = h.root.Chtimes(name, time.Time{}, mtime)
	}
}

func (h handle) remove(name string) { _ = h.root.Remove(name) }

func (h handle) close() { _ = h.root.Close() }

func (f file) writeAt(data []byte, offset int64) error {
	_, err := f.f.WriteAt(data, offset)
	return err
}

func (f file) truncate(size int64) error { return f.f.Truncate(size) }

// allowHoles marks the file sparse. Where that fails, holes are filled with zeros.
func (f file) allowHoles() {
	var returned uint32
	_ = windows.DeviceIoControl(windows.Handle(f.f.Fd()), windows.FSCTL_SET_SPARSE, nil, 0, nil, 0, &returned, nil)
}

func (f file) close() error { return f.f.Close() }
