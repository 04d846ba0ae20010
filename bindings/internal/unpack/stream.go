package unpack

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"extlab/internal/text"
)

const (
	// lookBack is how far before the last read another may start without unpacking from the start again.
	lookBack = 4 << 20
	// A decoder is asked for little at first, as most streams are small, and then for more.
	firstStep, longestStep = 4 << 10, 256 << 10
)

// Stream is unpacked bytes. It can be read at any offset, but only reading forward is cheap.
// Damage ends it early; the bytes before the damage are still given.
type Stream struct {
	options Options
	start   func() (io.Reader, error)
	reader  io.Reader // stands at the end of window; nil if it must be started again
	window  []byte    // the bytes that were unpacked last
	base    int64     // the offset of window
	size    int64     // -1 until the end was seen
	damage  error
}

func newStream(options Options, start func() (io.Reader, error)) *Stream {
	return &Stream{options: options, start: start, size: -1}
}

func (s *Stream) end() int64 { return s.base + int64(len(s.window)) }

// Size unpacks all of the stream, the first time that it is called.
func (s *Stream) Size() int64 {
	for s.size < 0 {
		s.advance()
	}
	return s.size
}

// Damage says why the stream ends early, or is nil if it is whole. It unpacks as Size does.
func (s *Stream) Damage() error {
	s.Size()
	return s.damage
}

// ReadAt fails only with io.EOF.
func (s *Stream) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		switch at := offset + int64(n); {
		case s.size >= 0 && at >= s.size:
			return n, io.EOF
		case at < s.base:
			s.reader, s.window, s.base = nil, s.window[:0], 0
		case at < s.end():
			n += copy(p[n:], s.window[at-s.base:])
		default:
			s.advance()
		}
	}
	return n, nil
}

// advance adds to the window, or finds the end.
func (s *Stream) advance() {
	s.options.Poll()
	// The reader is put back only after it has answered: a panic from a stream below it leaves it unusable.
	reader, err := s.reader, error(nil)
	if s.reader = nil; reader == nil {
		s.window, s.base = s.window[:0], 0
		if reader, err = s.start(); err != nil {
			s.stop(err)
			return
		}
	}
	if surplus := len(s.window) - lookBack; surplus >= lookBack {
		s.window, s.base = slices.Delete(s.window, 0, surplus), s.base+int64(surplus)
	}
	held := len(s.window)
	step := min(max(held, firstStep), longestStep)
	s.window = slices.Grow(s.window, step)
	n, err := reader.Read(s.window[held : held+step])
	if s.window = s.window[:held+n]; s.end() > s.options.Limit {
		s.window = s.window[:s.options.Limit-s.base]
		err = fmt.Errorf("it unpacks to more than the limit of %s", text.Bytes(s.options.Limit))
	}
	if err != nil {
		s.stop(err)
	} else {
		s.reader = reader
	}
}

var errCutShort = errors.New("it is cut short")

func (s *Stream) stop(err error) {
	switch s.size = s.end(); {
	case errors.Is(err, io.ErrUnexpectedEOF):
		s.damage = errCutShort
	case !errors.Is(err, io.EOF):
		s.damage = err
	}
}
