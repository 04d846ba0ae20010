package outdir

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"time"
)

// A Source is the content of a file, which may have holes.
type Source interface {
	io.ReaderAt
	Size() int64
	// NextData returns the first run of data that ends after offset. Past the last run both results are Size.
	NextData(offset int64) (start, end int64)
}

// Saved says where a file went and what it holds.
type Saved struct {
	Output string // the name on disk, relative to the folder, with forward slashes
	SHA256 string // in hexadecimal, with holes counted as zeros
}

// ErrRead marks a Save that failed because its Source did. No file is left, and the Dir is still usable.
var ErrRead = errors.New("cannot read the content")

// largeFile is the size from which Save waits to see the file written. Such files are the ones that do not fit.
const largeFile = 16 << 20

// Save reads src now and writes it soon; use Then to act once it is complete. path is slash-separated raw
// bytes, counted from the top of the folder with or without a leading slash. Where it is unsafe, too long
// or taken, the file gets another name. A zero mtime leaves the time of writing.
//
// Its error is ErrRefused if the file is already known to be left out. Of a small file, only Refused can tell.
func (d *Dir) Save(path string, src Source, mtime time.Time) (Saved, error) {
	parent, name, err := d.admit(path)
	if err != nil {
		return Saved{}, err
	}
	output, size := parent.join(name), max(src.Size(), 0)
	if sum, ok := d.savedEarlier(output, src, size); ok {
		return Saved{Output: output, SHA256: sum}, nil
	}
	d.queue.add(job{op: beginFile, folder: parent, name: name})
	sum, err := d.copy(src, size, func(chunk []byte, at int64) error {
		d.queue.add(job{op: writeChunk, data: chunk, offset: at})
		return d.refusal(output)
	})
	if err != nil {
		d.queue.add(job{op: abandonFile})
		d.queue.wait()
		return Saved{}, err
	}
	d.queue.add(job{op: endFile, offset: size, mtime: mtime})
	if size >= largeFile {
		d.queue.wait()
		if err := d.refusal(output); err != nil {
			return Saved{}, err
		}
	}
	return Saved{Output: output, SHA256: sum}, nil
}

// admit gives a file its place, unless the work has stopped.
func (d *Dir) admit(path string) (parent *folder, name string, err error) {
	if err = d.stopped(); err == nil {
		err = d.overhead.spend(entryCost)
	}
	if err == nil {
		parent, name = d.names.file(path)
	}
	return parent, name, err
}

// SaveAndHashLater is Save for a caller that reads SHA256 only in a function given to Then. A small file is then
// hashed by the goroutine that writes it, while the caller goes on to the next.
func (d *Dir) SaveAndHashLater(path string, src Source, mtime time.Time) (*Saved, error) {
	size := src.Size()
	start, end := src.NextData(0)
	if oneChunk := size > 0 && size <= batchBytes && start == 0 && end >= size; !oneChunk || d.earlier != nil {
		saved, err := d.Save(path, src, mtime)
		return &saved, err
	}
	parent, name, err := d.admit(path)
	if err != nil {
		return nil, err
	}
	saved := &Saved{Output: parent.join(name)}
	d.queue.add(job{op: beginFile, folder: parent, name: name})
	chunk, err := d.readChunk(src, 0, size)
	if err != nil {
		d.queue.add(job{op: abandonFile})
		d.queue.wait()
		return nil, err
	}
	d.queue.add(job{op: writeChunk, data: chunk, sum: &saved.SHA256})
	d.queue.add(job{op: endFile, offset: size, mtime: mtime})
	return saved, nil
}

// SaveBytes is Save for content that is already in memory.
func (d *Dir) SaveBytes(path string, data []byte, mtime time.Time) (Saved, error) {
	return d.Save(path, solid{bytes.NewReader(data)}, mtime)
}

type solid struct{ *bytes.Reader }

func (s solid) NextData(offset int64) (start, end int64) { return offset, s.Size() }

// A sink takes each chunk of a file's data. The chunk is a buffer of the queue's.
type sink func(chunk []byte, at int64) error

// copy gives a file's data to a sink, and returns its SHA-256.
func (d *Dir) copy(src Source, size int64, to sink) (string, error) {
	d.hasher.reset()
	err := d.copyRuns(src, size, to)
	return d.hasher.sum(), err
}

func (d *Dir) copyRuns(src Source, size int64, to sink) error {
	for at := int64(0); at < size; {
		start, end := src.NextData(at)
		start, end = min(max(start, at), size), min(end, size)
		if start < size && end <= start {
			return fmt.Errorf("%w: its map stops at byte %d", ErrRead, start)
		}
		if err := d.hashHole(start - at); err != nil {
			return err
		}
		if err := d.copyRun(src, start, end, to); err != nil {
			return err
		}
		at = max(start, end)
	}
	return nil
}

var zeros [batchBytes]byte

func (d *Dir) hashHole(length int64) error {
	for ; length > 0; length -= batchBytes {
		if err := d.stopped(); err != nil {
			return err
		}
		d.hasher.add(zeros[:min(length, batchBytes)])
	}
	return nil
}

func (d *Dir) copyRun(src Source, start, end int64, to sink) error {
	for at := start; at < end; at += batchBytes {
		if err := d.stopped(); err != nil {
			return err
		}
		chunk, err := d.readChunk(src, at, min(end-at, batchBytes))
		if err != nil {
			return err
		}
		// The hasher lags by one chunk at most, and the queue goes all round its ring before it reuses a buffer.
		d.hasher.add(chunk)
		if err := to(chunk, at); err != nil {
			return err
		}
	}
	return nil
}

// readChunk reads into a buffer of the queue's.
func (d *Dir) readChunk(src Source, at, length int64) ([]byte, error) {
	chunk := d.queue.buffer(int(length))
	if n, err := src.ReadAt(chunk, at); n < len(chunk) {
		if err == nil || errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		return nil, fmt.Errorf("%w at byte %d: %w", ErrRead, at+int64(n), err)
	}
	return chunk, nil
}
