// Package rawfile reads regular files and block devices.
package rawfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"
	"sync/atomic"

	"extlab/internal/oserror"
)

// File is media backed by an open file.
type File struct {
	file *os.File
	name string
	size int64
	// source is where the bytes come from: the file, unless it has to be read in a special way.
	source io.ReaderAt
	sector int64 // the unit in which reads fail
	faults faults
	others []*os.File // opened for source, or for the mounts

	// A seek costs as much as its span is long, and readers ask about one span, and the hole after it, again and again.
	recent [4]atomic.Pointer[seek]
	oldest atomic.Uint32
}

// Mount is an ext file system that Linux has mounted for writing.
type Mount struct {
	Device string // its name in /dev
	Number string // the device's "major:minor"
	// Memory reads the device through Linux's cache, where metadata changes before it does on the disk.
	Memory io.ReaderAt
	// Unbuffered is set only if this Linux cannot tell which cached pages are out of date. It reads past the
	// cache, but first writes out the changed pages in that range. Use it only where there is no metadata.
	Unbuffered io.ReaderAt
}

// seek records that the first data after from runs from start to end.
type seek struct{ from, start, end int64 }

// Open opens a regular file or a disk device, for reading only.
func Open(path string) (*File, error) {
	raw, device := isRawDisk(path), false
	if !raw {
		// Look first: opening a FIFO blocks, and opening a tape or a terminal has effects.
		info, err := os.Stat(path)
		if err != nil {
			return nil, explain(path, err)
		}
		if device = info.Mode().Type() == fs.ModeDevice; !device && !info.Mode().IsRegular() {
			return nil, notADisk(path, info)
		}
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, explain(path, err)
	}
	f := Adopt(file, path, 0)
	if raw {
		err = f.alignToDisk()
	} else {
		f.size, err = file.Seek(0, io.SeekEnd) // stat gives 0 for a block device
	}
	if err != nil {
		file.Close()
		return nil, explain(path, err)
	}
	if device {
		f.sector = int64(os.Getpagesize()) // the cache reads no less
	}
	return f, nil
}

func notADisk(path string, info fs.FileInfo) error {
	if info.IsDir() {
		return fmt.Errorf("%q is a folder; name an image file or a block device", path)
	}
	return fmt.Errorf("%q is a pipe, socket or character device, which cannot be read out of order; "+
		"save it to a file first", path)
}

func (f *File) alignToDisk() (err error) {
	if f.size, f.sector, err = geometry(f.file); err != nil {
		return fmt.Errorf("the disk does not tell its size: %w", err)
	}
	if !possibleSector(f.sector) {
		return fmt.Errorf("its sectors have %d bytes, which is not supported; copy it to a file first", f.sector)
	}
	f.source = aligned{f.file, f.sector, f.size}
	return nil
}

// isWindowsDisk reports whether a path lies in Windows' namespace of devices with nothing after the device's
// name, as \\.\PhysicalDrive1, \\.\E: and \\?\Volume{GUID} do.
func isWindowsDisk(path string) bool { return windowsDisk.MatchString(path) }

var windowsDisk = regexp.MustCompile(`(?i)^[\\/]{2}[.?][\\/](GLOBALROOT\\Device\\(Harddisk\d+\\)?)?[^\\/]+$`)

// Adopt takes over an open file. Errors call it name.
func Adopt(file *os.File, name string, size int64) *File {
	return &File{file: file, name: name, size: size, source: file, sector: 512}
}

// OnFirstFault names a function to hear of the first sector that cannot be read. Call it before any read.
func (f *File) OnFirstFault(hear func(offset int64, err error)) { f.faults.first = hear }

func explain(path string, err error) error {
	switch err = oserror.Cause(err); {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%q: %w; check the path", path, err)
	case remedy(err) != "":
		return fmt.Errorf("%q: %w; %s", path, err, remedy(err))
	}
	return fmt.Errorf("%q: %w", path, err)
}

func (f *File) Size() int64 { return f.size }

func (f *File) Close() error {
	for _, other := range f.others {
		other.Close()
	}
	return f.file.Close()
}

func (f *File) ReadAt(p []byte, offset int64) (int, error) {
	if offset < 0 {
		return 0, fmt.Errorf("%q cannot be read at byte %d", f.name, offset)
	}
	if offset >= f.size {
		return 0, io.EOF
	}
	n, err := f.faults.readAt(f.source, f.sector, p, offset)
	if err == nil || errors.Is(err, io.EOF) && offset+int64(n) >= f.size {
		return n, err
	}
	if errors.Is(err, io.EOF) {
		return n, fmt.Errorf("%q has shrunk since it was opened: byte %d is gone", f.name, offset+int64(n))
	}
	return n, fmt.Errorf("%q cannot be read at byte %d: %w", f.name, offset+int64(n), oserror.Cause(err))
}

func (f *File) Span(offset int64) (int64, bool) {
	if f.source != io.ReaderAt(f.file) { // a disk has no holes
		return f.size - offset, false
	}
	s := f.seek(offset)
	if offset < s.start {
		return s.start - offset, true
	}
	return s.end - offset, false
}

func (f *File) seek(offset int64) *seek {
	for i := range f.recent {
		if s := f.recent[i].Load(); s != nil && offset >= s.from && offset < s.end {
			return s
		}
	}
	start, end := seekData(f.file, offset, f.size)
	s := &seek{offset, min(start, f.size), min(end, f.size)}
	f.recent[f.oldest.Add(1)%uint32(len(f.recent))].Store(s)
	return s
}
