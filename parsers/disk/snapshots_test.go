package disk

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// wantAsQEMUReads compares a disk with what qemu-img makes of it.
func wantAsQEMUReads(t *testing.T, path string) {
	t.Helper()
	raw := filepath.Join(t.TempDir(), "raw")
	run(t, "", "qemu-img", "convert", "-O", "raw", path, raw)
	want, err := os.ReadFile(raw)
	must(t, err)
	im := open(t, path)
	if bad := unreadable(t, im, want); bad != nil || im.Size != int64(len(want)) {
		t.Errorf("%d bytes of %d, unreadable: %v", im.Size, len(want), bad)
	}
	checkHoles(t, im.whole(), want)
	im.wantWarning(t, "")
}

// chain gives the path of a snapshot of a snapshot, each of which has written and zeroed some of the disk.
func chain(t *testing.T, subformat string) string {
	path := files{"raw": fixture(t, "volume.raw")}.write(t, "top.vmdk")
	dir, parent := filepath.Dir(path), "base.vmdk"
	run(t, dir, "qemu-img", "convert", "-f", "raw", "-O", "vmdk", "raw", parent)
	for i, name := range []string{"middle.vmdk", "top.vmdk"} {
		run(t, dir, "qemu-img", "create", "-f", "vmdk", "-o", "zeroed_grain=on,subformat="+subformat,
			"-b", parent, "-F", "vmdk", name)
		run(t, dir, "qemu-io", "-t", "unsafe", "-c", fmt.Sprintf("write -P %d %dk 70k", i+1, 100+50*i),
			"-c", fmt.Sprintf("write -z %dk 128k", 512+256*i), name)
		parent = name
	}
	return path
}

func TestVMwareSnapshots(t *testing.T) {
	t.Parallel()
	wantAsQEMUReads(t, chain(t, "twoGbMaxExtentSparse"))
	top := chain(t, "monolithicSparse")
	wantAsQEMUReads(t, top)

	run(t, filepath.Dir(top), "qemu-io", "-t", "unsafe", "-c", "write 0 512", "middle.vmdk")
	wantRefusal(t, top, `its parent "middle.vmdk" has changed since the snapshot`)

	must(t, os.Remove(filepath.Join(filepath.Dir(top), "middle.vmdk")))
	im, p := open(t, top), make([]byte, 1)
	im.wantWarning(t, `"middle.vmdk" is missing`)
	if _, err := im.ReadAt(p, 0); err == nil {
		t.Error("what the parent held reads as zeros")
	}
	if _, err := im.ReadAt(p, 150<<10); err != nil || p[0] != 2 {
		t.Errorf("what the snapshot holds reads as %v, %v", p, err)
	}
}

// snapshotOf gives the descriptor of a snapshot of flat.vmdk, whose one extent is the file "delta".
func snapshotOf(t testing.TB, parent, createType, extentType string) []byte {
	_, id, _ := strings.Cut(string(fixture(t, "flat.vmdk")), "\nCID=")
	id, _, _ = strings.Cut(id, "\n")
	return fmt.Appendf(nil, "# Disk DescriptorFile\nversion=1\nCID=00000abc\nparentCID=%08s\ncreateType=%q\n"+
		"parentFileNameHint=\"%s\"\nRW %d %s \"delta\"\n", id, createType, parent, rawSize/512, extentType)
}

// Only ESXi writes the next two formats. These are built from their description, and checked against qemu-img.

func vmfsSparseExtent() []byte {
	b := slices.Concat([]byte("COWD"), make([]byte, 37*512-4), bytes.Repeat([]byte("grain of 512 b. "), 64))
	for i, word := range []uint32{1, 3, rawSize / 512, 1, 4, 2, 39} {
		le.PutUint32(b[4+4*i:], word)
	}
	le.PutUint32(b[4*512+4:], 5)
	le.PutUint32(b[5*512+4*9:], 38)
	le.PutUint32(b[5*512+4*200:], 37)
	b[38*512] = 'G'
	return b
}

