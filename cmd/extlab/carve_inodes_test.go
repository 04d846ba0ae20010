package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"extlab/internal/fixture"
	"extlab/parsers/ext"
)

// mustCarve checks that each file of a ledger whose inode and blocks survive came back, with its number and its name.
func mustCarve(t *testing.T, name string, records []carvedRecord) {
	t.Helper()
	wanted := 0
	for _, f := range fixture.Ledger(t, name).Files {
		if f.Type != "file" || f.State != "live" && (f.State != "deleted" || f.Survives != "all" || !f.InodeSurvives) {
			continue
		}
		wanted++
		// The top folder's name may have gone with the root directory.
		below := f.Path[1+max(strings.IndexByte(f.Path[1:], '/'), 0):]
		same := func(r carvedRecord) bool { return r.Inode == f.Inode && r.Generation == f.Generation }
		at := slices.IndexFunc(records, same)
		if at < 0 || slices.ContainsFunc(records[at+1:], same) {
			t.Errorf("%s is missing or repeated", f.Path)
			continue
		}
		r := records[at]
		named := slices.ContainsFunc(append(r.OtherPaths, r.Path), func(path string) bool { return strings.HasSuffix(path, below) })
		if r.SHA256 != f.SHA256 || r.Verdict != "unverified" || !named {
			t.Errorf("%s: %+v", f.Path, r)
		}
	}
	if wanted < 5 {
		t.Errorf("the ledger has only %d files to find", wanted)
	}
}

// wipeSuperblocks wipes every copy of a superblock, and the block after the first.
func wipeSuperblocks(image []byte) []byte {
	for at := 0; at < len(image); at += 1024 {
		if super, err := ext.ParseSuperblock(image[at:]); err == nil {
			if clear(image[at : at+1024]); at == 1024 {
				clear(image[2048 : max(super.BlockSize, 2048)+super.BlockSize])
			}
		}
	}
	return image
}

func TestCarveInodesAfterAReformat(t *testing.T) {
	for name, blockSize := range map[string]string{"reformatted": "4096", "reformatted-block-size": "4096", "reformatted-ext3": "1024"} {
		t.Run(name, func(t *testing.T) {
			records, summary := carveTo(t, "inodes", fixture.Path(t, name))
			mustCarve(t, name, records)
			mustContain(t, strings.Join(strings.Fields(summary), " "), "block size "+blockSize+` the "." entries`, "own inodes are left out")
			if slices.ContainsFunc(records, func(r carvedRecord) bool { return r.System != 1 }) {
				t.Error("the new file system's inodes are listed")
			}
			for _, f := range fixture.Ledger(t, name).Files {
				nameOnly := func(r carvedRecord) bool { return r.Inode == f.Inode && r.Verdict == "lost" && r.Source == "name" }
				if f.Type == "file" && !f.InodeSurvives && !slices.ContainsFunc(records, nameOnly) {
					t.Errorf("the name of %s is not listed", f.Path)
				}
			}
			if all, _ := carveTo(t, "inodes", fixture.Path(t, name), "--current"); !slices.ContainsFunc(all, func(r carvedRecord) bool { return r.System == 2 && r.Path == "/lost+found" }) {
				t.Error("--current does not list the new file system")
			}
		})
	}
}

// Deleted files among these have only an old journal's copies, which must be merged.
func TestCarveInodesWithNoSuperblockAtAll(t *testing.T) {
	for _, name := range []string{"ext2", "ext3", "inline", "bigalloc", "meta-bg", "reformatted-ext3"} {
		t.Run(name, func(t *testing.T) {
			records, _ := carveTo(t, "inodes", tempFile(t, "disk.img", wipeSuperblocks(fixture.Bytes(t, name))))
			mustCarve(t, name, records)
		})
	}
}

func TestCarveInodesFindsWhereTheFileSystemStarted(t *testing.T) {
	const offset = 63 * 512
	for _, name := range []string{"meta-bg", "ext2"} {
		records, summary := carveTo(t, "inodes", tempFile(t, "disk.img", append(make([]byte, offset), wipeSuperblocks(fixture.Bytes(t, name))...)))
		mustCarve(t, name, records)
		mustContain(t, strings.Join(strings.Fields(summary), " "), fmt.Sprint("offset ", offset))
	}
}

func TestCarveInodesMarksWhatTheNewFileSystemWrote(t *testing.T) {
	image, _, allocate := spareRoom(t)
	path := tempFile(t, "before.img", image)
	free := func(block uint64) bool {
		return strings.TrimSpace(mustRun(t, "eval", path, fmt.Sprintf("fs:block(%d).allocated", block)).stdout) == "false"
	}
	want := map[uint32]string{}
	for _, f := range fixture.Ledger(t, "reformatted").Files {
		if f.Type != "file" || !f.InodeSurvives || len(want) == 6 || !free(f.Extents[0].Physical) {
			continue
		}
		allocate(int(f.Extents[0].Physical))
		if want[f.Inode] = "partial"; f.Size <= 4096 {
			want[f.Inode] = "overwritten"
		}
	}
	records, _ := carveTo(t, "inodes", tempFile(t, "disk.img", image))
	for _, r := range records {
		if verdict, hit := want[r.Inode]; hit && (r.Verdict != verdict || r.Damaged[0].Offset != 0) || !hit && len(r.Damaged) > 0 {
			t.Errorf("want %q: %+v", verdict, r)
		}
	}
	if len(want) == 0 {
		t.Error("no file lies in free blocks")
	}
}

