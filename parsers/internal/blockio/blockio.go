// Package blockio has the ways of reading that the parsers share.
package blockio

import (
	"errors"
	"fmt"
	"io"

	lru "github.com/hashicorp/golang-lru/v2"

	"extlab/internal/zero"
)

// ErrShort means that the evidence ends before the bytes asked for.
var ErrShort = errors.New("the image ends before it")

// ReadFull fills p, or says why it could not.
func ReadFull(r io.ReaderAt, p []byte, offset int64) error {
	n, err := r.ReadAt(p, offset)
	switch {
	case n == len(p) && (err == nil || errors.Is(err, io.EOF)):
		return nil
	case err == nil || err == io.EOF: //nolint:errorlint // a wrapped EOF already says where
		return ErrShort
	}
	return err
}

// Salvage fills p with all that can be read. It retries a failed read in units,
// zeroes those that still fail, and reports each to lost.
func Salvage(r io.ReaderAt, p []byte, offset int64, unit int, lost func(offset int64, size int, err error)) {
	if ReadFull(r, p, offset) == nil {
		return
	}
	for len(p) > 0 {
		piece := p[:min(len(p), unit-int(offset%int64(unit)))]
		if err := ReadFull(r, piece, offset); err != nil {
			clear(piece)
			lost(offset, len(piece), err)
		}
		p, offset = p[len(piece):], offset+int64(len(piece))
	}
}

// Sparse is a reader that knows where its holes are.
type Sparse interface {
	// NextData returns the next range at or after offset that may hold other
	// bytes than zeros. The range is empty when there is none.
	NextData(offset int64) (start, end int64)
}

// NextData returns the next part of [offset, limit) that r may have data in.
// Both results are limit when there is none.
func NextData(r io.ReaderAt, offset, limit int64) (start, end int64) {
	sparse, ok := r.(Sparse)
	if !ok {
		return min(offset, limit), limit
	}
	start, end = sparse.NextData(offset)
	if start >= end || start >= limit || end <= offset {
		return limit, limit
	}
	return max(start, offset), min(end, limit)
}

// UUID spells 16 bytes in the usual way, or returns "" if all are zero.
func UUID(raw []byte) string {
	if zero.All(raw[:16]) {
		return ""
	}
	return fmt.Sprintf("%x-%x-%x-%x-%x", raw[:4], raw[4:6], raw[6:8], raw[8:10], raw[10:16])
}

// Cache keeps recently read blocks. They are shared, so nobody may change one.
type Cache = lru.Cache[uint64, []byte]

const cacheBytes = 8 << 20

// NewCache returns a cache of a few MiB.
func NewCache(blockSize int) *Cache {
	cache, _ := lru.New[uint64, []byte](cacheBytes / blockSize) // fails only for a size below 1
	return cache
}
