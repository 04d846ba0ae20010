package outdir

import (
	"errors"
	"fmt"
	"path/filepath"

	"extlab/internal/oserror"
	"extlab/internal/text"
)

// Stream creates a file with exactly this name at the top of the folder. The names manifest.jsonl and
// run.json are kept free for it. Writes are not buffered, and one that fails is undone, so a full disk
// leaves no half of a line.
func (d *Dir) Stream(name string) (*Stream, error) { return d.StreamFrom(name, nil) }

// StreamFrom is Stream for a file that must never be seen without its first content.
func (d *Dir) StreamFrom(name string, first []byte) (*Stream, error) {
	if !d.closed && !d.names.claimExactly(name) {
		return nil, fmt.Errorf("cannot create %q in the output folder: choose a plain name that is not yet used", name)
	}
	if err := d.Replace(name, first); err != nil {
		return nil, err
	}
	path := filepath.Join(d.queue.writer.path, name)
	f, err := d.root.reopen(name)
	if err != nil {
		return nil, writeFailure(path, err)
	}
	return &Stream{file: f, path: path, size: int64(len(first)), overhead: &d.overhead}, nil
}

// Replace writes a whole file at the top of the folder in one step, so that a kill leaves the old one or the new.
func (d *Dir) Replace(name string, data []byte) error {
	if d.closed {
		return errClosed
	}
	d.queue.wait()
	f, err := d.root.create(partialName)
	if err == nil {
		if err = errors.Join(f.writeAt(data, 0), f.close()); err == nil {
			err = d.root.move(partialName, d.root, name)
		}
	}
	if err != nil {
		d.root.remove(partialName)
		return writeFailure(filepath.Join(d.queue.writer.path, name), err)
	}
	return nil
}

// A Stream is a file that is written as the run goes.
type Stream struct {
	file   file
	path   string
	size   int64
	closed bool

	overhead *overhead
}

func (s *Stream) Write(p []byte) (int, error) {
	if s.closed {
		return 0, fmt.Errorf("%s is already closed", s.path)
	}
	if err := s.overhead.spend(int64(len(p))); err != nil {
		return 0, err
	}
	if err := s.file.writeAt(p, s.size); err != nil {
		_ = s.file.truncate(s.size) // The first failure is the one to report.
		return 0, writeFailure(s.path, err)
	}
	s.size += int64(len(p))
	return len(p), nil
}

// Extend makes the file a hole of a size, which WriteAt can then fill in places.
func (s *Stream) Extend(size int64) error {
	s.file.allowHoles()
	if err := s.file.truncate(size); err != nil {
		return fmt.Errorf("cannot make %s a sparse file of %s: %w: choose an output folder on tmpfs, ext4, XFS or NTFS",
			s.path, text.Bytes(size), oserror.Cause(err))
	}
	s.size = size
	return nil
}

// WriteAt implements io.WriterAt.
func (s *Stream) WriteAt(p []byte, offset int64) (int, error) {
	if err := s.file.writeAt(p, offset); err != nil {
		return 0, writeFailure(s.path, err)
	}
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
