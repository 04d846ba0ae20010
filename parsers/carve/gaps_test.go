package carve_test

import (
	"archive/tar"
	"bytes"
	"encoding/binary"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"extlab/parsers/carve"
	"extlab/parsers/ext"
)

const (
	page = 4096
	mib  = 1 << 20
)

func formatSample(t *testing.T, name string) []byte {
	data, err := os.ReadFile(filepath.Join("internal", "filetype", "testdata", "samples", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// sound returns a WAV file, of which only the length can be checked.
func sound(size int) []byte {
	le := binary.LittleEndian
	head := slices.Concat(le.AppendUint32([]byte("RIFF"), uint32(size-8)), []byte("WAVEfmt \x10\x00\x00\x00"),
		[]byte("\x01\x00\x01\x00\x40\x1f\x00\x00\x40\x1f\x00\x00\x01\x00\x08\x00"))
	return slices.Concat(head, le.AppendUint32([]byte("data"), uint32(size-44)), noise(size-44))
}

// archive returns a tar archive of about some size.
func archive(t *testing.T, size, memberSize int) []byte {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for member := range slices.Chunk(noise(size), memberSize) {
		if w.WriteHeader(&tar.Header{Name: "part", Size: int64(len(member))}) != nil {
			t.Fatal("cannot add a member")
		}
		_, _ = w.Write(member) // Close reports a failure
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

// span is some bytes of a disk.
type span struct{ start, size int }

// lay writes a file to the spans in turn, and fills up its last block with zeros.
func lay(disk, file []byte, spans ...span) {
	file = slices.Concat(file, make([]byte, -len(file)&(page-1)))
	for _, s := range spans {
		file = file[copy(disk[s.start:s.start+s.size], file):]
	}
}

// searchAround searches a disk in which only some spans are in use.
func searchAround(disk io.ReaderAt, size int, used ...span) *carve.Search {
	query, at := carve.Query{Formats: carve.Formats(), BlockSize: page}, 0
	for _, s := range append(used, span{start: size}) {
		query.Free = append(query.Free, ext.Extent{Physical: uint64(at / page), Length: uint64((s.start - at) / page)})
		at = s.start + s.size
	}
	device := deviceOf(nil)
	device.ReaderAt, device.Size = disk, int64(size)
	return carve.NewSearch(device, query, quiet)
}

func filesOf(search *carve.Search) (files []*carve.File) {
	for lead := range search.Leads {
		if file := lead.Carve(); file != nil {
			files = append(files, file)
		}
	}
	return files
}

func bytesOf(file *carve.File) []byte {
	data, _ := io.ReadAll(io.NewSectionReader(file.Content, 0, file.Content.Size())) // the comparison shows a failure
	return data
}

// The layouts are those that Linux gave to large files, with the distances made smaller.
func TestLargeFilesAreFollowedAroundWhatIsInUse(t *testing.T) {
	const size = 17*mib + 12345
	metadata := span{16 * mib, 513 * page}
	after := metadata.start + metadata.size
	files := map[string][]byte{"tar": archive(t, size, 70_001), "wav": sound(size)}
	for name, c := range map[string]struct {
		spans  []span
		layout string
		stale  bool
	}{
		"directly after":        {[]span{{7*mib + page, 9*mib - page}, {after, 10 * mib}}, "gaps", true},
		"at the next piece":     {[]span{{8 * mib, 8 * mib}, {24 * mib, 10 * mib}}, "gaps", true},
		"after blank pieces":    {[]span{{10 * mib, 4 * mib}, {20 * mib, 14 * mib}}, "gaps", false},
		"with its end set back": {[]span{{8 * mib, 8 * mib}, {24 * mib, 8 * mib}, {after, 2 * mib}}, "scattered", true},
	} {
		for format, file := range files {
			disk := make([]byte, 40*mib)
			if c.stale {
				disk = bytes.Repeat(noise(mib + 1)[1:], 40)
			}
			lay(disk, file, c.spans...)
			found := filesOf(searchAround(bytes.NewReader(disk), len(disk), metadata))
			if len(found) != 1 || !bytes.Equal(bytesOf(found[0]), file) || found[0].Layout != c.layout {
				t.Errorf("%s %s: got %d files: %+v", format, name, len(found), found)
			}
		}
	}
}

// Nothing but its last block tells the layouts of this file apart, so the likeliest must be tried first.
func TestASmallFirstPieceIsKeptWhole(t *testing.T) {
	file, disk := sound(5*mib+12345), make([]byte, 32*mib)
	copy(disk[16*mib:], noise(2*mib-100))
	lay(disk, file, span{4 * mib, 4 * mib}, span{18 * mib, 2 * mib})
	found := filesOf(searchAround(bytes.NewReader(disk), len(disk), span{8 * mib, 8 * mib}))
	if len(found) != 1 || !bytes.Equal(bytesOf(found[0]), file) || found[0].Doubt == "" {
		t.Errorf("want the file, with a doubt: got %+v", found)
	}
}

func TestAStreamIsNotCutOffAtAGap(t *testing.T) {
	file, disk := formatSample(t, "mpeg2.mpg"), make([]byte, mib)
	used := span{2 * page, page}
	lay(disk, file, span{0, 2 * page}, span{3 * page, 9 * page})
	found := filesOf(searchAround(bytes.NewReader(disk), len(disk), used))
	if len(found) != 1 || !bytes.Equal(bytesOf(found[0]), file) || found[0].Guessed {
		t.Errorf("got %+v", found)
	}
	clear(disk[3*page:])
	found = filesOf(searchAround(bytes.NewReader(disk), len(disk), used))
	if len(found) != 1 || !bytes.Equal(bytesOf(found[0]), file[:2*page]) || !found[0].Guessed || found[0].Verified {
		t.Errorf("without its rest: got %+v", found)
	}
}

func TestAStatedLengthNeedsZerosAfterIt(t *testing.T) {
	disk := noise(mib)
	copy(disk, sound(50_000))
	if found := filesOf(searchAround(bytes.NewReader(disk), len(disk))); len(found) > 0 {
		t.Errorf("got %+v", found[0])
	}
}

func TestAFileThatOverwroteAPartOfAnotherIsGivenToo(t *testing.T) {
	inner, disk := formatSample(t, "palette.png"), make([]byte, mib)
	lay(disk, sound(200_000), span{0, mib})
	copy(disk[5*page:], inner)
	if found := filesOf(searchAround(bytes.NewReader(disk), len(disk))); len(found) != 1 {
		t.Errorf("a file that the other merely holds: got %d files", len(found))
	}
	lay(disk, inner, span{5 * page, page})
	found := filesOf(searchAround(bytes.NewReader(disk), len(disk)))
	if len(found) != 2 || !bytes.Equal(bytesOf(found[1]), inner) {
		t.Errorf("got %+v", found)
	}
}

// Every header of this archive starts a block. Followed from each of them, it would be read 500 times over.
func TestTheMembersOfABrokenArchiveAreFollowedOnce(t *testing.T) {
	file, disk := archive(t, 4*mib, page-512), make([]byte, 6*mib)
	copy(disk, file)
	copy(disk[4*mib:], noise(page))
	reader := &counting{ReaderAt: bytes.NewReader(disk)}
	found := filesOf(searchAround(reader, len(disk)))
	if len(found) != 1 || !bytes.Equal(bytesOf(found[0]), file[4*mib+page:]) || found[0].Doubt == "" {
		t.Errorf("want only the members after the break, with a doubt: got %+v", found)
	}
	if read := reader.bytes.Load(); read > 100*mib {
		t.Errorf("read %d bytes", read)
	}
}

func TestLeadAtReadsOneBlock(t *testing.T) {
	file, disk := formatSample(t, "reference.flac"), noise(mib)
	lay(disk, file, span{3 * page, 9 * page})
	search := searchAround(bytes.NewReader(disk), len(disk))
	if search.LeadAt(2) != nil || search.Matches(disk[2*page:]) || !search.Matches(disk[3*page:]) {
		t.Error("noise is a lead, or the file is none")
	}
	if got := search.LeadAt(3).Carve(); !bytes.Equal(bytesOf(got), file) || !got.Verified {
		t.Errorf("got %+v", got)
	}
}

func TestVerifyAsksMoreThanMeasure(t *testing.T) {
	for name, want := range map[string]bool{"reference.flac": true, "palette.png": true, "ffmpeg.wav": false} {
		file := formatSample(t, name)
		longer := bytes.NewReader(slices.Concat(file, []byte("more")))
		if size, ok := carve.Measure(longer, longer.Size()); !ok || size != int64(len(file)) {
			t.Errorf("%s measures %d", name, size)
		}
		if carve.Verify(longer, int64(len(file))) != want || carve.Verify(longer, longer.Size()) {
			t.Errorf("%s: Verify is not %v for its own size, or true for a greater one", name, want)
		}
	}
}
