package rawfile

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"testing"
	"unsafe"
)

func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

var errMedium = errors.New("medium error")

// strictDisk behaves as a raw disk of Windows does: it refuses all but whole sectors, read into aligned memory,
// and fails a whole request that has a bad sector or runs past the end.
type strictDisk struct {
	data     []byte
	sector   int64
	bad      map[int64]bool
	failures int
}

func (d *strictDisk) ReadAt(p []byte, offset int64) (int, error) {
	end, address := offset+int64(len(p)), int64(uintptr(unsafe.Pointer(unsafe.SliceData(p))))
	if offset%d.sector != 0 || end%d.sector != 0 || address%d.sector != 0 || end > int64(len(d.data)) {
		return 0, errors.New("the parameter is incorrect")
	}
	for at := offset; at < end; at += d.sector {
		if d.bad[at/d.sector] {
			d.failures++
			return 0, errMedium
		}
	}
	return copy(p, d.data[offset:]), nil
}

func (d *strictDisk) open() *File {
	size := int64(len(d.data))
	return &File{name: "disk", size: size, sector: d.sector, source: aligned{d, d.sector, size}}
}

func TestADiskThatTakesOnlyWholeSectorsGivesAnyRange(t *testing.T) {
	const size = 1<<20 + 4096
	for _, sector := range []int64{512, 4096} {
		disk := &strictDisk{data: noise(size), sector: sector}
		f := disk.open()
		for _, r := range [][2]int{
			{0, 1}, {1024, 1024}, {511, 2}, {4095, 600_000}, {0, size}, {size - 3, 3}, {size - 3, 10},
		} {
			got, want := make([]byte, r[1]), disk.data[r[0]:min(r[0]+r[1], size)]
			n, err := f.ReadAt(got, int64(r[0]))
			if !bytes.Equal(got[:n], want) || n == len(got) && err != nil || n < len(got) && !errors.Is(err, io.EOF) {
				t.Errorf("sectors of %d: %d bytes at %d gave %d, %v", sector, r[1], r[0], n, err)
			}
		}
	}
}

func TestABadSectorIsAskedForOnce(t *testing.T) {
	disk := &strictDisk{data: noise(64 << 10), sector: 512, bad: map[int64]bool{20: true, 21: true, 90: true}}
	f := disk.open()
	var heard []int64
	f.OnFirstFault(func(offset int64, _ error) { heard = append(heard, offset) })
	for range 3 {
		for _, r := range [][2]int64{{0, 20 * 512}, {20*512 + 7, 0}, {21 * 512, 0}, {22 * 512, 68 * 512}} {
			got := make([]byte, len(disk.data)-int(r[0]))
			n, err := f.ReadAt(got, r[0])
			if !errors.Is(err, errMedium) || !bytes.Equal(got[:n], disk.data[r[0]:][:r[1]]) {
				t.Errorf("from byte %d: got %d bytes and %v, want %d", r[0], n, err, r[1])
			}
		}
	}
	// The first request fails as a whole, and then each bad sector by itself.
	if disk.failures != 4 || len(heard) != 1 || heard[0] != 20*512 {
		t.Errorf("%d requests failed, and the first fault was said to be at %v", disk.failures, heard)
	}
}

func TestNamesOfWindowsDisks(t *testing.T) {
	for path, want := range map[string]bool{
		`\\.\PhysicalDrive1`: true, `//./physicaldrive0`: true, `\\.\E:`: true, `\\.\Harddisk1Partition2`: true,
		`\\?\Volume{26a21bda-a627-11d7-9931-806e6f6e6963}`: true, `\\?\GLOBALROOT\Device\Harddisk1\Partition2`: true,
		`\\.\E:\`: false, `\\?\C:\cases\disk.img`: false, `\\server\disk.img`: false, `E:`: false, `disk.img`: false,
	} {
		if isWindowsDisk(path) != want {
			t.Errorf("%s: want %v", path, want)
		}
	}
}
