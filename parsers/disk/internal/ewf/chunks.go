package ewf

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/adler32"
	"slices"
	"sort"
	"sync"
	"sync/atomic"

	"extlab/internal/zero"
	"extlab/parsers/disk/internal/media"
)

// chunks reads the media through the tables.
type chunks struct {
	geometry
	tables   []*table // by first chunk
	lost     error    // for chunks in no table
	unpacked media.Media
	blank    atomic.Pointer[[]byte] // how the writer packs a chunk of zeros
}

// find gives where a chunk is stored, and how many chunks an error holds for.
func (c *chunks) find(chunk int64) (s stored, count int64, err error) {
	i := sort.Search(len(c.tables), func(i int) bool { return c.tables[i].first+c.tables[i].count > chunk })
	switch {
	case i == len(c.tables):
		return s, c.size/c.chunkSize + 1, c.lost
	case chunk < c.tables[i].first:
		return s, c.tables[i].first - chunk, c.lost
	}
	if s, err = c.tables[i].find(chunk); err != nil {
		err = c.damage(c.tables[i].segment, chunk, err)
	}
	return s, 1, err
}

func (c *chunks) damage(s *segment, chunk int64, err error) error {
	return fmt.Errorf("%q: chunk %d, at byte %d of the media: %w", s.name, chunk, chunk*c.chunkSize, err)
}

func (c *chunks) locate(offset int64) (media.Run, error) {
	s, count, err := c.find(offset / c.chunkSize)
	run := media.Run{Length: count*c.chunkSize - offset%c.chunkSize, Offset: offset}
	if err == nil && !c.isBlank(s, offset/c.chunkSize) {
		run.Source = c.unpacked
	}
	return run, err
}

// isBlank knows a chunk of zeros by its packed bytes, since E01 has no holes and
// most of a disk is often empty.
func (c *chunks) isBlank(s stored, chunk int64) bool {
	if !s.compressed || s.length < 6 || s.length > c.chunkSize/128+64 {
		return false
	}
	packed, err := s.pages.Peek(s.start, s.length)
	if err != nil {
		return false
	}
	if known := c.blank.Load(); known != nil {
		return bytes.Equal(packed, *known)
	}
	if adlerOfZeros := uint32(c.chunkSize%65521)<<16 | 1; binary.BigEndian.Uint32(packed[len(packed)-4:]) != adlerOfZeros {
		return false
	}
	p, err := media.Read(c.unpacked, chunk*c.chunkSize, c.chunkSize)
	if err != nil || !zero.All(p) {
		return false
	}
	c.blank.Store(&packed)
	return true
}

func (c *chunks) unpack(chunk int64, p []byte) error {
	s, _, err := c.find(chunk)
	if err != nil {
		return err
	}
	if err := c.decode(s, p); err != nil {
		return c.damage(s.segment, chunk, err)
	}
	return nil
}

var packedBuffers = sync.Pool{New: func() any { return new([]byte) }}

func (c *chunks) decode(s stored, p []byte) error {
	buffer := packedBuffers.Get().(*[]byte)
	defer packedBuffers.Put(buffer)
	length := int(max(1, min(s.length, packedLimit(c.chunkSize), s.file.Size()-s.start)))
	*buffer = slices.Grow((*buffer)[:0], length)
	b := (*buffer)[:length]
	if _, err := media.Fill(s.file, b, s.start); err != nil {
		return err
	}
	if !s.compressed {
		// The last chunk may be stored at any size that covers the media.
		n := min(len(b)-4, int(c.chunkSize))
		if n < len(p) || adler32.Checksum(b[:n]) != le.Uint32(b[n:]) {
			return media.ErrChecksum
		}
		copy(p, b)
		return nil
	}
	return media.Unpack(media.Unzlib, p, b, c.chunkSize)
}
