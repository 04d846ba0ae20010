package disk

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"strings"
	"testing"
)

const mib = 1 << 20

// wantVolumes compares each volume's number, innermost layer, offset and content.
func wantVolumes(t *testing.T, im *opened, want ...string) {
	t.Helper()
	var got []string
	for _, v := range im.Volumes() {
		got = append(got, strings.TrimSpace(fmt.Sprint(v.Number, " ", v.Layers[len(v.Layers)-1], " @", v.Offset, " ", v.Content)))
	}
	if !slices.Equal(got, want) {
		t.Errorf("volumes are %q, want %q", got, want)
	}
}

func TestPartitionTables(t *testing.T) {
	data := fixture(t, "logical.img")
	logical := []string{"1 mbr 1 @32768", "2 mbr 5 @262144", "3 mbr 6 @524288", "4 mbr 7 @1048576 ext"}
	wantVolumes(t, openBytes(t, data), logical...)

	first := data[256*512:]
	second := first[le.Uint32(first[446+16+8:])*512:]
	copy(second[446+16:][:16], first[446+16:])
	im := openBytes(t, data)
	wantVolumes(t, im, logical[:3]...)
	im.wantWarning(t, "loops")

	data = fixture(t, "gpt.img")
	if name := openBytes(t, data).ext(t).Name; name != "données" {
		t.Errorf("name is %q", name)
	}
	data[1024+128+33]++
	im = openBytes(t, data)
	wantVolumes(t, im, "1 gpt 1 @32768", "2 gpt 2 @1048576 ext")
	im.wantWarning(t, "using the backup")
	openBytes(t, data[:2*mib]).wantWarning(t, "both GPTs are damaged")
}

func TestPartitionPastTheEnd(t *testing.T) {
	im := openBytes(t, fixture(t, "gpt.img")[:2*mib])
	im.wantWarning(t, "may be truncated")
	v := im.ext(t)
	wantUnreadable(t, v, span{mib, rawSize})
	_, err := v.ReadAt(make([]byte, 1), mib)
	if start, _ := v.NextData(mib); v.Size != 4*mib || errors.Is(err, io.EOF) || start != mib {
		t.Errorf("size %d, error %v, next data at %d", v.Size, err, start)
	}
}

func TestVolumeAt(t *testing.T) {
	im := openBytes(t, fixture(t, "mbr.img"))
	v, err := im.VolumeAt(mib)
	must(t, err)
	if wantUnreadable(t, v); v.Content != "ext" || v.Offset != mib || v.Size != im.Size-mib {
		t.Errorf("got %+v", v)
	}
	for _, offset := range []int64{-1, im.Size} {
		if _, err := im.VolumeAt(offset); err == nil {
			t.Errorf("offset %d was accepted", offset)
		}
	}
}

func TestLeftoverSignatures(t *testing.T) {
	stamp := func(volume []byte, seconds uint32) {
		le.PutUint32(volume[1024+0x108:], seconds)
		le.PutUint32(volume[1024+0x30:], seconds)
	}
	raw, disk := fixture(t, "volume.raw"), fixture(t, "mbr.img")
	im := openBytes(t, slices.Concat(disk[:512], raw[512:]))
	wantVolumes(t, im, "1 raw @0 ext")
	im.wantWarning(t, "")

	wantVolumes(t, openBytes(t, slices.Concat([]byte("XFSB"), raw[4:])), "1 raw @0 ext")
	wantVolumes(t, openBytes(t, slices.Concat(disk[:512], make([]byte, 4096))), "1 raw @0")

	copy(disk[1024:2048], raw[1024:])
	wantVolumes(t, openBytes(t, disk), "1 mbr 1 @1048576 ext")

	copy(disk[1024:mib], raw[1024:])
	stamp(disk[mib:], 2000)
	stamp(disk, 1000)
	wantVolumes(t, openBytes(t, disk), "1 mbr 1 @1048576 ext")
	stamp(disk, 3000)
	wantVolumes(t, openBytes(t, disk), "1 raw @0 ext")
	stamp(disk, 2000)
	wantVolumes(t, openBytes(t, disk), "1 raw @0 ext", "2 mbr 1 @1048576 ext")
}

