package disk

import (
	"bytes"
	"context"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"extlab/internal/zero"
)

func TestEveryContainerReadsAsItsRawImage(t *testing.T) {
	t.Parallel()
	raw := fixture(t, "volume.raw")
	for _, w := range index(t) {
		t.Run(w.name, func(t *testing.T) {
			im := open(t, filepath.Join(fixtures, w.name))
			v := im.ext(t)
			if got := strings.Join(v.Layers, ","); got != w.layers {
				t.Errorf("layers are %s, want %s", got, w.layers)
			}
			if len(v.Layers) == len(im.Layers) && v.Size != int64(len(raw)) {
				t.Errorf("size is %d, want %d", v.Size, len(raw))
			}
			var readers sync.WaitGroup
			for seed := range uint64(3) {
				readers.Go(func() { readAtRandom(t, v, raw, seed) })
			}
			wantUnreadable(t, v)
			readers.Wait()
			checkHoles(t, v, raw)
			if n, err := v.ReadAt(make([]byte, 10), v.Size-4); n != 4 || !errors.Is(err, io.EOF) {
				t.Errorf("reading over the end gave %d, %v", n, err)
			}
			if v.Offset >= 0 {
				wantUnreadable(t, io.NewSectionReader(im, v.Offset, v.Size))
			}
			if w.name != "gpt-backup.img" {
				im.wantWarning(t, "")
			}
		})
	}
}

func readAtRandom(t *testing.T, r io.ReaderAt, want []byte, seed uint64) {
	random := rand.New(rand.NewPCG(seed, 0))
	for range 40 {
		at := random.IntN(len(want))
		p := bytes.Repeat([]byte{0xaa}, min(random.IntN(1<<random.IntN(19)), len(want)-at))
		if _, err := r.ReadAt(p, int64(at)); err != nil || !bytes.Equal(p, want[at:][:len(p)]) {
			t.Errorf("%d bytes at %d differ (%v)", len(p), at, err)
			return
		}
	}
}

// checkHoles checks that NextData skips only zeros, and gives how many.
func checkHoles(t *testing.T, v *Volume, want []byte) (skipped int64) {
	size := int64(len(want))
	for at := int64(0); at < size; {
		start, end := v.NextData(at)
		if start < at || end <= start && start != v.Size || end > v.Size || !zero.All(want[at:min(start, size)]) {
			t.Fatalf("NextData(%d) = %d, %d", at, start, end)
		}
		skipped, at = skipped+start-at, end
	}
	return skipped
}

func TestNextDataSkipsEmptySpace(t *testing.T) {
	const empty = 768 << 10 // make.sh leaves more than this untouched.
	for _, name := range []string{"fast.E01", "deflate.qcow2", "sparse.vmdk", "stream.vmdk", "raw.zst", "lvm.E01"} {
		if skipped := checkHoles(t, open(t, filepath.Join(fixtures, name)).ext(t), fixture(t, "volume.raw")); skipped < empty {
			t.Errorf("%s: only %d bytes skipped", name, skipped)
		}
	}
}

func TestMutatedImagesStayWithinBounds(t *testing.T) {
	for i, w := range index(t) {
		data := fixture(t, w.name)
		var filled []int // Tables are found where the file is not zeros, and near its ends.
		for at := 0; at+8 <= len(data); at += 64 {
			if !zero.All(data[at:min(at+64, len(data))]) {
				filled = append(filled, at)
			}
		}
		random := rand.New(rand.NewPCG(uint64(i), 1))
		for round := range 12 {
			saved := map[int]byte{}
			for range 1 + random.IntN(6) {
				at := min(filled[random.IntN(min(len(filled), 1<<random.IntN(12)))]+random.IntN(64), len(data)-1)
				if _, again := saved[at]; !again {
					saved[at], data[at] = data[at], []byte{0, 0xff, 0x7f, byte(random.Uint32())}[random.IntN(4)]
				}
			}
			size := len(data)
			if round%4 == 0 {
				size = random.IntN(size)
			}
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			start := time.Now()
			exerciseImage(t, data[:size])
			runtime.ReadMemStats(&after)
			if took, allocated := time.Since(start), after.TotalAlloc-before.TotalAlloc; took > 20*time.Second || allocated > 1<<30 {
				t.Errorf("%s, round %d: took %v and %d bytes", w.name, round, took, allocated)
			}
			for at, b := range saved {
				data[at] = b
			}
		}
	}
}

