package filetype

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"sync"
)

const (
	// Reads double from the first size to the largest, so a false start costs little.
	firstRead, largestRead = 4 << 10, 256 << 10
	// maxSearch bounds the search for the end of data whose length is not declared.
	maxSearch = 256 << 20
	// A file may decompress to freeOutput bytes plus maxRatio times what was read. More is taken for a bomb.
	freeOutput, maxRatio = 256 << 20, 200
	// Blank disk can decode for ever as deflate codes. Real streams start a new block well within maxRun bytes.
	maxRun = 128 << 10
	// maxParts bounds the objects or members remembered of one file.
	maxParts = 2 << 20
	// Where a format lets a reader skip ahead, only the first thorough bytes of a file are checked in full.
	thorough = 16 << 20
)

var (
	le, be   = binary.LittleEndian, binary.BigEndian
	errBomb  = errors.New("decompresses too far")
	errRanOn = errors.New("runs on past its end")
	sources  = sync.Pool{New: func() any { return &source{Reader: bufio.NewReaderSize(nil, largestRead)} }}
)

// source is a buffered cursor over a candidate. A read error looks like the end of the data.
type source struct {
	*bufio.Reader
	feed     feed
	expanded int64 // bytes decompressed so far
	held     int64 // becomes Found.Held
	short    bool  // a field lay beyond the data, which fails the measurement
	scratch  [32 << 10]byte
}

type feed struct {
	data *io.SectionReader
	next int64
	step int
	// All that was read from offset runStart on is the one byte runByte.
	runStart int64
	runByte  byte
}

func (f *feed) Read(p []byte) (int, error) {
	n, err := f.data.ReadAt(p[:min(len(p), f.step)], f.next)
	if n > 0 {
		same := n - 1
		for same > 0 && p[same-1] == p[n-1] {
			same--
		}
		if same > 0 || p[n-1] != f.runByte {
			f.runStart, f.runByte = f.next+int64(same), p[n-1]
		}
	}
	f.next += int64(n)
	f.step = min(2*f.step, largestRead)
	return n, err
}

func newSource(r io.ReaderAt, limit int64) *source {
	s := sources.Get().(*source)
	s.feed, s.expanded = feed{data: io.NewSectionReader(r, 0, max(limit, 0)), step: firstRead}, 0
	s.held, s.short = 0, false
	s.Reset(&s.feed)
	return s
}

func (s *source) release() {
	s.feed.data = nil
	sources.Put(s)
}

func (s *source) limit() int64 { return s.feed.data.Size() }

func (s *source) pos() int64 { return s.feed.next - int64(s.Buffered()) }

func (s *source) seek(offset int64) {
	if ahead := offset - s.pos(); ahead >= 0 && ahead <= int64(s.Buffered()) {
		s.skip(int(ahead))
		return
	}
	s.feed = feed{data: s.feed.data, next: offset, step: firstRead, runStart: offset}
	s.Reset(&s.feed)
}

// skip passes n bytes, or all that are left.
func (s *source) skip(n int) { _, _ = s.Discard(n) }

// peek returns the next n bytes, or all that are left. They last until the next read.
func (s *source) peek(n int) []byte {
	data, _ := s.Peek(n)
	return data
}

// take consumes exactly n bytes, which last until the next read.
func (s *source) take(n int) ([]byte, bool) {
	data := s.peek(n)
	s.skip(len(data))
	return data, len(data) == n
}

func (s *source) at(text string) bool { return string(s.peek(len(text))) == text }

// accept consumes text if it comes next.
func (s *source) accept(text string) bool {
	if !s.at(text) {
		return false
	}
	s.skip(len(text))
	return true
}

// readAt fills p from elsewhere in the file, leaving the cursor alone.
func (s *source) readAt(p []byte, offset int64) bool {
	n, _ := s.feed.data.ReadAt(p, offset)
	return n == len(p)
}

// holds reports whether there are at least size bytes.
func (s *source) holds(size int64) bool {
	return size > 0 && s.readAt(s.scratch[:1], size-1)
}

// copyTo passes the next n bytes to w.
func (s *source) copyTo(w io.Writer, n int64) bool {
	if n < 0 || n > s.limit()-s.pos() {
		return false
	}
	copied, _ := io.CopyBuffer(w, io.LimitReader(s.Reader, n), s.scratch[:])
	return copied == n
}

// find moves to the next occurrence of text that starts before end.
func (s *source) find(text string, end int64) bool {
	for s.pos() < end {
		window := s.peek(max(s.Buffered(), len(text)))
		if i := bytes.Index(window, []byte(text)); i >= 0 {
			s.skip(i)
			return s.pos() < end
		}
		if len(window) < len(text) {
			break
		}
		s.skip(len(window) - len(text) + 1)
	}
	return false
}

// expand drains a decompressor into w, and returns how much it gave. The input should stop by end.
func (s *source) expand(w io.Writer, r io.Reader, end int64) (int64, error) {
	var total int64
	for {
		n, err := r.Read(s.scratch[:])
		_, _ = w.Write(s.scratch[:n]) // hashes and the like, which cannot fail
		total += int64(n)
		s.expanded += int64(n)
		s.held = max(s.held, s.pos()-maxRun) // foreign bytes seldom decode for longer
		switch {
		case s.expandedTooFar(s.pos()):
			return total, errBomb
		case err == io.EOF:
			return total, nil
		case err != nil:
			return total, err
		case s.pos() > end || s.pos()-s.feed.runStart > maxRun:
			return total, errRanOn
		}
	}
}

func (s *source) expandedTooFar(read int64) bool {
	return (s.expanded-freeOutput)/maxRatio > read
}
