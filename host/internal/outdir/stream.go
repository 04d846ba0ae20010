package outdir

import (
	"errors"
	"fmt"
	"path/filepath"
)

// Stream creates a file with exactly this name at the top of the folder. The names manifest.jsonl and
// run.json are kept free for it. Writes are not buffered, and one that fails is undone, so a full disk
// leaves no half of a line.
func (d *Dir) Stream(name string) (*Stream, error) {
	if d.closed {
		return nil, errClosed
	}
	if !d.names.claimExactly(name) {
		return nil, fmt.Errorf("cannot create %q in the output folder: choose a plain name that is not yet used", name)
	}
	path := filepath.Join(d.queue.writer.path, name)
	f, err := d.root.create(name)
	if err != nil {
		return nil, writeFailure(path, err)
	}
	return &Stream{file: f, path: path}, nil
}

// A Stream is a file that is written as the run goes.
type Stream struct {
	file   file
	path   string
	size   int64
	closed bool
}

func (s *Stream) Write(p []byte) (int, error) {
	if s.closed {
		return 0, fmt.Errorf("%s is already closed", s.path)
	}
	if err := s.file.writeAt(p, s.size); err != nil {
		_ = s.file.truncate(s.size) // The first failure is the one to report.
		return 0, writeFailure(s.path, err)
	}
	s.size += int64(len(p))
	return len(p), nil
}

// Rewrite replaces what was written. It reuses the file's blocks, so it works on a full disk.
func (s *Stream) Rewrite(p []byte) error {
	if err := errors.Join(s.file.writeAt(p, 0), s.file.truncate(int64(len(p)))); err != nil {
		return writeFailure(s.path, err)
	}
	s.size = int64(len(p))
	return nil
}

func (s *Stream) Close() error {
	if s.closed {
		return nil
	}
	s.closed = true
	if err := s.file.close(); err != nil {
		return writeFailure(s.path, err)
	}
	return nil
}