// Where a format has checksums, no change to one byte may change what is read.
func TestChecksummedFormatsNeverReadWrongly(t *testing.T) {
	t.Parallel()
	raw := fixture(t, "volume.raw")
	random := rand.New(rand.NewPCG(2, 2))
	for _, name := range []string{"fast.E01", "encase1.E01", "smart.s01", "raw.gz", "raw.zst"} {
		for round := range 24 {
			data := fixture(t, name)
			if at := 16 + random.IntN(len(data)-16); round%3 == 0 {
				data = data[:at]
			} else {
				data[at] ^= 1 << random.IntN(8)
			}
			if im, err := FromBytes(t.Context(), name, data, Options{}); err == nil {
				unreadable(t, im, raw)
				must(t, im.Close())
			}
		}
	}
}

func TestVerify(t *testing.T) {
	raw := fixture(t, "volume.raw")
	want := [3]string{fmt.Sprintf("%x", md5.Sum(raw)), fmt.Sprintf("%x", sha1.Sum(raw)), fmt.Sprintf("%x", sha256.Sum256(raw))}
	for name, stored := range map[string][2]string{"fast.E01": {want[0], want[1]}, "set.E01": {want[0]}, "plain.qcow2": {}} {
		d, err := open(t, filepath.Join(fixtures, name)).Verify(t.Context())
		must(t, err)
		if [3]string{d.MD5, d.SHA1, d.SHA256} != want || [2]string{d.StoredMD5, d.StoredSHA1} != stored || mismatch(d) || d.Unreadable != nil {
			t.Errorf("%s: %+v", name, d)
		}
	}
	d, err := open(t, filepath.Join(fixtures, "lvm.E01")).Verify(t.Context()) // Several batches.
	if err != nil || d.MD5 != fmt.Sprintf("%x", md5.Sum(fixture(t, "lvm-segments.img"))) {
		t.Errorf("lvm.E01: %+v, %v", d, err)
	}
}

func TestCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	_, err := Open(ctx, filepath.Join(fixtures, "raw.gz"), Options{Progress: func(string, int64, int64) { cancel() }})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("Open gave %v", err)
	}
	if _, err = open(t, filepath.Join(fixtures, "fast.E01")).Verify(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("Verify gave %v", err)
	}
}

func TestUnpackingLeavesNoFile(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("an open file cannot be unlinked")
	}
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	im := open(t, filepath.Join(fixtures, "raw.xz"))
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("%v is visible while the image is open", left)
	}
	wantUnreadable(t, im)

	t.Setenv("TMPDIR", filepath.Join(dir, "absent"))
	wantRefusal(t, filepath.Join(fixtures, "raw.xz"), "set TMPDIR")
	inMemory, err := FromBytes(t.Context(), "demo", fixture(t, "raw.zst"), Options{})
	must(t, err)
	wantUnreadable(t, inMemory)
}

func TestFilesListsEverySegment(t *testing.T) {
	want, _ := filepath.Glob(filepath.Join(fixtures, "set.E0?"))
	if got := open(t, want[0]).Files; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestNamesDoNotDecide(t *testing.T) {
	for _, name := range []string{"fast.E01", "sparse.vmdk", "fixed.vhd", "raw.gz", "volume.raw"} {
		wantUnreadable(t, open(t, files{"disk.qcow2": fixture(t, name)}.write(t, "disk.qcow2")))
	}
	raw := fixture(t, "volume.raw")
	copy(raw, "\x1f\x8b\x08")
	if im := openBytes(t, raw); im.Layers[0] != "raw" {
		t.Errorf("an ext volume that starts like gzip has layers %q", im.Layers)
	}
}

// Offsets past 4 GiB, and the VHDX table's bitmap entries, need more than a fixture holds.
func TestLargeDisks(t *testing.T) {
	if _, err := exec.LookPath("qemu-io"); err != nil {
		t.Skip("needs qemu-img and qemu-io")
	}
	const at = 9<<30 + 4096
	for _, c := range [][2]string{{"qcow2", "cluster_size=4k"}, {"vhdx", "block_size=1M"}, {"vpc", "force_size=on"}, {"vmdk", "subformat=twoGbMaxExtentSparse"}} {
		path := filepath.Join(t.TempDir(), "disk")
		must(t, exec.Command("qemu-img", "create", "-f", c[0], "-o", c[1], path, "10G").Run())
		must(t, exec.Command("qemu-io", "-t", "unsafe", "-f", c[0], "-c", fmt.Sprintf("write -P 7 %d 512", at), path).Run())
		im, p := open(t, path), make([]byte, 2)
		_, err := im.ReadAt(p, at-1)
		if start, end := im.NextData(0); err != nil || string(p) != "\x00\x07" || start < at-2<<20 || start > at || end <= at {
			t.Errorf("%s: read %q, %v; data from %d to %d", c[0], p, err, start, end)
		}
	}
}
