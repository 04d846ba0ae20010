package past_test

import (
	"io"
	"sync/atomic"
	"testing"

	"extlab/internal/fixture"
	"extlab/parsers/past"
)

// seekCounter counts the reads that start far from where the one before ended.
type seekCounter struct {
	io.ReaderAt
	end, seeks atomic.Int64
}

func (s *seekCounter) ReadAt(p []byte, offset int64) (int, error) {
	if distance := offset - s.end.Swap(offset+int64(len(p))); max(distance, -distance) > 1<<20 {
		s.seeks.Add(1)
	}
	return s.ReaderAt.ReadAt(p, offset)
}

// The image has about 50 logged blocks of inodes, and its journal lies some MiB from its tables.
func TestTheIndexOfFilesDoesNotSeekForEachBlock(t *testing.T) {
	image := device(fixture.Bytes(t, "ext4"))
	counter := &seekCounter{ReaderAt: image.ReaderAt}
	volume, err := past.Open(past.Device{ReaderAt: counter, Size: image.Size}, past.Options{})
	if err != nil {
		t.Fatal(err)
	}
	volume.Commits()
	counter.seeks.Store(0)
	if files := len(volume.Files()); files < 150 || counter.seeks.Load() > 10 {
		t.Errorf("%d files took %d seeks", files, counter.seeks.Load())
	}
}
