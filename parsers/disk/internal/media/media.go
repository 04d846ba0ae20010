// Package media holds what every container format is built from: a sized run of
// bytes that knows its holes, and ways to cut, join and map such runs.
package media

import (
	"bytes"
	"errors"
	"fmt"
	"io"
)

// MaxSize bounds every declared size and offset, so that sums of them cannot overflow.
const MaxSize = 1 << 56

// Media is a run of bytes, safe for concurrent use. ReadAt gives io.EOF only at
// Size; any other error is damage.
type Media interface {
	io.ReaderAt
	Size() int64
	// Span gives the length of a stretch that starts at offset, which is below Size,
	// and whether it is known to be zeros. What cannot be read is not.
	Span(offset int64) (length int64, zero bool)
}

// Warn reports damage that does not stop the reading.
type Warn func(format string, args ...any)

// Fill reads all of p, and counts the end of m as damage.
func Fill(m Media, p []byte, offset int64) (int, error) {
	n, err := m.ReadAt(p, offset)
	if n == len(p) {
		return n, nil
	}
	if errors.Is(err, io.EOF) {
		err = fmt.Errorf("the image is truncated: byte %d is wanted, but it ends at byte %d", offset+int64(n), m.Size())
	}
	return n, err
}

// Read returns length bytes of m. The caller bounds length.
func Read(m Media, offset, length int64) ([]byte, error) {
	if offset < 0 || length < 0 || length > m.Size()-offset {
		return nil, fmt.Errorf("the image is truncated: %d bytes at byte %d are wanted, but it ends at byte %d", length, offset, m.Size())
	}
	p := make([]byte, length)
	if _, err := Fill(m, p, offset); err != nil {
		return nil, err
	}
	return p, nil
}

// Has reports whether m holds magic at offset.
func Has(m Media, offset int64, magic string) bool {
	p, err := Read(m, offset, int64(len(magic)))
	return err == nil && string(p) == magic
}

// Bytes is media held in memory.
func Bytes(data []byte) Media { return memory{bytes.NewReader(data)} }

type memory struct{ *bytes.Reader }

func (m memory) Span(offset int64) (int64, bool) { return m.Size() - offset, false }

// NextData gives the next range at or after offset that may hold non-zero bytes,
// or the size twice. It may stop short of the range's end.
func NextData(m Media, offset int64) (start, end int64) {
	// These bound the work of one call, whatever the tables say.
	const maxSkipped, maxJoined = 1 << 20, 128
	start = min(max(offset, 0), m.Size())
	for skipped := 0; start < m.Size(); skipped++ {
		length, zero := m.Span(start)
		if end = start + length; !zero || skipped == maxSkipped {
			break
		}
		start = end
	}
	for joined := 0; end < m.Size() && start < end && joined < maxJoined; joined++ {
		length, zero := m.Span(end)
		if zero {
			break
		}
		end += length
	}
	return start, max(start, end)
}

// Missing stands in for size bytes that cannot be had: every read fails with err.
func Missing(size int64, err error) Media {
	return Map(size, func(int64) (Run, error) { return Run{Length: size}, err })
}
