package disk

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

const (
	rawSize = 3077 << 10
	chunk   = 32 << 10 // in the E01 fixtures
)

// sectionAt gives where the data of an E01's first section of that kind starts.
func sectionAt(data []byte, kind string) int {
	return bytes.Index(data, []byte(kind+"\x00\x00\x00")) + 76
}

// chunksIn gives how many bytes of media the segments hold, by their tables' headers.
func chunksIn(segments ...[]byte) (size int64) {
	for _, s := range segments {
		size += int64(le.Uint32(s[sectionAt(s, "table"):])) * chunk
	}
	return size
}

// withBadSectors adds an error2 section, in the place of the closing one.
func withBadSectors(t testing.TB, first, count uint32) []byte {
	data := fixture(t, "fast.E01")
	at := len(data) - 76
	done := slices.Clone(data[at:])
	data = append(data[:at], make([]byte, 76+520+12)...)
	s := data[at:]
	copy(s, "error2")
	le.PutUint64(s[16:], uint64(len(data)))
	le.PutUint32(s[76:], 1)
	le.PutUint32(s[596:], first)
	le.PutUint32(s[600:], count)
	sealAdler(s[:76])
	sealAdler(s[76:596])
	sealAdler(s[596:])
	return append(data, done...)
}

func TestE01BadChunk(t *testing.T) {
	for _, name := range []string{"fast.E01", "set.E01"} { // Compressed and not.
		set := load(t, "fast.E01", "set.E0?")
		set[name][sectionAt(set[name], "sectors")+40] ^= 1
		im := open(t, set.write(t, name))
		wantUnreadable(t, im, span{0, chunk})
		im.wantWarning(t, "the first sectors")
		d, err := im.Verify(t.Context())
		must(t, err)
		if len(d.Unreadable) != 1 || d.Unreadable[0].Length != chunk || !strings.Contains(d.Unreadable[0].Reason, "chunk 0") || !mismatch(d) {
			t.Errorf("%s: %+v", name, d)
		}
	}
}

func TestE01SectorsThatWereNotAcquired(t *testing.T) {
	im := openBytes(t, withBadSectors(t, 100, 8))
	wantUnreadable(t, im, span{100 * 512, 108 * 512})
	im.wantWarning(t, "4096 bytes could not be read")
	if d, err := im.Verify(t.Context()); err != nil || mismatch(d) {
		t.Errorf("the stored hash covers the filler, but got %+v, %v", d, err)
	}
}

func TestE01DamagedTables(t *testing.T) {
	for _, c := range []struct {
		name    string
		offset  int
		kinds   []string
		warning string
		lost    []span
	}{
		{"entry", 24 + 8*4, []string{"table"}, "fails its checksum", nil},
		{"header", 0, []string{"table"}, "is damaged", nil},
		{"both headers", 0, []string{"table", "table2"}, "is damaged", nil},
		{"both entries", 24 + 8*4 + 2, []string{"table", "table2"}, "fails its checksum", []span{{8 * chunk, 10 * chunk}}},
		{"volume", 9, []string{"volume"}, "volume section", nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			data := fixture(t, "fast.E01")
			for _, kind := range c.kinds {
				data[sectionAt(data, kind)+c.offset] ^= 0x40
			}
			im := openBytes(t, data)
			wantUnreadable(t, im, c.lost...)
			im.wantWarning(t, c.warning)
		})
	}
}

