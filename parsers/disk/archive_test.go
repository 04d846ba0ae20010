package disk

import (
	"archive/tar"
	"bytes"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// tarOf packs the files in the order of their names.
func tarOf(t testing.TB, set files) []byte {
	var packed bytes.Buffer
	w := tar.NewWriter(&packed)
	for _, name := range slices.Sorted(maps.Keys(set)) {
		must(t, w.WriteHeader(&tar.Header{Name: name, Size: int64(len(set[name]))}))
		_, err := w.Write(set[name])
		must(t, err)
	}
	must(t, w.Close())
	return packed.Bytes()
}

func TestSparseFilesAsGNUTarWritesThem(t *testing.T) {
	t.Parallel()
	name := strings.Repeat("long/", 30) + "disk"
	dir := files{name: fixture(t, "volume.raw"), "notes": []byte("first")}.write(t, "")
	for _, format := range []string{"oldgnu", "gnu", "pax", "pax --sparse-version=0.0", "pax --sparse-version=0.1"} {
		run(t, dir, "tar", strings.Fields("-cSf a.tar --hole-detection=raw --format "+format+" notes long notes")...)
		im := open(t, filepath.Join(dir, "a.tar"))
		wantUnreadable(t, im)
		im.wantWarning(t, "")
		if checkHoles(t, im.ext(t), fixture(t, "volume.raw")) < 2*mib || im.Size != rawSize {
			t.Errorf("%s: its holes are not known, or its size is %d", format, im.Size)
		}
	}
}

func TestArchiveOfFilesThatNameEachOther(t *testing.T) {
	for layers, patterns := range map[string][]string{
		"tar,e01": {"set.E0?"}, "tar,split": {"one.00?"}, "tar,vmdk": {"split-sparse*", "index"},
		"tar,qcow2": {"over-qcow2.qcow2", "base.qcow2"}, "tar,gzip": {"raw.gz"}, "tar,ova,vmdk": {"machine.ova"},
	} {
		im := openBytes(t, tarOf(t, load(t, patterns...)))
		wantUnreadable(t, im.ext(t))
		im.wantWarning(t, "")
		if got := strings.Join(im.Layers, ","); got != layers || len(im.Members) > 0 || len(im.Files) != 1 {
			t.Errorf("the layers are %s, want %s; there are %d members and the files %q", got, layers, len(im.Members), im.Files)
		}
	}
}

func TestFurtherDisksOfAnArchiveAreMembers(t *testing.T) {
	im := openBytes(t, tarOf(t, load(t, "raid5-ls.?.img")))
	wantSmall(t, im.ext(t))
	if len(im.Members) != 3 || !strings.HasSuffix(im.Members[2].Path, "image/raid5-ls.3.img") {
		t.Errorf("the members are %+v", im.Members)
	}
}

func TestArchiveNamesNothingOutsideItself(t *testing.T) {
	for _, name := range []string{"small.raw", "../small.raw", filepath.Join(fixtures, "small.raw")} {
		inner := files{"d.vmdk": fmt.Appendf(nil, "# Disk DescriptorFile\nRW 512 FLAT \"%s\" 0\n", name)}
		path := files{"a.tar": tarOf(t, inner), "small.raw": fixture(t, "small.raw")}.write(t, "a.tar")
		im := openWith(t, path, Options{AllowOutside: true})
		im.wantWarning(t, "is missing")
		wantVolumes(t, im, "1 vmdk @0")
	}
}

func TestArchivesThatHoldNoUsableDisk(t *testing.T) {
	refusal := func(data []byte, text string) { wantRefusal(t, files{"a": data}.write(t, "a"), text) }
	refusal(tarOf(t, files{"notes.txt": []byte("text"), "manual.gz": fixture(t, "raw.gz")}), "holds no disk image")
	refusal(tarOf(t, load(t, "split-sparse-s001.vmdk")), "one extent")
	nested := fixture(t, "small.raw")
	for range maxNesting + 1 {
		nested = tarOf(t, files{"a": nested})
	}
	refusal(nested, "past the limit")
}

func TestTruncatedArchive(t *testing.T) {
	im := openBytes(t, tarOf(t, load(t, "volume.raw"))[:512+mib])
	wantUnreadable(t, im, span{mib, rawSize})
	im.wantWarning(t, `truncated within "volume.raw"`)
}

func TestContainerInAPartition(t *testing.T) {
	for _, name := range []string{"deflate.qcow2", "machine.ova"} {
		disk := fixture(t, "mbr.img")
		clear(disk[mib:])
		copy(disk[mib:], fixture(t, name))
		wantUnreadable(t, openBytes(t, disk).ext(t))
	}
}

func TestPiecesAsGNUSplitNamesThem(t *testing.T) {
	t.Parallel()
	for first, options := range map[string]string{
		"d.00": "-b 2k -d raw d.", "d.aa": "-b 384 raw d.", "h.00": "-b 1k -x raw h.", "w.00": "-b 2700 -d -a 2 raw w.",
		"xaa": "-b 100k raw", "d.tar.partaa": "-b 100k tar d.tar.part", "d.1": "-b 99k -a 1 --numeric-suffixes=1 raw d.",
		"d_00.img": "-b 100k -d --additional-suffix .img raw d_",
	} {
		path := files{"raw": fixture(t, "small.raw"), "tar": tarOf(t, load(t, "small.raw"))}.write(t, first)
		run(t, filepath.Dir(path), "split", strings.Fields(options)...)
		im := open(t, path)
		wantSmall(t, im.ext(t))
		im.wantWarning(t, "")
	}
}

func TestWholeImagesWithCountersInTheirNamesAreNotJoined(t *testing.T) {
	small := fixture(t, "small.raw")
	for _, first := range [][]byte{small, small[:100<<10]} {
		set := files{"case01.img": first, "case02.img": small, "case03.img": small}
		if im := open(t, set.write(t, "case01.img")); im.Size != int64(len(first)) {
			t.Errorf("%d bytes became %d", len(first), im.Size)
		}
	}
	set := files{"case01.img": small[:100<<10], "case02.img": small}
	if im := open(t, set.write(t, "case01.img")); im.Size != 100<<10 {
		t.Errorf("a truncated image was joined with the next, to %d bytes", im.Size)
	}
}

func TestVerifyNotesMediaThatEndsTooSoon(t *testing.T) {
	for name, want := range map[string]int64{"volume.raw": rawSize, "mbr.img": 5 * mib, "gpt.img": 6 * mib} {
		for data, want := range map[string]int64{string(fixture(t, name)): 0, string(fixture(t, name)[:2*mib]): want} {
			if d, err := openBytes(t, []byte(data)).Verify(t.Context()); err != nil || d.DeclaredSize != want {
				t.Errorf("%d bytes of %s declare %d (%v), want %d", len(data), name, d.DeclaredSize, err, want)
			}
		}
	}
}
