package filetype

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"compress/gzip"
	"debug/elf"
	"slices"
	"strings"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestOneChangedByteIsNoticed(t *testing.T) {
	for _, name := range []string{"palette.png", "named.gz", "comment.zip", "holds-a-zip.zip", "ghostscript.pdf"} {
		data := sample(t, name)
		data[600] ^= 0x10
		wantNothing(t, name, data)
	}
}

func TestPDFRevisionsAreNotPassedOffAsTheFile(t *testing.T) {
	first, all := sample(t, "xref-stream.pdf"), sample(t, "xref-stream-saved-twice.pdf")
	wantNothing(t, "cut inside a later revision", onDisk(all[:len(first)+300]))
	blanks := bytes.Repeat([]byte(" "), -(len(first)+3)&1023)
	wantNothing(t, "cut inside a later revision's first words", first, blanks, []byte("12 "), indirectBlock())
}

func TestPDFEndings(t *testing.T) {
	body := bytes.TrimSpace(sample(t, "ghostscript.pdf"))
	for _, ending := range []string{"", "\n", "\r", "\r\n", " \n\n"} {
		file := slices.Concat(body, []byte(ending))
		wantExact(t, file, "pdf", onDisk(file), noise(block))
	}
}

func TestPDFThatFillsItsLastBlock(t *testing.T) {
	data := sample(t, "ghostscript.pdf")
	at := bytes.LastIndex(data, []byte("startxref"))
	file := slices.Concat(data[:at], bytes.Repeat([]byte("\n"), -len(data)&(block-1)), data[at:])
	other := sample(t, "linearised.pdf")
	wantExact(t, file, "pdf", file, other)
	wantExact(t, file, "pdf", file, other[bytes.Index(other, []byte("\n1 0 obj"))+1:])
}

func TestRowFilters(t *testing.T) {
	above := []byte{10, 20, 30}
	for filter, want := range [][]byte{{1, 2, 3}, {1, 3, 6}, {11, 22, 33}, {6, 15, 25}, {11, 22, 33}} {
		row := []byte{1, 2, 3}
		if unfilter(byte(filter), row, above); !bytes.Equal(row, want) {
			t.Errorf("filter %d: got %v, want %v", filter, row, want)
		}
	}
}

func TestJPEGWithAppendedPictures(t *testing.T) {
	plain := sample(t, "baseline.jpg")
	wantExact(t, plain, "jpg", plain, plain)
	file := slices.Concat(plain[:2], []byte("\xff\xe2\x00\x06MPF\x00"), plain[2:], sample(t, "progressive.jpg"))
	wantExact(t, file, "jpg", onDisk(file), plain)
}

// gzipMember makes one of exactly the given size, by storing its content.
func gzipMember(t *testing.T, size int, extra string) []byte {
	for content := size - 50; ; content++ {
		var out bytes.Buffer
		w, err := gzip.NewWriterLevel(&out, gzip.NoCompression)
		must(t, err)
		w.Extra = []byte(extra)
		_, err = w.Write(noise(content))
		must(t, err)
		if must(t, w.Close()); out.Len() == size {
			return out.Bytes()
		}
	}
}

func TestGzipMemberThatStartsABlock(t *testing.T) {
	next := sample(t, "named.gz")
	plain, bgzf := gzipMember(t, block, ""), gzipMember(t, block, "BC\x02\x00\xff\x0f")
	wantExact(t, plain, "gz", plain, next)
	wantExact(t, slices.Concat(bgzf, next), "gz", bgzf, next)
}

func TestGzipOfZerosIsNotTakenForBlankDisk(t *testing.T) {
	for _, level := range []int{gzip.NoCompression, gzip.BestSpeed} {
		var out bytes.Buffer
		w, err := gzip.NewWriterLevel(&out, level)
		must(t, err)
		_, err = w.Write(make([]byte, 2<<20))
		must(t, err)
		must(t, w.Close())
		wantExact(t, out.Bytes(), "gz", out.Bytes(), make([]byte, 1<<20))
	}
}