func TestE01Segments(t *testing.T) {
	whole := load(t, "set.E0?")
	one := chunksIn(whole["set.E01"])
	two := one + chunksIn(whole["set.E02"])
	three := two + chunksIn(whole["set.E03"])
	for _, c := range []struct {
		name    string
		change  func(files)
		warning string
		lost    span
	}{
		{"middle missing", func(s files) { delete(s, "set.E02") }, `"set.E02" is missing`, span{one, two}},
		{"last missing", func(s files) { delete(s, "set.E04") }, `"set.E04" is missing`, span{three, rawSize}},
		{"two gaps", func(s files) { delete(s, "set.E02"); delete(s, "set.E04") }, `"set.E04" is missing`, span{one, rawSize}},
		{"misnumbered", func(s files) { s["set.E02"] = s["set.E03"] }, "is not segment 2", span{one, two}},
		{"truncated", func(s files) { s["set.E02"] = s["set.E02"][:5*chunk+2000] }, `"set.E02"`, span{one + 5*chunk, two}},
	} {
		t.Run(c.name, func(t *testing.T) {
			set := load(t, "set.E0?")
			c.change(set)
			im := open(t, set.write(t, "set.E01"))
			wantUnreadable(t, im, c.lost)
			im.wantWarning(t, c.warning)
			if start, _ := im.NextData(c.lost.start); start != c.lost.start {
				t.Errorf("what is lost was skipped as zeros, up to %d", start)
			}
		})
	}
	wantRefusal(t, whole.write(t, "set.E03"), "give the first segment")
	for _, field := range []int{16, 64} { // The media's size, and the set's identifier.
		set := load(t, "set.E0?")
		volume, data := set["set.E01"][sectionAt(set["set.E01"], "volume"):][:1052], set["set.E02"][sectionAt(set["set.E02"], "data"):][:1052]
		volume[79], data[79] = 1, 1
		data[field]++
		sealAdler(volume)
		sealAdler(data)
		wantRefusal(t, set.write(t, "set.E01"), "another acquisition")
	}
}

func TestE01TruncatedBeforeItsTable(t *testing.T) {
	data := fixture(t, "fast.E01")
	table := data[sectionAt(data, "table"):]
	tenth := le.Uint64(table[8:]) + uint64(le.Uint32(table[24+10*4:])&math.MaxInt32)
	wantUnreadable(t, openBytes(t, data[:tenth+20]), span{10 * chunk, rawSize})
}

func TestSplitPieces(t *testing.T) {
	set := load(t, "zero.00?")
	wantRefusal(t, set.write(t, "zero.001"), "give the first piece")

	open(t, load(t, "zero.00[01]").write(t, "zero.000")).wantWarning(t, `"zero.002" is missing`)

	set["zero.001"] = set["zero.001"][:4096]
	im := open(t, set.write(t, "zero.000"))
	wantUnreadable(t, im, span{mib + 4096, 2 * mib})
	im.wantWarning(t, `"zero.001" holds 4096 bytes`)

	delete(set, "zero.001")
	im = open(t, set.write(t, "zero.000"))
	wantUnreadable(t, im, span{mib, 2 * mib})
	im.wantWarning(t, `"zero.001" is missing`)

	raw := fixture(t, "volume.raw")
	uneven := files{"x.001": raw[:5120], "x.002": raw[5120 : 2*mib], "x.003": raw[2*mib:]}
	wantUnreadable(t, open(t, uneven.write(t, "x.001")))
	uneven["x.001"] = raw[:4096]
	wantUnreadable(t, open(t, uneven.write(t, "x.001")), span{4096, rawSize})
}

func TestTruncatedContainersKeepTheirStart(t *testing.T) {
	raw := fixture(t, "volume.raw")
	for _, name := range []string{"plain.qcow2", "v2.qcow2", "deflate.qcow2", "sparse.vmdk", "dynamic.vhd", "raw.gz", "raw.xz", "raw.zst"} {
		data := fixture(t, name)
		cut := len(data) * 2 / 3
		if name == "deflate.qcow2" {
			cut = len(data) - 1500
		}
		if bad := unreadable(t, openBytes(t, data[:cut]), raw); len(bad) == 0 || bad[0].start < 1<<20 {
			t.Errorf("%s: unreadable %v, want only the end", name, bad)
		}
	}
}

func TestStreams(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"raw.gz", "raw.xz", "raw.zst"} {
		data := fixture(t, name)
		for _, cut := range []int{1, 4, 8, 12, 24, len(data) / 2} {
			openBytes(t, data[:len(data)-cut]).wantWarning(t, "breaks off")
		}
		if im := openBytes(t, slices.Concat(data, data)); im.Size != 2*rawSize {
			t.Errorf("%s twice over unpacks to %d bytes", name, im.Size)
		}
		for _, trailer := range []string{strings.Repeat("\x00", 512), "some text that follows the stream"} {
			wantUnreadable(t, openBytes(t, slices.Concat(data, []byte(trailer))))
		}
		data[len(data)-map[string]int{"raw.gz": 6, "raw.xz": 500, "raw.zst": 2}[name]] ^= 0x10
		wantRefusal(t, files{name: data}.write(t, name), "earlier bytes may be wrong")
	}
}

