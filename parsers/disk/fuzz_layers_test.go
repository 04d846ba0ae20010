package disk

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"extlab/parsers/disk/internal/luks"
	"extlab/parsers/disk/internal/lvm"
	"extlab/parsers/disk/internal/md"
	"extlab/parsers/disk/internal/media"
	"extlab/parsers/disk/internal/tar"
	"extlab/parsers/disk/internal/vdi"
	"extlab/parsers/disk/internal/vmdk"
)

func FuzzVDI(f *testing.F) {
	fuzzImages(f, func(t *testing.T, data []byte) { fuzzFormat(t, data, nil, vdi.Open) }, fixture(f, "dynamic.vdi")[:8192])
}

// FuzzESXi has an extent, which it tries as each kind, over a parent.
func FuzzESXi(f *testing.F) {
	descriptors := [][]byte{snapshotOf(f, "p", "vmfsSparse", "VMFSSPARSE"), snapshotOf(f, "p", "seSparse", "SESPARSE")}
	fuzzImages(f, func(t *testing.T, data []byte) {
		for _, descriptor := range descriptors {
			fuzzFormat(t, descriptor, data, vmdk.Open)
		}
	}, vmfsSparseExtent(), seSparseExtent()[:96<<10])
}

func FuzzTar(f *testing.F) {
	fuzzImages(f, func(t *testing.T, data []byte) {
		for h := range slices.Chunk(data[:min(len(data), 64<<10)&^511], 512) {
			if string(h[257:262]) == "ustar" {
				sealTar(h)
			}
		}
		for _, file := range tar.List(t.Context(), media.Bytes(data), ignore) {
			exercise(t, file.Media)
		}
		exerciseImage(t, data)
	}, append(seeds(f, "machine.ova", "gnu.tar", "pax.tar"), tarOf(f, load(f, "flat.vmdk")))...)
}

// FuzzMD has one superblock of each version, which it puts on three disks in three roles.
func FuzzMD(f *testing.F) {
	old := fixture(f, "raid5-la.0.img")
	old = old[len(old)&^0xffff-0x10000:][:4096]
	for name := range strings.FieldsSeq("raid0-original linear raid1-1.2 raid5-ls raid6-ls raid10-f2 rebuilding") {
		f.Add(fixture(f, name+".0.img")[4096:][:512], old[:1024])
	}
	f.Fuzz(func(t *testing.T, v1, v090 []byte) {
		var members []*md.Member
		for i := range 6 {
			disk := make([]byte, 192<<10)
			if b := disk[4096:8192]; i < 3 {
				copy(b, v1)
				b[160] += byte(i)
				le.PutUint32(b[136:], le.Uint32(b[136:])+uint32(i)*64)
				sealMD(b)
			} else {
				copy(disk[128<<10:][:3968], v090)
				disk[128<<10+992*4] = byte(i - 3)
				sealOldMD(disk[128<<10:][:4096])
			}
			if member, _ := md.Read(media.Bytes(disk)); member != nil {
				members = append(members, member)
			}
		}
		for _, array := range md.Assemble(members, ignore) {
			if array.Media != nil {
				exercise(t, array.Media)
			}
		}
	})
}

// FuzzLVMRedundancy has the metadata as text, and the superblock that it puts at the start of the first extent.
func FuzzLVMRedundancy(f *testing.F) {
	for _, name := range []string{"lv-mirror", "lv-raid0", "lv-raid1", "lv-raid5", "lv-raid10"} {
		pv := fixture(f, name+".0.img")
		f.Add(pv[512:1024], pv[4096:4096+64], lvmText(pv), pv[128<<10:][:128])
	}
	f.Fuzz(func(t *testing.T, label, area []byte, text string, super []byte) {
		data := make([]byte, 256<<10)
		copy(data[512:1024], label)
		copy(data[4096:4096+512], area)
		setLVMText(data, text[:min(len(text), 64<<10)], 512)
		copy(data[128<<10:], super)
		pv := new(lvm.Reader).Physical(media.Bytes(data), "", ignore)
		if pv == nil {
			return
		}
		for _, group := range lvm.Groups([]*lvm.Physical{pv}) {
			for _, lv := range group.Volumes(ignore) {
				exercise(t, lv.Media)
			}
		}
	})
}

// FuzzLUKS has the start of a header, which it puts before the key slots and data of both versions.
func FuzzLUKS(f *testing.F) {
	volumes := [][]byte{fixture(f, "luks1.0.img"), fixture(f, laptop)[mib:]}
	f.Add(volumes[0][:592], "")
	f.Add(volumes[1][:512], string(bytes.TrimRight(volumes[1][4096:headerSize], "\x00")))
	f.Fuzz(func(t *testing.T, binary []byte, json string) {
		for _, volume := range volumes {
			header := make([]byte, headerSize)
			copy(header, binary)
			copy(header[4096:], json)
			if sealLUKS2(header); json == "" {
				header = header[:4096]
			}
			rest := volume[len(header):]
			locked, err := luks.Read(media.Join([]media.Media{media.Bytes(header), media.Bytes(rest)}), ignore)
			if err != nil {
				continue
			}
			limits := luks.Limits{Memory: mib, Slot: 10 * time.Millisecond, Total: 50 * time.Millisecond}
			if plain, err := locked.Unlock(t.Context(), passphrases[0], &limits); err == nil {
				exercise(t, plain)
			}
		}
	})
}

func sealTar(h []byte) {
	sum := 0
	copy(h[148:], "        ")
	for _, c := range h {
		sum += int(c)
	}
	copy(h[148:], fmt.Sprintf("%06o\x00", sum))
}

func sealOldMD(b []byte) {
	var sum uint64
	clear(b[38*4:][:4])
	for word := range slices.Chunk(b, 4) {
		sum += uint64(le.Uint32(word))
	}
	le.PutUint32(b[38*4:], uint32(sum+sum>>32))
}
