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

// Save reads src now and writes it soon; use Then to act once it is complete. path is slash-separated raw
// bytes, counted from the top of the folder with or without a leading slash. Where it is unsafe, too long
// or taken, the file gets another name. A zero mtime leaves the time of writing.
func (d *Dir) Save(path string, src Source, mtime time.Time) (Saved, error) {
	if err := d.stopped(); err != nil {
		return Saved{}, err
	}
	parent, name := d.names.file(path)
	size := max(src.Size(), 0)
	d.queue.add(job{op: beginFile, folder: parent, name: name})
	d.hasher.reset()
	err := d.copy(src, size)
	sum := d.hasher.sum()
	if err != nil {
		d.queue.add(job{op: abandonFile})
		d.queue.wait()
		return Saved{}, err
	}
	d.queue.add(job{op: endFile, offset: size, mtime: mtime})
	return Saved{Output: parent.join(name), SHA256: sum}, nil
}

// SaveBytes is Save for content that is already in memory.
func (d *Dir) SaveBytes(path string, data []byte, mtime time.Time) (Saved, error) {
	return d.Save(path, solid{bytes.NewReader(data)}, mtime)
}

type solid struct{ *bytes.Reader }

func (s solid) NextData(offset int64) (start, end int64) { return offset, s.Size() }

func (d *Dir) copy(src Source, size int64) error {
	for at := int64(0); at < size; {
		start, end := src.NextData(at)
		start, end = min(max(start, at), size), min(end, size)
		if start < size && end <= start {
			return fmt.Errorf("%w: its map stops at byte %d", ErrRead, start)
		}
		if err := d.hashHole(start - at); err != nil {
			return err
		}
		if err := d.copyRun(src, start, end); err != nil {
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

func (d *Dir) copyRun(src Source, start, end int64) error {
	for at := start; at < end; at += batchBytes {
		if err := d.stopped(); err != nil {
			return err
		}
		chunk := d.queue.buffer(int(min(end-at, batchBytes)))
		if n, err := src.ReadAt(chunk, at); n < len(chunk) {
			if err == nil || errors.Is(err, io.EOF) {
				err = io.ErrUnexpectedEOF
			}
			return fmt.Errorf("%w at byte %d: %w", ErrRead, at+int64(n), err)
		}
		// The hasher lags by one chunk at most, and the queue goes all round its ring before it reuses a buffer.
		d.hasher.add(chunk)
		d.queue.add(job{op: writeChunk, data: chunk, offset: at})
	}
	return nil
}