// streamWithFooter moves the directory's address into a footer, as VMware writes it.
func streamWithFooter(t testing.TB) []byte {
	data := fixture(t, "stream.vmdk")
	data = slices.Concat(data, make([]byte, 512), data[:512], make([]byte, 512))
	le.PutUint64(data[56:], math.MaxUint64)
	return data
}

func TestVMDKStream(t *testing.T) {
	data := streamWithFooter(t)
	im := openBytes(t, data)
	wantUnreadable(t, im)
	im.wantWarning(t, "")

	const grain = 64 << 10
	first := int(le.Uint64(data[64:])) * 512
	second := first + (12+int(le.Uint32(data[first+8:]))+511)&^511
	im = openBytes(t, data[:second])
	wantUnreadable(t, im, span{grain, rawSize})
	im.wantWarning(t, "no footer")

	data[first+30] ^= 1
	wantUnreadable(t, openBytes(t, data), span{0, grain})
}

func TestVMDKExtents(t *testing.T) {
	raw := fixture(t, "volume.raw")
	descriptor := fmt.Sprintf("# Disk DescriptorFile\r\nparentCID=ffffffff\r\n"+
		"RW 2048 FLAT \"a b.raw\" 2\r\nRW 512 VMFS \"gone.raw\"\r\nRW 1024 ZERO\r\nRDONLY %d FLAT \"c.raw\" 3584\r\n", rawSize/512-3584)
	im := open(t, files{"d.vmdk": []byte(descriptor), "a b.raw": slices.Concat(make([]byte, 1024), raw), "c.raw": raw}.write(t, "d.vmdk"))
	wantUnreadable(t, im, span{2048 * 512, 2560 * 512})
	im.wantWarning(t, `"gone.raw" is missing`)
}

func TestSecondHeadersAreUsed(t *testing.T) {
	data := fixture(t, "dynamic.vhdx")
	data[64<<10+100]++
	data[192<<10+20]++
	im := openBytes(t, data)
	wantUnreadable(t, im)
	im.wantWarning(t, "at byte 196608 is damaged")

	data = fixture(t, "dynamic.vhd")
	data[len(data)-512+50]++
	im = openBytes(t, data)
	wantUnreadable(t, im)
	im.wantWarning(t, "using its copy")
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		name, want string
		change     func(b []byte)
	}{
		{"fast.E01", "Ex01", func(b []byte) { copy(b, "EVF2\r\n\x81\x00") }},
		{"volume.raw", "e2image -ra", func(b []byte) { copy(b[4:], "Ext2 Image 1.0") }},
		{"plain.qcow2", "not with LUKS", func(b []byte) { b[35] = 1 }},
		{"plain.qcow2", "encrypted", func(b []byte) { b[35] = 2 }},
		{"plain.qcow2", "header is damaged", func(b []byte) { b[23] = 40 }},
		{"plain.qcow2", "not supported", func(b []byte) { b[78] = 1 }},
		{"split-sparse-s001.vmdk", "one extent", func([]byte) {}},
		{"sparse.vmdk", "does not name its parent", func(b []byte) { b[bytes.Index(b, []byte("=ffffffff"))+1] = '1' }},
		{"dynamic.vhd", "differencing", func(b []byte) { b = b[len(b)-512:]; b[63] = 4; sealVHD(b, 64) }},
		{"dynamic.vhdx", "differencing", func(b []byte) { b[bytes.Index(b, []byte("metadata"))+64<<10+4] |= 2 }},
		{"dynamic.vhdx", "log holds writes", func(b []byte) {
			each(b[:192<<10], 4096, func(h []byte) { copy(h[48:64], "a logging session"); sealVHDX(h[:4096]) }, "head")
			copy(b[1<<20:], "loge"+strings.Repeat("\x00", 28)+"a logging session")
		}},
	} {
		data := fixture(t, c.name)
		c.change(data)
		wantRefusal(t, files{"image": data}.write(t, "image"), c.want)
	}
}
