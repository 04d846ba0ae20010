// Package rawfile reads regular files and block devices.
package rawfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync/atomic"
)

// File is media backed by an open file.
type File struct {
	file *os.File
	name string
	size int64
	// A seek costs as much as its span is long, and readers ask about one span, and the hole after it, again and again.
	recent [4]atomic.Pointer[seek]
	oldest atomic.Uint32
}

// seek records that the first data after from runs from start to end.
type seek struct{ from, start, end int64 }

// Open opens a regular file or a disk device, for reading only.
func Open(path string) (*File, error) {
	// Look first: opening a FIFO blocks, and opening a tape or a terminal has effects.
	info, err := os.Stat(path)
	if err != nil {
		return nil, explain(path, err)
	}
	switch mode := info.Mode(); {
	case mode.IsDir():
		return nil, fmt.Errorf("%q is a folder; name an image file or a block device", path)
	case !mode.IsRegular() && mode.Type() != fs.ModeDevice:
		return nil, fmt.Errorf("%q is a pipe, socket or character device, which cannot be read out of order; save it to a file first", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, explain(path, err)
	}
	size, err := sizeOf(file)
	if err != nil {
		file.Close()
		return nil, explain(path, err)
	}
	return Adopt(file, path, size), nil
}

// Adopt takes over an open file. Errors call it name.
func Adopt(file *os.File, name string, size int64) *File {
	return &File{file: file, name: name, size: size}
}

func explain(path string, err error) error {
	switch err = cause(err); {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%q: %w; check the path", path, err)
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("%q: %w; run as a user who may read it", path, err)
	}
	return fmt.Errorf("%q: %w", path, err)
}

// cause drops the unquoted path that package os puts in its errors.
func cause(err error) error {
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		return inner.Err
	}
	return err
}

func (f *File) Size() int64  { return f.size }
func (f *File) Close() error { return f.file.Close() }

func (f *File) ReadAt(p []byte, offset int64) (int, error) {
	if offset >= f.size {
		return 0, io.EOF
	}
	n, err := f.file.ReadAt(p, offset)
	if err == nil || errors.Is(err, io.EOF) && offset+int64(n) >= f.size {
		return n, err
	}
	if errors.Is(err, io.EOF) {
		return n, fmt.Errorf("%q has shrunk since it was opened: byte %d is gone", f.name, offset+int64(n))
	}
	return n, fmt.Errorf("%q cannot be read at byte %d: %w", f.name, offset+int64(n), cause(err))
}

func (f *File) Span(offset int64) (int64, bool) {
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
