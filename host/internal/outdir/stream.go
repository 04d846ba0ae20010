package outdir

import (
	"fmt"
	"io"
	"path/filepath"
)

// Stream creates a file with exactly this name at the top of the folder. The names manifest.jsonl and
// run.json are kept free for it. Writes are not buffered, and one that fails is undone, so a full disk
// leaves no half of a line.
func (d *Dir) Stream(name string) (io.WriteCloser, error) {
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
	return &stream{file: f, path: path}, nil
}

type stream struct {
	file   file
	path   string
	size   int64
	closed bool
}

func (s *stream) Write(p []byte) (int, error) {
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

func (s *stream) Close() error {
	if s.closed {
		return nil
	}
	s.closed = true
	if err := s.file.close(); err != nil {
		return writeFailure(s.path, err)
	}
	return nil
}
