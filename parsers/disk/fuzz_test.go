package disk

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"hash/adler32"
	"hash/crc32"
	"io"
	"slices"
	"testing"
	"time"

	"extlab/internal/zero"
	"extlab/parsers/disk/internal/ewf"
	"extlab/parsers/disk/internal/gpt"
	"extlab/parsers/disk/internal/mbr"
	"extlab/parsers/disk/internal/media"
	"extlab/parsers/disk/internal/qcow2"
	"extlab/parsers/disk/internal/stream"
	"extlab/parsers/disk/internal/vhd"
	"extlab/parsers/disk/internal/vhdx"
	"extlab/parsers/disk/internal/vmdk"
)

var le, be = binary.LittleEndian, binary.BigEndian

// Images are mostly zeros, on which a fuzzer would waste its time. It gets a list of
// cells instead: each is a 4-byte cell number and that cell's bytes.
const cell = 128

func toCells(data []byte, limit int) (cells []byte) {
	for at := 0; at < len(data); at += cell {
		c := data[at:min(at+cell, len(data))]
		if len(cells) < limit && !zero.All(c) || at+cell >= len(data) {
			cells = append(le.AppendUint32(cells, uint32(at/cell)), c...)
		}
	}
	return cells
}

func fromCells(cells []byte) (data []byte) {
	const maxCells = 16 << 20 / cell
	size := 0
	for c := range slices.Chunk(cells, 4+cell) {
		if len(c) > 4 {
			size = max(size, int(le.Uint32(c)%maxCells)*cell+len(c)-4)
		}
	}
	data = make([]byte, size)
	for c := range slices.Chunk(cells, 4+cell) {
		if len(c) > 4 {
			copy(data[le.Uint32(c)%maxCells*cell:], c[4:])
		}
	}
	return data
}

func fuzzImages(f *testing.F, check func(t *testing.T, data []byte), seeds ...[]byte) {
	for _, seed := range seeds {
		f.Add(toCells(seed, 24<<10))
	}
	f.Fuzz(func(t *testing.T, cells []byte) { check(t, fromCells(cells)) })
}

func seeds(f *testing.F, names ...string) (all [][]byte) {
	for _, name := range names {
		all = append(all, fixture(f, name))
	}
	return all
}

// exercise reads here and there, and checks what holds of any media however damaged.
func exercise(t testing.TB, m media.Media) {
	size, p := m.Size(), make([]byte, 70000)
	for _, at := range []int64{0, 1, 1 << 16, 1 << 20, 1 << 21, size / 3, size / 2, max(size-600, 0), size} {
		n, err := m.ReadAt(p, at)
		if n < len(p) && err == nil || errors.Is(err, io.EOF) && at+int64(n) < size {
			t.Fatalf("reading at %d of %d gave %d, %v", at, size, n, err)
		}
		if at >= size {
			continue
		}
		length, isHole := m.Span(at)
		if length <= 0 || length > size-at {
			t.Fatalf("the span at %d of %d is %d long", at, size, length)
		}
		if want := min(length, int64(len(p))); isHole && (int64(n) < want || !zero.All(p[:want])) {
			t.Fatalf("the hole at %d does not read as zeros (%v)", at, err)
		}
	}
}

func ignore(string, ...any) {}

// fuzzFormat opens data, with other as every file that it names.
func fuzzFormat(t *testing.T, data, other []byte, open func(media.Media, media.Host) (media.Media, error)) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Second) // A small stream may unpack to gigabytes.
	defer cancel()
	openOther := func(string) (media.Media, error) { return media.Bytes(other), nil }
	host := media.Host{Context: ctx, Name: "image", Warn: ignore, Cache: media.NewCache(), Open: openOther, OpenDisk: openOther}
	host.Decrypt = func(_, data media.Media) (media.Media, error) { return data, nil }
	defer host.Cache.Close()
	if m, err := open(media.Bytes(data), host); err == nil {
		exercise(t, m)
	}
}

// each calls visit with the rest of data from each place where one of the marks is,
// if at least size bytes are left. The targets mend checksums with it, so that the
// fuzzer gets past them.
func each(data []byte, size int, visit func(b []byte), marks ...string) {
	for _, mark := range marks {
		for b := data; ; b = b[1:] {
			i := bytes.Index(b, []byte(mark))
			if i < 0 || len(b)-i < size {
				break
			}
			b = b[i:]
			visit(b)
		}
	}
}

func sealAdler(b []byte) { le.PutUint32(b[len(b)-4:], adler32.Checksum(b[:len(b)-4])) }

func sealVHD(b []byte, at int) {
	var sum uint32
	clear(b[at : at+4])
	for _, c := range b {
		sum += uint32(c)
	}
	be.PutUint32(b[at:], ^sum)
}

func sealVHDX(b []byte) {
	clear(b[4:8])
	le.PutUint32(b[4:], crc32.Checksum(b, crc32.MakeTable(crc32.Castagnoli)))
}

