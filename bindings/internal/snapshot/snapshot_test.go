package snapshot

import (
	"bytes"
	"errors"
	"testing"

	"extlab/internal/fixture"
	"extlab/internal/mounts"
	"extlab/internal/ranges"
	"extlab/parsers/disk"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

// scene stands in for a mounted volume. The test changes what is on the medium and in Linux's memory.
type scene struct{ medium, memory []byte }

func takeScene(t *testing.T) (scene, *Snapshot) {
	t.Helper()
	s := scene{fixture.Bytes(t, "demo-ext4"), fixture.Bytes(t, "demo-ext4")}
	taken, err := Take(Source{
		Volume:  past.Device{ReaderAt: bytes.NewReader(s.medium), Size: int64(len(s.medium))},
		Mount:   disk.Mount{Memory: bytes.NewReader(s.memory)},
		Holders: func() []mounts.Holder { return nil },
		Options: past.Options{Warn: func(message string) { t.Error(message) }, Progress: func(string, int64, int64) {}},
	})
	if err != nil {
		t.Fatal(err)
	}
	return s, taken
}

func open(t *testing.T, device past.Device) *past.Volume {
	t.Helper()
	v, err := past.Open(device, past.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestLaterWritesTakeNeitherInodesNorTheJournal(t *testing.T) {
	s, taken := takeScene(t)
	want := open(t, past.Device{ReaderAt: bytes.NewReader(s.memory), Size: int64(len(s.memory))})
	clear(s.medium)
	got := open(t, taken.Volume)
	if len(got.Commits()) != len(want.Commits()) || len(got.Files()) != len(want.Files()) || len(got.Files()) == 0 {
		t.Errorf("%d commits and %d files are left of %d and %d",
			len(got.Commits()), len(got.Files()), len(want.Commits()), len(want.Files()))
	}
	if root, err := got.Disk.Inode(ext.RootInode); err != nil || root.Type() != ext.Directory {
		t.Errorf("the root is gone: %v", err)
	}
}

func TestAFreeBlockThatLinuxGivesOutBecomesUnreadable(t *testing.T) {
	s, taken := takeScene(t)
	fs := open(t, taken.Volume).Disk
	size, block := int64(fs.Super.BlockSize), fs.Super.BlockCount-2
	g, err := fs.Group(fs.Super.GroupOf(block))
	if used, _ := fs.BlockAllocated(block); err != nil || used {
		t.Fatalf("block %d is not free: %v", block, err)
	}
	around := make([]byte, 3*size)
	if n, err := taken.Volume.ReadAt(around, int64(block-1)*size); n != len(around) {
		t.Fatalf("while it is free: %v", err)
	}
	bit := block - g.FirstBlock
	s.memory[int64(g.BlockBitmap)*size+int64(bit/8)] |= 1 << (bit % 8)
	n, err := taken.Volume.ReadAt(around, int64(block-1)*size)
	if lost, ok := errors.AsType[*ranges.UnreadableError](err); !ok || int64(n) != size || lost.Len() != size {
		t.Errorf("got %d bytes and %v", n, err)
	}
}

func TestAFullStoreStillReadsTheDevice(t *testing.T) {
	device := append(bytes.Repeat([]byte("abcdefgh"), 256), make([]byte, 1024)...)
	s := newStore(bytes.NewReader(device), int64(len(device)), 1024, 1)
	s.keep(ranges.Range{End: s.size})
	copy(device[1020:], "12345678")
	got := make([]byte, 12)
	if n, err := s.ReadAt(got, 1018); n != len(got) || err != nil || string(got) != "cdefgh5678ef" || !s.full() {
		t.Errorf("got %q and %v", got, err)
	}
}
