package inodes_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"slices"
	"strings"
	"testing"

	"extlab/internal/fixture"
	"extlab/parsers/carve/inodes"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

func device(image []byte) past.Device {
	return past.Device{ReaderAt: bytes.NewReader(image), Size: int64(len(image))}
}

// survey searches an image, taking account of the file system that is on it now, if it has one.
func survey(t *testing.T, image []byte, options inodes.Options) inodes.Result {
	t.Helper()
	options.Warn, options.Progress = func(string) {}, func(string, int64, int64) {}
	options.Present, _ = past.Open(device(image), past.Options{})
	result := inodes.Survey(device(image), options)
	if len(result.Systems) == 0 {
		t.Fatal("no file system was found")
	}
	return result
}

// withoutSuperblocks wipes every copy of the superblock, and the first descriptors.
func withoutSuperblocks(image []byte) []byte {
	for at := 0; at < len(image); at += 1024 {
		if super, err := ext.ParseSuperblock(image[at:]); err == nil {
			if clear(image[at : at+1024]); at == 1024 {
				clear(image[2048 : max(super.BlockSize, 2048)+super.BlockSize])
			}
		}
	}
	return image
}

func finding(system *inodes.System, name inodes.Parameter) int64 {
	for _, f := range system.Findings {
		if f.Parameter == name {
			return f.Value
		}
	}
	return -1
}

func fileOf(system *inodes.System, entry fixture.File) *inodes.File {
	for _, file := range system.Files() {
		if file.Number == entry.Inode && file.Copies[0].Inode().Generation() == entry.Generation {
			return file
		}
	}
	return nil
}

// contentOf returns the content of the newest copy that has a map and the ledger's size, or nil.
func contentOf(file *inodes.File, entry fixture.File) *past.Content {
	for _, c := range file.Copies {
		if inode := c.Inode(); (c.Mapped || entry.Size == 0) && inode.Size() == entry.Size {
			return c.Content()
		}
	}
	return nil
}

func hasContent(file *inodes.File, entry fixture.File) bool {
	content, hash := contentOf(file, entry), sha256.New()
	if content == nil {
		return false
	}
	_, err := io.Copy(hash, io.NewSectionReader(content, 0, content.Size()))
	return err == nil && hex.EncodeToString(hash.Sum(nil)) == entry.SHA256
}

// survivors returns the small regular files of a ledger whose inodes and blocks are all in the image.
func survivors(t *testing.T, name string) []fixture.File {
	entries := slices.DeleteFunc(fixture.Ledger(t, name).Files, func(f fixture.File) bool {
		survives := f.State == "live" || f.State == "deleted" && f.Survives == "all" && f.InodeSurvives
		return f.Type != "file" || f.Size > 1<<20 || !survives
	})
	if len(entries) < 5 {
		t.Fatalf("%s has only %d files to find", name, len(entries))
	}
	return entries
}

func checkSurvivors(t *testing.T, name string, system *inodes.System) {
	t.Helper()
	for _, entry := range survivors(t, name) {
		file := fileOf(system, entry)
		if file == nil || !hasContent(file, entry) {
			t.Errorf("%s: %s is missing, or has other content", name, entry.Path)
			continue
		}
		// The top folder's name may have gone with the root directory.
		below := entry.Path[1+max(strings.IndexByte(entry.Path[1:], '/'), 0):]
		if !slices.ContainsFunc(file.Paths(), func(path past.Path) bool { return strings.HasSuffix(path.Text, below) }) {
			t.Errorf("%s: %s has the paths %v", name, entry.Path, file.Paths())
		}
	}
}

// The sizes are those that each story gave to its first mke2fs.
func TestTheOldFileSystemIsFoundUnderANewOne(t *testing.T) {
	for name, want := range map[string][2]int64{
		"reformatted": {4096, 256}, "reformatted-block-size": {4096, 256}, "reformatted-ext3": {1024, 128},
	} {
		result := survey(t, fixture.Bytes(t, name), inodes.Options{})
		old := result.Systems[0]
		got := [2]int64{finding(old, inodes.BlockSize), finding(old, inodes.InodeSize)}
		if got != want || len(result.Systems) != 1 || old.Current || result.LeftOut == 0 {
			t.Errorf("%s: %d systems, sizes %v, %d inodes left out", name, len(result.Systems), got, result.LeftOut)
		}
		checkSurvivors(t, name, old)
		for _, entry := range fixture.Ledger(t, name).Files {
			named := slices.ContainsFunc(old.NamesOnly(), func(f *inodes.File) bool { return f.Number == entry.Inode })
			if entry.Type == "file" && named == entry.InodeSurvives {
				t.Errorf("%s: %s is listed by its name alone: %v", name, entry.Path, named)
			}
		}
	}
}

func TestFilesAreFoundWithNoSuperblockAtAll(t *testing.T) {
	offsets := map[string]int{"ext2": 63 * 512, "ext3": 0, "inline": 0, "bigalloc": 0, "meta-bg": 63 * 512}
	for name, offset := range offsets {
		image := append(make([]byte, offset), withoutSuperblocks(fixture.Bytes(t, name))...)
		system := survey(t, image, inodes.Options{}).Systems[0]
		if got := finding(system, inodes.Offset); got != int64(offset) {
			t.Errorf("%s starts at byte %d, want %d", name, got, offset)
		}
		checkSurvivors(t, name, system)
	}
}

func TestALaterFilesBlocksCountAsReused(t *testing.T) {
	system := survey(t, fixture.Bytes(t, "reuse"), inodes.Options{Current: true}).Systems[0]
	for _, entry := range fixture.Ledger(t, "reuse").Files {
		if entry.State != "deleted" {
			continue
		}
		file := fileOf(system, entry)
		if file == nil || !file.Deleted() {
			t.Fatalf("%s is not found as a deleted file", entry.Path)
		}
		// The story wrote four blocks over a file of ten.
		want := map[string]uint64{"all": 0, "some": 4, "none": 10}[entry.Survives]
		if got := contentOf(file, entry).Reused; got != want {
			t.Errorf("%d blocks of %s are reused, want %d", got, entry.Path, want)
		}
	}
}

func TestGivenGeometryNumbersInodesWhenNoDirectoryIsLeft(t *testing.T) {
	image := withoutSuperblocks(fixture.Bytes(t, "ext3"))
	for block := range slices.Chunk(image, 1024) {
		if _, _, ok := ext.Dots(block); ok {
			clear(block)
		}
	}
	// The story asked for 256 inodes in four groups of 2,048 blocks.
	given := inodes.Values{inodes.BlocksPerGroup: 2048, inodes.InodesPerGroup: 64}
	system := survey(t, image, inodes.Options{Given: given}).Systems[0]
	for _, entry := range survivors(t, "ext3") {
		if file := fileOf(system, entry); entry.State == "live" && (file == nil || !hasContent(file, entry)) {
			t.Errorf("%s is not found as inode %d", entry.Path, entry.Inode)
		}
	}
}

func TestCheckRefusesWhatNoFileSystemCanHave(t *testing.T) {
	for _, c := range []struct {
		name              inodes.Parameter
		possible, refused int64
	}{
		{inodes.BlockSize, 4096, 3000},
		{inodes.InodeSize, 256, 64},
		{inodes.SparseSuper, 1, 2},
		{inodes.InodesPerGroup, 8192, 0},
	} {
		if inodes.Check(c.name, c.possible) != nil || inodes.Check(c.name, c.refused) == nil {
			t.Errorf("%s should take %d and refuse %d", c.name, c.possible, c.refused)
		}
	}
}
