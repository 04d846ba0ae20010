package stream

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"slices"
	"sort"

	"extlab/internal/zero"
	"extlab/parsers/disk/internal/media"
	"extlab/parsers/disk/internal/rawfile"
)

// Store keeps unpacked bytes until it is closed.
type Store interface {
	io.WriteCloser
	written(size int64) media.Media
}

// InMemory gives a store for small images.
func InMemory() Store { return new(memoryStore) }

type memoryStore struct{ buffer bytes.Buffer }

func (s *memoryStore) Write(p []byte) (int, error) {
	const limit = 256 << 20
	if s.buffer.Len()+len(p) > limit {
		return 0, fmt.Errorf("it holds more than the %d MiB that are unpacked in memory; open it as a file", limit>>20)
	}
	return s.buffer.Write(p)
}

func (s *memoryStore) Close() error              { return nil }
func (s *memoryStore) written(int64) media.Media { return media.Bytes(s.buffer.Bytes()) }

// Temporary gives a store in the temporary folder. The file is unlinked at once, so
// that it goes however the process ends; Windows allows that only on closing.
func Temporary() (Store, error) {
	file, err := os.CreateTemp("", "extlab-*")
	if err != nil {
		return nil, noRoom(err)
	}
	return &fileStore{file, os.Remove(file.Name()) == nil}, nil
}

func noRoom(err error) error {
	return fmt.Errorf("it cannot be unpacked (%w); set TMPDIR to a writable folder with more room", err)
}

type fileStore struct {
	file     *os.File
	unlinked bool
}

func (s *fileStore) Write(p []byte) (int, error) {
	n, err := s.file.Write(p)
	if err != nil {
		return n, noRoom(err)
	}
	return n, nil
}

func (s *fileStore) Close() error {
	err := s.file.Close()
	if !s.unlinked {
		return os.Remove(s.file.Name())
	}
	return err
}

func (s *fileStore) written(size int64) media.Media {
	return rawfile.Adopt(s.file, "the unpacked copy", size)
}

// packer stores only the blocks that are not zeros, end to end, so that the copy is
// sparse on any file system.
type packer struct {
	store        Store
	size, stored int64
	runs         []run
}

type run struct{ offset, length, stored int64 }

func (k *packer) add(p []byte) error {
	if k.size > maxUnpacked {
		return fmt.Errorf("it unpacks to more than the limit of %d TiB; unpack it first", maxUnpacked>>40)
	}
	grain := 4096
	if len(k.runs) > 1<<20 { // Keep the index small.
		grain = batchSize
	}
	kept := p[:0]
	for block := range slices.Chunk(p, grain) {
		if !zero.All(block) {
			if n := len(k.runs); n == 0 || k.runs[n-1].offset+k.runs[n-1].length < k.size {
				k.runs = append(k.runs, run{offset: k.size, stored: k.stored + int64(len(kept))})
			}
			k.runs[len(k.runs)-1].length += int64(len(block))
			kept = append(kept, block...)
		}
		k.size += int64(len(block))
	}
	k.stored += int64(len(kept))
	_, err := k.store.Write(kept)
	return err
}

func (k *packer) media() media.Media {
	source := k.store.written(k.stored)
	return media.Map(k.size, func(at int64) (media.Run, error) {
		i := sort.Search(len(k.runs), func(i int) bool { return k.runs[i].offset+k.runs[i].length > at })
		if i == len(k.runs) {
			return media.Run{Length: k.size - at}, nil
		}
		r := k.runs[i]
		if at < r.offset {
			return media.Run{Length: r.offset - at}, nil
		}
		return media.Run{Length: r.offset + r.length - at, Source: source, Offset: r.stored + at - r.offset}, nil
	})
}
