package main

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"extlab/internal/fixture"
	"extlab/parsers/ext"
)

// carvedRecord is the record of either carver.
type carvedRecord struct {
	Inode, Generation                         uint32
	Block, Size                               int64
	System                                    int
	Path, Type, State, Verdict, Reason        string
	Source, SHA256, Output, Layout, Extension string
	OtherPaths                                []string `json:"other_paths"`
	Damaged                                   []struct{ Offset, Length int64 }
}

// carveTo runs a carver with -o, and checks what holds for all its records.
func carveTo(t *testing.T, arguments ...string) (records []carvedRecord, summary string) {
	t.Helper()
	folder := filepath.Join(t.TempDir(), "out")
	got := mustRun(t, slices.Concat([]string{"carve"}, arguments, []string{"-o", folder, "--format", "jsonl"})...)
	records = decodeLines[carvedRecord](t, got.stdout)
	for _, r := range records {
		if r.Verdict == "intact" || r.Output != "" && hashOf(mustRead(t, folder, r.Output)) != r.SHA256 {
			t.Errorf("called intact, or not written as recorded: %+v", r)
		}
	}
	return records, got.stderr
}

func carvedWith(records []carvedRecord, hash string) (found carvedRecord) {
	if at := slices.IndexFunc(records, func(r carvedRecord) bool { return r.SHA256 == hash }); at >= 0 {
		found = records[at]
	}
	return found
}

func formatSample(t *testing.T, name string) []byte {
	return mustRead(t, "..", "..", "parsers", "carve", "internal", "filetype", "testdata", "samples", name)
}

// spareRoom returns a volume with 4 KiB blocks, and the first of 200 that are blank and free.
func spareRoom(t *testing.T) (image []byte, first int, allocate func(block int)) {
	image = fixture.Bytes(t, "reformatted")
	fs, err := ext.Open(bytes.NewReader(image), int64(len(image)), nil)
	if err != nil {
		t.Fatal(err)
	}
	group, err := fs.Group(0)
	if err != nil {
		t.Fatal(err)
	}
	first = len(image)/4096 - 200
	clear(image[first*4096:])
	return image, first, func(block int) { image[int(group.BlockBitmap)*4096+block/8] |= 1 << (block % 8) }
}

func TestCarveFreeGivesOtherProgramsFilesExactly(t *testing.T) {
	image, block, _ := spareRoom(t)
	want := map[string]int{}
	names := []string{"xref-stream-saved-twice.pdf", "thumbnail.jpg", "pandoc.docx", "pandoc.odt", "animated.gif", "palette.png", "three-members.gz", "plain.sqlite", "program.elf"}
	for _, name := range names {
		data := formatSample(t, name)
		copy(image[block*4096:], data)
		want[name], block = block, block+(len(data)+4095)/4096
	}
	path := tempFile(t, "disk.img", image)
	records, _ := carveTo(t, "free", path)
	for name, block := range want {
		r := carvedWith(records, hashOf(formatSample(t, name)))
		if r.Output != fmt.Sprintf("doubtful/block-%d%s", block, filepath.Ext(name)) || r.Verdict != "unverified" || r.Source != "format" {
			t.Errorf("%s: %+v", name, r)
		}
	}
	blocks := fmt.Sprintf("%d-%d", want["thumbnail.jpg"], want["pandoc.docx"])
	if got := recordsOf[carvedRecord](t, "carve", "free", path, "--blocks", blocks); len(got) != 2 || got[1].Extension != "docx" {
		t.Errorf("--blocks: %+v", got)
	}
	if got := recordsOf[carvedRecord](t, "carve", "free", path, "--file-format", "gif"); len(got) != 1 || got[0].Extension != "gif" {
		t.Errorf("--type: %+v", got)
	}
}

func TestCarveFreeFindsKernelWrittenDocuments(t *testing.T) {
	for name, path := range map[string]string{"demo-ext4": "last-winter.png", "demo-ext3": "flood-report.pdf", "remnants-ext3": "readings.pdf"} {
		records, _ := carveTo(t, "free", fixture.Path(t, name))
		tested := false
		for _, f := range fixture.Ledger(t, name).Files {
			found := f.SHA256 != "" && carvedWith(records, f.SHA256).Output != ""
			if sought := strings.HasSuffix(f.Path, path); sought && !found || f.State == "live" && found {
				t.Errorf("%s: %s %s: found is %v", name, f.State, f.Path, found)
			} else if sought {
				tested = true
			}
		}
		if !tested {
			t.Errorf("%s did not give %s", name, path)
		}
	}
}

func TestCarveFreeAndBlocksInUse(t *testing.T) {
	file := formatSample(t, "plain.sqlite")
	for name, c := range map[string]struct {
		gap, used       int
		flags           []string
		verdict, layout string
	}{
		"runs into one":   {used: 1, verdict: "partial", layout: "contiguous"},
		"lies around one": {gap: 4096, used: 1, verdict: "unverified", layout: "gaps"},
		"starts in one":   {},
		"asked for":       {flags: []string{"--allocated"}, verdict: "unverified", layout: "contiguous"},
	} {
		image, block, allocate := spareRoom(t)
		copy(image[block*4096:], slices.Concat(file[:4096], bytes.Repeat([]byte{0xAA}, c.gap), file[4096:]))
		allocate(block + c.used)
		records, _ := carveTo(t, append([]string{"free", tempFile(t, "disk.img", image)}, c.flags...)...)
		r := carvedWith(records, hashOf(file))
		if r.Verdict != c.verdict || r.Layout != c.layout || c.verdict == "partial" && (len(r.Damaged) != 1 || r.Damaged[0].Offset != 4096) {
			t.Errorf("%s: %+v", name, r)
		}
	}
}