func seSparseExtent() []byte {
	const directory, tables, grains = 8, 16, 16 + 128 // in sectors
	b := make([]byte, grains*512+4098*4096)
	for at, word := range map[int]uint64{
		0: 0xcafebabe, 8: 0x200000001, 16: rawSize / 512, 24: 8, 32: 64, 80: 1, 88: 1, 128: directory, 136: 8,
		144: tables, 152: 128, 192: grains, 512: 0xcafecafe, directory * 512: 1<<60 | 1,
	} {
		le.PutUint64(b[at:], word)
	}
	for grain, entry := range map[int]uint64{10: 1 << 60, 19: 2 << 60, 30: 3<<60 | 2<<48, 31: 3<<60 | 1<<48 | 1} {
		le.PutUint64(b[(tables+64)*512+8*grain:], entry)
	}
	copy(b[grains*512+2*4096:], "grain 2")
	copy(b[grains*512+4097*4096:], "grain 4097")
	return b
}

func TestESXiSnapshots(t *testing.T) {
	t.Parallel()
	for kind, extent := range map[string][]byte{"vmfsSparse": vmfsSparseExtent(), "seSparse": seSparseExtent()} {
		set := load(t, "flat*.vmdk")
		set["delta"], set["top.vmdk"] = extent, snapshotOf(t, "flat.vmdk", kind, strings.ToUpper(kind))
		top := set.write(t, "top.vmdk")
		wantRefusal(t, filepath.Join(filepath.Dir(top), "delta"), "give the small .vmdk file")
		wantAsQEMUReads(t, top)
	}
}

func TestParentsObeyTheRuleOnNamedFiles(t *testing.T) {
	set := load(t, "flat*.vmdk")
	set["vm/delta"], set["vm/top.vmdk"] = vmfsSparseExtent(), snapshotOf(t, "../flat.vmdk", "vmfsSparse", "VMFSSPARSE")
	top := set.write(t, "vm/top.vmdk")
	wantRefusal(t, top, "--allow-outside")
	openWith(t, top, Options{AllowOutside: true}).ext(t)

	set["delta"], set["top.vmdk"] = set["vm/delta"], snapshotOf(t, `C:\VMs\flat.vmdk`, "vmfsSparse", "VMFSSPARSE")
	im := open(t, set.write(t, "top.vmdk"))
	im.ext(t)
	im.wantWarning(t, `using "flat.vmdk" beside it`)

	set["top.vmdk"] = []byte("# Disk DescriptorFile\nparentFileNameHint=\"top.vmdk\"\nRW 8 VMFSSPARSE \"delta\"\n")
	open(t, set.write(t, "top.vmdk")).wantWarning(t, "its own backing file")
}

func TestBaseDiskPointsToItsSnapshots(t *testing.T) {
	set := load(t, "flat*.vmdk")
	set["flat-000002.vmdk"] = nil
	open(t, set.write(t, "flat.vmdk")).wantWarning(t, `such as "flat-000002.vmdk"`)
}

func TestVMDKDescriptorWrittenByHand(t *testing.T) {
	descriptor := []byte("\ufeff# my disk\r\n\r\nversion=1\r\nCID=fffffffe\r\nRW 512 FLAT \"raw\" 0\r\n")
	wantSmall(t, open(t, files{"d.vmdk": descriptor, "raw": fixture(t, "small.raw")}.write(t, "d.vmdk")).ext(t))
}

func TestVMDKNamesInTheDeclaredEncoding(t *testing.T) {
	for _, c := range [][3]string{
		{"GBK", "\xce\xbb", "位"}, {"Shift_JIS", "\x95\x5c", "表"}, {"windows-1252", "caf\xe9", "café"},
		{"windows-949-2000", "\xc7\xd1", "한"}, {"windows-1252", "café", "café"}, {"unheard-of", "a", "a"},
	} {
		descriptor := fmt.Appendf(nil, "# Disk DescriptorFile\nencoding=%q\nRW 512 FLAT \"%s\" 0\n", c[0], c[1])
		wantSmall(t, open(t, files{"d.vmdk": descriptor, c[2]: fixture(t, "small.raw")}.write(t, "d.vmdk")).ext(t))
	}
}
