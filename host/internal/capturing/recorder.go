package capturing

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"sync"

	"extlab/host/internal/outdir"
	"extlab/internal/capture"
	"extlab/internal/ranges"
	"extlab/internal/zero"
	"extlab/parsers/past"
)

const (
	// page is the unit in which bytes are saved, and in which the image has holes.
	page = 4096
	// mapInterval is how many bytes are stored before the mapfile is brought up to date. A kill loses no more.
	mapInterval = 128 << 20
)

// recorder reads a volume or a journal, and saves every byte that is read from it.
type recorder struct {
	source past.Device
	dir    *outdir.Dir
	fail   func(error) // stops the capture

	mutex         *sync.Mutex // shared with the capture's other recorder, as dir is
	about         capture.Image
	mapfile       ranges.Mapfile
	image, hashes *outdir.Stream
	hashesSum     hash.Hash
	mapped        int64 // about.Stored when the mapfile was last written
	broken        error
	buffer        [capture.MaxPiece]byte
}

func (c *Capture) newRecorder(name string, source past.Device) (r *recorder, err error) {
	r = &recorder{
		source: source, dir: c.dir, fail: c.fail, mutex: &c.mutex, about: capture.Image{Name: name, Size: source.Size},
		mapfile: ranges.Mapfile{Size: source.Size}, hashesSum: sha256.New(),
	}
	if r.image, err = c.dir.Stream(name + capture.ImageSuffix); err != nil {
		return nil, err
	}
	if r.hashes, err = c.dir.Stream(name + capture.HashesSuffix); err != nil {
		return nil, errors.Join(err, r.image.Close())
	}
	// A hole in the source is known to be zeros, and a reader that is told of one does not read it.
	for at := int64(0); at < source.Size; {
		start, end := r.NextData(at)
		r.mapfile.Read.Add(ranges.Range{Start: at, End: min(start, source.Size)})
		at = max(end, at+1)
	}
	if err = r.image.Extend(source.Size); err == nil {
		err = r.writeMap()
	}
	if err != nil {
		return nil, errors.Join(err, r.image.Close(), r.hashes.Close())
	}
	return r, nil
}

// NextData tells of the source's holes.
func (r *recorder) NextData(offset int64) (start, end int64) {
	if sparse, ok := r.source.ReaderAt.(interface{ NextData(int64) (int64, int64) }); ok {
		return sparse.NextData(offset)
	}
	return min(offset, r.source.Size), r.source.Size
}

// ReadAt implements io.ReaderAt.
func (r *recorder) ReadAt(p []byte, offset int64) (int, error) {
	n, err := r.source.ReadAt(p, offset)
	if offset < 0 {
		return n, err
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	read := ranges.Range{Start: offset, End: offset + int64(n)}
	if whole := read.Widened(page); n > 0 && whole.Len() <= capture.MaxPiece && whole != read {
		r.fetch(whole) // as one piece, rather than three
	}
	r.store(p[:n], offset)
	if n > 0 {
		r.fetch(read.Widened(page))
	}
	if n < len(p) {
		r.noteBad(read.End)
	}
	return n, err
}

// save saves what is still missing of a range.
func (r *recorder) save(wanted ranges.Range) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.fetch(wanted.Widened(page))
}

func (r *recorder) fetch(wanted ranges.Range) {
	wanted.End = min(wanted.End, r.source.Size)
	for missing, saved := range r.mapfile.Read.Split(wanted) {
		for !saved && missing.Len() > 0 && r.broken == nil {
			data := r.buffer[:min(missing.Len(), capture.MaxPiece)]
			n, _ := r.source.ReadAt(data, missing.Start)
			r.store(data[:n], missing.Start)
			if missing.Start += int64(n); n < len(data) {
				missing.Start = r.noteBad(missing.Start)
			}
		}
	}
}

// noteBad marks where a read failed, and returns the next byte that is worth trying.
func (r *recorder) noteBad(offset int64) (next int64) {
	const sector = 512
	next = (offset/sector + 1) * sector
	r.mapfile.Bad.Add(ranges.Range{Start: offset, End: next})
	return next
}

// store writes the parts of data that are not saved yet.
func (r *recorder) store(data []byte, offset int64) {
	for missing, saved := range r.mapfile.Read.Split(ranges.Range{Start: offset, End: offset + int64(len(data))}) {
		for at := missing.Start; !saved && at < missing.End && r.broken == nil; at += capture.MaxPiece {
			if r.broken = r.storePiece(data[at-offset:min(at+capture.MaxPiece, missing.End)-offset], at); r.broken != nil {
				r.fail(r.broken)
			}
		}
	}
}

// storePiece writes the bytes, then their hash, and only then counts them as captured.
func (r *recorder) storePiece(data []byte, offset int64) error {
	piece := capture.Piece{Range: ranges.Range{Start: offset, End: offset + int64(len(data))}}
	if !zero.All(data) {
		if err := r.writeSparse(data, offset); err != nil {
			return err
		}
		piece.SHA256 = sha256.Sum256(data)
		if _, err := r.hashes.Write(piece.Line()); err != nil {
			return err
		}
		r.hashesSum.Write(piece.Line())
	}
	if r.mapfile.Read.Add(piece.Range); r.about.Stored-r.mapped >= mapInterval {
		return r.writeMap()
	}
	return nil
}

// writeSparse leaves a hole for each page of zeros.
func (r *recorder) writeSparse(data []byte, offset int64) error {
	for start := 0; start < len(data); start += page {
		end := start
		for end < len(data) && !zero.All(data[end:min(end+page, len(data))]) {
			end = min(end+page, len(data))
		}
		if _, err := r.image.WriteAt(data[start:end], offset+int64(start)); err != nil {
			return err
		}
		r.about.Stored, start = r.about.Stored+int64(end-start), end
	}
	return nil
}

// writeMap brings the mapfile up to date. If that fails, the earlier one stays true.
func (r *recorder) writeMap() error {
	r.mapped = r.about.Stored
	return r.dir.Replace(r.about.Name+capture.MapSuffix, r.mapfile.Encode())
}

// close ends the recording, and notes the hashes of its mapfile and its list of hashes.
func (r *recorder) close() error {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	err := errors.Join(r.writeMap(), r.image.Close(), r.hashes.Close())
	if err == nil {
		r.about.MapSHA256 = fmt.Sprintf("%x", sha256.Sum256(r.mapfile.Encode()))
		r.about.HashesSHA256 = fmt.Sprintf("%x", r.hashesSum.Sum(nil))
	}
	if r.broken != nil {
		return r.broken
	}
	r.broken = errClosed
	return err
}

var errClosed = errors.New("the capture has ended")