func TestEndlessDecompressionIsStopped(t *testing.T) {
	var zeros bytes.Buffer
	w, err := flate.NewWriter(&zeros, flate.BestCompression)
	must(t, err)
	_, err = w.Write(make([]byte, 1<<20))
	must(t, err)
	must(t, w.Flush())
	for _, head := range []string{
		gzipMagic + strings.Repeat("\x00", 7),
		zipLocal + "\x14\x00\x08\x00\x08\x00" + strings.Repeat("\x00", 20),
		"%PDF-1.4\n1 0 obj <</Filter/FlateDecode/Length 2 0 R>> stream\n\x78\x9c",
	} {
		disk := &endless{head: []byte(head), pattern: zeros.Bytes()}
		s := newSource(disk, 1<<40)
		s.expanded = freeOutput - 4<<20 // spares the test most of the wait
		if _, ok := Match(disk.head).measure(s); ok || disk.read > 1<<20 || s.expanded < freeOutput {
			t.Errorf("%.4q: %v, after %d bytes gave %d", head, ok, disk.read, s.expanded)
		}
	}
}

// archive makes a ZIP of one member, to lie at offset in its file.
func archive(t *testing.T, offset int, name, content string) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	w.SetOffset(int64(offset))
	member, err := w.Create(name)
	must(t, err)
	_, err = member.Write([]byte(content))
	must(t, err)
	must(t, w.Close())
	return out.Bytes()
}

func TestZIPKinds(t *testing.T) {
	for _, c := range [][3]string{
		{"odp", "mimetype", "application/vnd.oasis.opendocument.presentation"},
		{"zip", "mimetype", "text/plain"},
		{"zip", "copy/word/document.xml", ""},
	} {
		file := archive(t, 0, c[1], c[2])
		wantExact(t, file, c[0], onDisk(file))
	}
}

func TestSignedAndroidPackage(t *testing.T) {
	plain := archive(t, 0, "AndroidManifest.xml", "manifest")
	central := bytes.Index(plain, []byte(zipCentral))
	size := le.AppendUint64(nil, block-8)
	for _, members := range [][]byte{plain[:central], onDisk(plain[:central])} {
		file := slices.Concat(members, size, noise(block-32), size, []byte("APK Sig Block 42"), plain[central:])
		le.PutUint32(file[len(file)-6:], uint32(len(members)+block))
		wantExact(t, file, "apk", onDisk(file))
	}
}

func TestZIPThatWasAddedToAfterItsEnd(t *testing.T) {
	first := archive(t, 0, "old.txt", "old")
	file := slices.Concat(first, archive(t, len(first), "new.txt", "new"))
	wantExact(t, file, "zip", onDisk(file))
}

func TestZIPOwnsUpToUncheckedMembers(t *testing.T) {
	if found, _ := carve(sample(t, "encrypted.zip")); !strings.Contains(found.Checked, "only 0 of 2") {
		t.Errorf("got %+v", found)
	}
}

func TestSQLiteWithAStalePageCount(t *testing.T) {
	file := sample(t, "free-pages.sqlite")
	be.PutUint32(file[28:], 3)
	file[95]++
	wantExact(t, file, "sqlite", onDisk(file), noise(block))
}

func TestELFWithoutSections(t *testing.T) {
	data := sample(t, "program.elf")
	program, err := elf.NewFile(bytes.NewReader(data))
	must(t, err)
	var end uint64
	for _, segment := range program.Progs {
		end = max(end, segment.Off+segment.Filesz)
	}
	clear(data[0x28:0x30])
	wantExact(t, data[:end], "elf", onDisk(data[:end]), noise(block))
	wantNothing(t, "spliced", data[:block], indirectBlock(), data[block:])
}

func TestELFWithAModuleSignature(t *testing.T) {
	message := append([]byte("\x30\x82\x02\xa5"), noise(677)...)
	const footer = "\x00\x00\x02\x00\x00\x00\x00\x00\x00\x00\x02\xa9~Module signature appended~\n"
	data := append(append(sample(t, "program.elf"), message...), footer...)
	wantExact(t, data, "elf", onDisk(data), noise(block))
}

func TestELFWithABlankedSearchPath(t *testing.T) {
	data := sample(t, "program.elf")
	at := bytes.Index(data, []byte("libc.so.6"))
	clear(data[at : at+9])
	wantExact(t, data, "elf", onDisk(data))
}