func FuzzEWF(f *testing.F) {
	fuzzImages(f, func(t *testing.T, data []byte) {
		each(data, 76, func(b []byte) { sealAdler(b[:76]) }, "header", "volume", "sectors", "table", "error2", "data", "hash", "done", "next")
		each(data, 76+24, func(b []byte) { sealAdler(b[76:][:24]) }, "table")
		each(data, 76+1052, func(b []byte) { sealAdler(b[76:][:1052]) }, "volume")
		fuzzFormat(t, data, nil, func(m media.Media, host media.Host) (media.Media, error) {
			set, err := ewf.Open(m, host)
			if err != nil {
				return nil, err
			}
			return set.Media, nil
		})
	}, append(seeds(f, "fast.E01", "encase1.E01", "smart.s01", "set.E01"), withBadSectors(f, 100, 8))...)
}

func FuzzQCOW2(f *testing.F) {
	fuzzImages(f, func(t *testing.T, data []byte) { fuzzFormat(t, data, data, qcow2.Open) },
		seeds(f, "v2.qcow2", "deflate.qcow2", "zstd.qcow2", "subclusters.qcow2", "external.qcow2", "over-raw.qcow2")...)
}

func FuzzVMDK(f *testing.F) {
	extent := fixture(f, "split-sparse-s001.vmdk")
	fuzzImages(f, func(t *testing.T, data []byte) { fuzzFormat(t, data, extent, vmdk.Open) },
		append(seeds(f, "sparse.vmdk", "stream.vmdk", "flat.vmdk", "split-sparse.vmdk"), streamWithFooter(f))...)
}

func FuzzVHD(f *testing.F) {
	fuzzImages(f, func(t *testing.T, data []byte) {
		each(data, 512, func(b []byte) { sealVHD(b[:512], 64) }, "conectix")
		each(data, 1024, func(b []byte) { sealVHD(b[:1024], 36) }, "cxsparse")
		if vhd.Detect(media.Bytes(data)) {
			fuzzFormat(t, data, nil, vhd.Open)
		}
	}, fixture(f, "dynamic.vhd")[:8192], fixture(f, "fixed.vhd"))
}

func FuzzVHDX(f *testing.F) {
	fuzzImages(f, func(t *testing.T, data []byte) {
		if len(data) >= 320<<10 {
			sealVHDX(data[64<<10:][:4<<10])
			sealVHDX(data[192<<10:][:64<<10])
		}
		fuzzFormat(t, data, nil, vhdx.Open)
	}, fixture(f, "dynamic.vhdx")[:3200<<10])
}

func FuzzStream(f *testing.F) {
	for _, seed := range seeds(f, "raw.gz", "raw.xz", "raw.zst") {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		fuzzFormat(t, data, nil, func(m media.Media, host media.Host) (media.Media, error) {
			return stream.Unpack(m, stream.InMemory(), host, func(int64, int64) {})
		})
	})
}

func checkPartitions(t *testing.T, partitions []media.Partition) {
	for _, p := range partitions {
		if p.Offset <= 0 || p.Size <= 0 || p.Offset+p.Size > media.MaxSize {
			t.Fatalf("impossible partition %+v", p)
		}
	}
}

func FuzzMBR(f *testing.F) {
	fuzzImages(f, func(t *testing.T, data []byte) { checkPartitions(t, mbr.Read(media.Bytes(data), 512, ignore)) },
		fixture(f, "logical.img")[:1<<20])
}

func FuzzGPT(f *testing.F) {
	fuzzImages(f, func(t *testing.T, data []byte) { checkPartitions(t, gpt.Read(media.Bytes(data), ignore)) },
		fixture(f, "gpt.img")[:32<<10], fixture(f, "gpt-4k.img")[:32<<10], fixture(f, "gpt-backup.img"))
}

func exerciseImage(t testing.TB, data []byte) {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
	defer cancel()
	im, err := FromBytes(ctx, "image", data, Options{})
	if err != nil {
		return
	}
	defer im.Close()
	exercise(t, im.media)
	for _, v := range im.Volumes() {
		exercise(t, v.media)
	}
}

// FuzzLVM has its metadata as plain text, which it puts on a physical volume.
func FuzzLVM(f *testing.F) {
	for _, name := range []string{"lvm-linear.img", "lvm-segments.img", "lvm-striped.img"} {
		pv := fixture(f, name)[1<<20:]
		f.Add(pv[512:1024], pv[4096:4096+64], lvmText(pv))
	}
	f.Fuzz(func(t *testing.T, label, area []byte, text string) {
		pv := make([]byte, 128<<10)
		copy(pv[512:1024], label)
		copy(pv[4096:4096+512], area)
		setLVMText(pv, text[:min(len(text), 64<<10)], 512)
		exerciseImage(t, pv)
	})
}

func FuzzImage(f *testing.F) {
	fuzzImages(f, func(t *testing.T, data []byte) { exerciseImage(t, data) },
		seeds(f, "volume.raw", "nested.img", "logical.img", "lvm-striped.img", "lvm.E01", "nested.gz")...)
}
