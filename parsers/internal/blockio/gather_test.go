package blockio

import (
	"errors"
	"slices"
	"testing"
)

// numberedDisk has 1 KiB blocks that each start with their number's low byte, and notes each read.
type numberedDisk struct {
	reads [][2]int64 // first block and count
	bad   int64
}

func (d *numberedDisk) ReadAt(p []byte, offset int64) (int, error) {
	first, count := offset>>10, int64(len(p))>>10
	d.reads = append(d.reads, [2]int64{first, count})
	if first <= d.bad && d.bad < first+count {
		return 0, errors.New("bad sector")
	}
	for i := range count {
		p[i<<10] = byte(first + i)
	}
	return len(p), nil
}

func gathered(t *testing.T, disk *numberedDisk, blocks []int64) (got []int64) {
	offsets, kept := make([]int64, len(blocks)), map[int64][]byte{}
	for i, block := range blocks {
		offsets[i] = block << 10
	}
	Gather(disk, 1024, offsets, func(i int, data []byte) { got, kept[blocks[i]] = append(got, blocks[i]), data })
	for block, data := range kept {
		if len(data) != 1024 || data[0] != byte(block) {
			t.Errorf("block %d has the bytes of block %d", block, data[0])
		}
	}
	return got
}

func TestGatherJoinsCloseBlocksAndSkipsDamage(t *testing.T) {
	disk := &numberedDisk{bad: 201}
	got := gathered(t, disk, []int64{3, 4, 10, 100, 200, 202, 300})
	if want := []int64{3, 4, 10, 100, 300}; !slices.Equal(got, want) {
		t.Errorf("it gave %v, want %v", got, want)
	}
	if want := [][2]int64{{3, 8}, {100, 1}, {200, 3}, {300, 1}}; !slices.Equal(disk.reads, want) {
		t.Errorf("it read %v, want %v", disk.reads, want)
	}
}

func TestGatherBoundsEachRead(t *testing.T) {
	disk, blocks := &numberedDisk{bad: -1}, make([]int64, 600)
	for i := range blocks {
		blocks[i] = int64(i)
	}
	if got := gathered(t, disk, blocks); len(got) != 600 || !slices.Equal(disk.reads, [][2]int64{{0, 512}, {512, 88}}) {
		t.Errorf("it gave %d blocks in the reads %v", len(got), disk.reads)
	}
}