// Where the new file system has only reserved a block, old bytes are believed and zeros are not.
func TestCarveInodesInBlocksThatAreOnlyReserved(t *testing.T) {
	image := fixture.Bytes(t, "reformatted-ext3")
	fs, err := ext.Open(bytes.NewReader(image), int64(len(image)), nil)
	if err != nil {
		t.Fatal(err)
	}
	group, err := fs.Group(0)
	if err != nil {
		t.Fatal(err)
	}
	files := fixture.Ledger(t, "reformatted-ext3").Files
	f := files[slices.IndexFunc(files, func(f fixture.File) bool { return f.Type == "file" && f.Size > 2048 && f.Survives == "all" })]
	// The file's first block is moved to the end of the new, lazily initialised inode table.
	moved := group.InodeTable + fs.Super.TableBlocks() - 1
	copy(image[moved*1024:][:1024], image[f.Extents[0].Physical*1024:])
	for at := 0; at < len(image); at += 128 {
		if inode := ext.Record(image[at : at+128]); inode.Generation() == f.Generation && inode.Size() == f.Size {
			binary.LittleEndian.PutUint32(inode.Root(), uint32(moved))
		}
	}
	for _, verdict := range []string{"unverified", "partial"} {
		records, _ := carveTo(t, "inodes", tempFile(t, "disk.img", image), "--inode", fmt.Sprint(f.Inode))
		if len(records) != 1 || records[0].Verdict != verdict || (records[0].SHA256 == f.SHA256) != (verdict == "unverified") {
			t.Errorf("%s should be %s: %+v", f.Path, verdict, records)
		}
		clear(image[moved*1024:][:1024])
	}
}

func TestCarveInodesSeesALaterFilesClaim(t *testing.T) {
	records, _ := carveTo(t, "inodes", fixture.Path(t, "reuse"), "--current")
	for _, f := range fixture.Ledger(t, "reuse").Files {
		want := map[string]string{"all": "unverified", "some": "partial", "none": "overwritten"}[f.Survives]
		at := slices.IndexFunc(records, func(r carvedRecord) bool { return r.Inode == f.Inode && r.Generation == f.Generation })
		if want != "" && (at < 0 || records[at].Verdict != want || records[at].Path != f.Path || records[at].State != "deleted") {
			t.Errorf("%s should be %s: %+v", f.Path, want, records[max(at, 0)])
		}
	}
}

func TestCarveInodesInContentMode(t *testing.T) {
	records, summary := carveTo(t, "inodes", fixture.Path(t, "reformatted-ext3"), "--content-only", "--block-size", "1024")
	files := 0
	for _, f := range fixture.Ledger(t, "reformatted-ext3").Files {
		if r := carvedWith(records, f.SHA256); f.Type == "file" && f.Size > 0 {
			if files++; !strings.HasPrefix(r.Output, "doubtful/offset-") || r.Path != "" {
				t.Errorf("%s: %+v", f.Path, r)
			}
		}
	}
	if len(records) != files || strings.Contains(summary, "per group") {
		t.Errorf("%d records for %d files:\n%s", len(records), files, summary)
	}
	mustContain(t, strings.Join(strings.Fields(summary), " "), "block size 1024 given")
}

func TestCarveInodesNumbersByFlagsWhenNoDirectoryIsLeft(t *testing.T) {
	image := fixture.Bytes(t, "ext3")
	super, err := ext.ReadSuperblock(bytes.NewReader(image), 1024)
	if err != nil {
		t.Fatal(err)
	}
	for at := 0; at < len(image); at += 1024 {
		if _, _, ok := ext.Dots(image[at:]); ok {
			clear(image[at : at+1024])
		}
	}
	records, summary := carveTo(t, "inodes", tempFile(t, "disk.img", wipeSuperblocks(image)),
		"--blocks-per-group", fmt.Sprint(super.BlocksPerGroup), "--inodes-per-group", fmt.Sprint(super.InodesPerGroup))
	for _, f := range fixture.Ledger(t, "ext3").Files {
		if r := carvedWith(records, f.SHA256); f.Type == "file" && f.State == "live" && f.Size > 0 && r.Path != fmt.Sprint("/_unlinked/inode-", f.Inode) {
			t.Errorf("%s: %+v", f.Path, r)
		}
	}
	mustContain(t, strings.Join(strings.Fields(summary), " "), "groups per flex 1 the default of mke2fs", fmt.Sprint("inodes per group ", super.InodesPerGroup, " given"))
}

func TestCarveInodesSearchPatterns(t *testing.T) {
	path, ledger := fixture.Path(t, "meta-bg"), fixture.Ledger(t, "meta-bg").Files
	one := ledger[slices.IndexFunc(ledger, func(f fixture.File) bool { return f.Type == "file" && f.State == "live" })]
	found := func(flags ...string) bool {
		records := recordsOf[carvedRecord](t, append([]string{"carve", "inodes", path, "--current"}, flags...)...)
		return slices.ContainsFunc(records, func(r carvedRecord) bool { return r.Path == one.Path })
	}
	when := one.Mtime.Format("2006-01-02T15:04:05.999999999Z07:00")
	for _, c := range [][4]string{
		{"--type", "file", "--type", "directory"},
		{"--uid", fmt.Sprint(one.UID), "--uid", fmt.Sprint(one.UID + 1)},
		{"--gid", fmt.Sprint(one.GID), "--gid", fmt.Sprint(one.GID + 1)},
		{"--mode", fmt.Sprintf("%o??", one.Mode>>6), "--mode", "4???"},
		{"--after", when, "--before", when},
		{"--path", one.Path, "--path", "/nowhere"},
		{"--inode", fmt.Sprint(one.Inode), "--inode", "2"},
	} {
		if !found(c[0], c[1]) || found(c[2], c[3]) {
			t.Errorf("%s should match %q and not %q", one.Path, c[:2], c[2:])
		}
	}
}