func TestOtherContentIsNamed(t *testing.T) {
	for _, c := range []struct {
		content, magic string
		offset         int
	}{
		{"ntfs", "\xeb\x52\x90NTFS    ", 0}, {"xfs", "XFSB", 0}, {"btrfs", "_BHRfS_M", 65600}, {"luks", "LUKS\xba\xbe", 0},
		{"md-raid", "\xfc\x4e\x2b\xa9", 4096}, {"md-raid", "\xfc\x4e\x2b\xa9", mib - 65536}, {"swap", "SWAPSPACE2", 4086},
		{"fat", "FAT32   ", 82}, {"journal", "\xc0\x3b\x39\x98\x00\x00\x00\x04", 0},
	} {
		data := make([]byte, mib)
		copy(data[446:], "\x00 boot code that passes for a table")
		copy(data[510:], "\x55\xaa")
		copy(data[c.offset:], c.magic)
		im := openBytes(t, data)
		wantVolumes(t, im, "1 raw @0 "+c.content)
		if advice := im.Volumes()[0].Advice; (advice == "") != (c.content == "journal") {
			t.Errorf("%s has advice %q", c.content, advice)
		}
	}
	raw := fixture(t, "volume.raw")
	raw[1024+0x60] |= 8
	wantVolumes(t, openBytes(t, raw), "1 raw @0 journal")
}

// lvmText gives the current metadata of a physical volume.
func lvmText(pv []byte) string {
	area := pv[4096:]
	return string(area[le.Uint64(area[40:]):][:le.Uint64(area[48:])])
}

// setLVMText writes metadata at an offset in the ring.
func setLVMText(pv []byte, text string, offset int) {
	sum := func(b []byte) uint32 { return ^crc32.Update(^uint32(0xf597a6cf), crc32.IEEETable, b) }
	area := pv[4096:min(len(pv), mib)]
	copy(area[512:], text[copy(area[offset:], text):])
	le.PutUint64(area[40:], uint64(offset))
	le.PutUint64(area[48:], uint64(len(text)))
	le.PutUint32(area[56:], sum([]byte(text)))
	le.PutUint32(area, sum(area[4:512]))
}

func TestLVM(t *testing.T) {
	const extent, secondPV = 256 << 10, 8 * mib
	root := "2 lvm vg/root @2359296"
	edit := func(from, to string, offset int) *opened {
		pv := fixture(t, "lvm-linear.img")[mib:secondPV]
		setLVMText(pv, strings.ReplaceAll(lvmText(pv), from, to), offset)
		return openBytes(t, slices.Concat(fixture(t, "lvm-linear.img")[:mib], pv))
	}
	t.Run("text wraps round the ring", func(t *testing.T) {
		wantVolumes(t, edit("", "", mib-4096-512), "1 lvm vg/spare @2097152", root+" ext", "3 gpt 2 @8388608")
	})
	t.Run("thin", func(t *testing.T) {
		v := edit(`"striped"`, `"thin"`, 512).Volumes()[1]
		if _, err := v.ReadAt(make([]byte, 1), 0); err == nil || v.Content != "thin-lvm" || v.Advice == "" {
			t.Errorf("got %+v, %v", v, err)
		}
	})
	t.Run("absurd size", func(t *testing.T) {
		edit("extent_count = 16", "extent_count = 9223372036854775807", 512).wantWarning(t, `"vg/root" is left out`)
	})
	t.Run("one copy damaged", func(t *testing.T) {
		data := fixture(t, "lvm-linear.img")
		data[mib+4096+le.Uint64(data[mib+4096+40:])+30]++
		im := openBytes(t, data)
		wantVolumes(t, im, "1 lvm vg/spare @2097152", root+" ext")
		im.wantWarning(t, "checksum is wrong")
	})
	t.Run("newest copy wins", func(t *testing.T) {
		data := fixture(t, "lvm-linear.img")
		setLVMText(data[secondPV:], strings.NewReplacer("seqno = ", "seqno = 1", "spare {", "home {").Replace(lvmText(data[secondPV:])), 512)
		wantVolumes(t, openBytes(t, data), "1 lvm vg/home @2097152", root+" ext")
	})
	t.Run("physical volume missing", func(t *testing.T) {
		im := openBytes(t, fixture(t, "lvm-segments.img")[mib:secondPV])
		wantUnreadable(t, im.ext(t), span{extent, 8 * extent})
		im.wantWarning(t, "is not in this image")
	})
}

// Each table here has four partitions that all start at the next table.
func TestTablesWithinTablesAreBounded(t *testing.T) {
	data := make([]byte, 64<<10)
	for sector := range slices.Chunk(data, 512) {
		copy(sector[3:], "NTFS    ")
		copy(sector[510:], "\x55\xaa")
		for i := range 4 {
			copy(sector[446+16*i+4:], "\x83\x00\x00\x00\x01\x00\x00\x00\x40")
		}
	}
	im := openBytes(t, data)
	im.wantWarning(t, "past the limit")
	if n := len(im.Volumes()); n > maxVolumes+1 {
		t.Errorf("%d volumes", n)
	}
}