func TestCarveFreeWithNoFileSystemDoesNotRepeatAnEmbeddedFile(t *testing.T) {
	inner := formatSample(t, "palette.png")
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	member, _ := w.CreateHeader(&zip.FileHeader{Name: strings.Repeat("n", 1024-30), Method: zip.Store})
	if _, err := member.Write(inner); err != nil || w.Close() != nil || bytes.Index(archive.Bytes(), inner) != 1024 {
		t.Fatal("the member does not start a block")
	}
	path := tempFile(t, "disk.img", slices.Concat(make([]byte, 7<<10), archive.Bytes(), make([]byte, 1<<20)))
	records, summary := carveTo(t, "free", path)
	if len(records) != 1 || records[0].SHA256 != hashOf(archive.Bytes()) || records[0].Block != 7 {
		t.Errorf("%+v", records)
	}
	mustContain(t, summary, "searching every block")
	if records, _ = carveTo(t, "free", path, "--file-format", "png"); len(records) != 1 || records[0].SHA256 != hashOf(inner) {
		t.Errorf("without its container: %+v", records)
	}
}

func TestCarveFreeKeepsLooseGitObjectsOutOfItsTable(t *testing.T) {
	image, block, _ := spareRoom(t)
	object := formatSample(t, "loose.git-blob")
	copy(image[block*4096:], object)
	path, folder := tempFile(t, "disk.img", image), filepath.Join(t.TempDir(), "out")
	got := mustRun(t, "carve", "free", path, "-o", folder)
	mustContain(t, got.stderr, "leaves out 1 loose git object")
	name := fmt.Sprintf("block-%d.git-blob", block)
	if strings.Contains(got.stdout, name) || !bytes.Equal(mustRead(t, folder, "doubtful", "git-objects", name), object) {
		t.Errorf("listed, or not written:\n%s", got.stdout)
	}
	mustContain(t, string(mustRead(t, folder, "manifest.jsonl")), hashOf(object))
	mustContain(t, mustRun(t, "carve", "free", path, "--file-format", "git-object").stdout, fmt.Sprint(block))
}

func TestCarveFreeInAnInodesGroup(t *testing.T) {
	got := mustRun(t, "carve", "free", "demo:ext4", "--inode", "2")
	mustContain(t, got.stderr, "Inode 2 is in group 0: blocks 0-")
	mustContain(t, got.stdout, "png")
}

func TestTheDocumentedFormatRecipeCarves(t *testing.T) {
	recipe := regexp.MustCompile("(?s)```lua\n(.*?)```").FindSubmatch(mustRead(t, "..", "..", "docs", "carving.md"))[1]
	header := binary.BigEndian.AppendUint32([]byte(".snd\x00\x00\x00\x18"), 9000)
	sound := slices.Concat(header, make([]byte, 12), bytes.Repeat([]byte("wave"), 2250))
	image, block, _ := spareRoom(t)
	copy(image[block*4096:], sound)
	copy(image[(block+9)*4096:], ".snd is a word here")
	folder := filepath.Join(t.TempDir(), "out")
	disk := tempFile(t, "disk.img", image)
	records := recordsOf[carvedRecord](t, "run", tempFile(t, "au.lua", recipe), disk, "-o", folder)
	written := mustRead(t, folder, "doubtful", fmt.Sprintf("block-%d.au", block))
	if len(records) != 1 || records[0].Verdict != "unverified" || !bytes.Equal(written, sound) {
		t.Errorf("%+v", records)
	}
}

func TestCarversRefuseWhatMakesNoSense(t *testing.T) {
	for _, line := range []string{
		"free --blocks 9-3", "free --blocks x", "free --block-size 3000", "free --inode 0",
		"free --inode 2 --blocks 1-2", "free --file-format xyz",
		"inodes --block-size 0", "inodes --inode-size 300", "inodes --blocks-per-group -1", "inodes --mode rwx", "inodes --content-only --path x",
	} {
		words := strings.Fields(line)
		mustFail(t, 2, slices.Concat([]string{"carve"}, words, []string{"demo:ext4"}), words[len(words)-2])
	}
	for code, phrase := range map[string]string{
		`image:volume():search { format = {} }`:                                               `no option "format"`,
		`image:volume():search { formats = { "xyz" } }`:                                       `no built-in format "xyz"`,
		`image:volume():search { formats = { { name = "x", magic = "ab", offset = 1023 } } }`: "first 1024 bytes",
		`image:volume():survey { block_size = 1000 }`:                                         "power of two",
	} {
		mustContain(t, extlab("eval", "demo:ext4", code).stderr, phrase)
	}
}
