package main

import (
	"archive/tar"
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// reference returns a path in the folder of images that others made, which EXTLAB_REFERENCE names.
// It holds public/ and cases/. extlab opens their gzip, xz and zstd files by itself.
func reference(t *testing.T, path string) string {
	t.Helper()
	root := os.Getenv("EXTLAB_REFERENCE")
	if root == "" {
		t.Skip("EXTLAB_REFERENCE is not set")
	}
	return filepath.Join(root, filepath.FromSlash(path))
}

// unpackCase writes the members of a case, which are mostly zeros, to sparse files.
func unpackCase(t *testing.T, name string) (folder string) {
	t.Helper()
	command := exec.CommandContext(t.Context(), "xz", "-dc", reference(t, "cases/"+name+".tar.xz"))
	stream, err := command.StdoutPipe()
	if err != nil || command.Start() != nil {
		t.Skip("xz cannot be run")
	}
	folder = t.TempDir()
	for archive := tar.NewReader(stream); err == nil; {
		var header *tar.Header
		if header, err = archive.Next(); err == nil {
			err = copySparsely(filepath.Join(folder, filepath.Base(header.Name)), archive, header.Size)
		}
	}
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	_, err = io.Copy(io.Discard, stream)
	if err = errors.Join(err, command.Wait()); err != nil {
		t.Fatal(err)
	}
	return folder
}

func copySparsely(path string, from io.Reader, size int64) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	piece, zeros := make([]byte, 64<<10), make([]byte, 64<<10)
	for at := int64(0); at < size && err == nil; at += int64(len(piece)) {
		part := piece[:min(int64(len(piece)), size-at)]
		if _, err = io.ReadFull(from, part); err == nil && !bytes.HasPrefix(zeros, part) {
			_, err = file.WriteAt(part, at)
		}
	}
	return errors.Join(err, file.Truncate(size), file.Close())
}

func countBlocks(t *testing.T, kind string, arguments ...string) (count int) {
	t.Helper()
	for _, row := range recordsOf[journalRecord](t, append([]string{"journal"}, arguments...)...) {
		if row.Type == kind {
			count++
		}
	}
	return count
}

func mustAuditQuietly(t *testing.T, arguments ...string) {
	t.Helper()
	if got := recordsOf[auditFinding](t, append([]string{"audit"}, arguments...)...); len(got) > 0 {
		t.Errorf("the audit of %q found %+v", arguments, got)
	}
}

func TestReferenceDFTT(t *testing.T) {
	image := reference(t, "public/dftt-4/ext3-img-kw-1.dd.xz")
	if got := recordsOf[statRecord](t, "ls", image, "--deleted"); len(got) != 1 || got[0].Path != "/file3" || got[0].Inode != 14 || got[0].Size != 143 {
		t.Errorf("deleted: %+v", got)
	}
	if got := hashOf([]byte(mustRun(t, "cat", image, "/file3").stdout)); got != "a8e44157288b0e9c9b97f8ceb0cf66e1161f68a0a9ed31808efbaee766cac02a" {
		t.Errorf("/file3 has the hash %s", got)
	}
	if got := countBlocks(t, "commit", image); got != 7 {
		t.Errorf("%d commit blocks", got)
	}
	if got := recordsOf[auditFinding](t, "audit", image); len(got) != 1 || got[0].Excerpt != "slacker" || got[0].Offset != 2417*512+179 || got[0].Path != "/file1" {
		t.Errorf("the audit found %+v", got)
	}
	if got := recordsOf[verifyRecord](t, "verify", image)[0].MD5; got != "30e7f792cc853e34e17335b243605d3a" {
		t.Errorf("the MD5 is %s", got)
	}
}

func TestReferenceLogsOfE2fsprogs(t *testing.T) {
	for _, name := range []string{"f_jnl_32bit", "f_jnl_64bit"} {
		folder := reference(t, "public/e2fsprogs/"+name)
		rows := slices.DeleteFunc(recordsOf[journalRecord](t, "journal", folder+"/image.gz"), func(r journalRecord) bool { return r.State != "live" })
		if got, want := journalLines(rows), logdumpLines(string(mustRead(t, folder, "expect.0"))); !slices.Equal(got, want) || len(want) < 400 {
			t.Errorf("%s: the %d live blocks and revokes differ from the %d expected", name, len(got), len(want))
		}
	}
}

// e2fsck's summary counts the inodes that are in use once it has replayed the journal and freed the orphans.
func TestReferenceCountsOfE2fsprogs(t *testing.T) {
	for _, name := range []string{
		"f_jnl_32bit", "f_jnl_64bit", "f_ext_journal", "f_orphan", "f_clear_orphan_file", "f_bigalloc_symlink_with_xattr",
		"f_ea_inode_fast_symlink", "j_recover_csum3_64bit", "j_recover_fast_commit",
	} {
		folder := reference(t, "public/e2fsprogs/"+name)
		source, expectation := []string{folder + "/image.gz"}, "expect.1"
		switch name {
		case "f_ext_journal":
			source = append(source, "--journal", folder+"/journal.gz")
		case "j_recover_fast_commit":
			expectation = "expect"
		case "j_recover_csum3_64bit":
			data, err := io.ReadAll(bzip2.NewReader(bytes.NewReader(mustRead(t, folder, "image.bz2"))))
			if err != nil {
				t.Fatal(err)
			}
			source[0] = tempFile(t, "image", data)
		}
		expected := string(mustRead(t, folder, expectation))
		orphans := strings.Fields(mustRun(t, slices.Concat([]string{"eval"}, source, []string{"for i in fs:orphans() do print(i.inode) end"})...).stdout)
		if want := capture(`Clearing orphaned inode (\d+)`, expected); !slices.Equal(orphans, want) {
			t.Errorf("%s: the orphans are %v, want %v", name, orphans, want)
		}
		used := captureNumber(`(\d+)`, mustRun(t, slices.Concat([]string{"eval"}, source, []string{"#fs:inodes():list()"})...).stdout)
		if want := captureNumber(`(\d+)/\d+ files`, expected); used-len(orphans) != want {
			t.Errorf("%s: %d inodes in use and %d orphans, want %d left", name, used, len(orphans), want)
		}
		mustAuditQuietly(t, source...)
	}
}

func TestReferenceFilesOfE2fsprogs(t *testing.T) {
	image := func(name string) string { return reference(t, "public/e2fsprogs/"+name+"/image.gz") }
	var names []string
	for _, row := range recordsOf[statRecord](t, "ls", image("j_recover_fast_commit"), "/a") {
		names = append(names, row.Path+" "+itoa(row.Inode))
	}
	if !slices.Equal(names, []string{"/a/data 13", "/a/new 14"}) {
		t.Errorf("after the fast commit /a holds %q", names)
	}
	expected := string(mustRead(t, reference(t, "public/e2fsprogs/j_recover_fast_commit/expect")))
	data := recordsOf[statRecord](t, "stat", image("j_recover_fast_commit"), "/a/data")[0]
	var starts []string
	for _, e := range data.Extents {
		starts = append(starts, itoa(e.Physical))
	}
	if want := capture(`(?m)^ 1/ 1 +\d/ +5 +\d+ - +\d+ +(\d+)`, expected); !slices.Equal(starts, want) {
		t.Errorf("/a/data starts its extents at %v, want %v", starts, want)
	}

	expected = string(mustRead(t, reference(t, "public/e2fsprogs/d_inline_dump/expect")))
	sizes := capture(`Group: +\d+ +Size: (\d+)`, expected)
	for i, inode := range capture(`(?m)^Inode: (\d+)`, expected) {
		got := recordsOf[statRecord](t, "stat", image("d_inline_dump"), inode)[0]
		if itoa(got.Size) != sizes[i] || got.Type != "directory" && len(mustRun(t, "cat", image("d_inline_dump"), inode).stdout) != int(got.Size) && got.Target == "" {
			t.Errorf("inline inode %s: %+v", inode, got)
		}
	}
	if got := recordsOf[statRecord](t, "stat", image("r_inline_xattr"), "/file")[0]; got.Inode != 1550 || got.Attributes[0].Value != "propervalue" {
		t.Errorf("r_inline_xattr: %+v", got)
	}
	mustContain(t, mustRun(t, "info", image("j_ext_dumpe2fs"), "--format", "jsonl").stdout, `"users":["117f752e-f27d-4f6f-a652-072586a29b82"]`,
		`"features":["journal_64bit","journal_checksum_v3"],"block_size":1024,"block_count":2048,"first_block":3,"sequence":3,"start":null`)
	mustContain(t, mustRun(t, "run", "external_journal", reference(t, "public/e2fsprogs/f_ext_journal/journal.gz"), image("f_ext_journal")).stderr, "belongs to")
	for _, name := range []string{"d_inline_dump", "r_inline_xattr", "j_ext_dumpe2fs"} {
		mustAuditQuietly(t, image(name))
	}
}

func TestReferenceExt4View(t *testing.T) {
	image := func(name string) string { return reference(t, "public/ext4-view-rs/"+name+".bin.zst") }
	const ownNames = `local n = 0 for i in fs:inode("/big_dir"):children() do if i:read() == i.name then n = n + 1 end end return n`
	if got := mustRun(t, "eval", image("test_disk1"), ownNames).stdout; got != "10000\n" {
		t.Errorf("%s files hold their own names", got)
	}
	if got := countBlocks(t, "commit", image("test_disk1")); got != 12 {
		t.Errorf("%d commit blocks", got)
	}
	mustRun(t, "stat", image("test_disk_4k_block_journal"), "/dir500")
	mustFail(t, 1, []string{"ls", image("test_disk_4k_block_journal"), "/dir500", "--no-replay"}, "no such file")
	big := []byte(mustRun(t, "cat", image("test_disk_ext2"), "/big_file").stdout)
	if len(big) != 69900*1024 {
		t.Fatalf("/big_file has %d bytes", len(big))
	}
	for i := range 69900 {
		if block := big[i*1024:]; binary.LittleEndian.Uint32(block) != uint32(i) || binary.LittleEndian.Uint32(block[1020:]) != uint32(i) {
			t.Fatalf("block %d of /big_file lacks its index", i)
		}
	}
	for _, name := range []string{"test_disk1", "test_disk_4k_block_journal", "test_disk_ext2", "test_disk_ext3"} {
		mustAuditQuietly(t, image(name))
	}
}

func TestReferenceEveryFileType(t *testing.T) {
	folder := t.TempDir()
	// tar passes over the holes in the two images of 80 GiB, where archive/tar would hand over every zero.
	if output, err := exec.Command("tar", "-xf", reference(t, "public/fauxfaux-ext4-rs/images.tgz"), "-C", folder).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	for _, name := range []string{"all-types", "all-types-32", "all-types-tiny", "all-types-big", "all-types-big-32"} {
		image, types, times := filepath.Join(folder, name+".img"), map[string]bool{}, map[string]string{}
		for _, row := range recordsOf[statRecord](t, "ls", "-r", image) {
			types[row.Type], times[row.Path] = true, row.Mtime.Format(time.RFC3339Nano)
		}
		if len(types) != 7 {
			t.Errorf("%s has the types %v", name, types)
		}
		for path, want := range map[string]string{
			"/old-file": "1902-03-04T05:06:07.890123456Z", "/next-file": "2039-12-31T23:59:59.999999999Z", "/future-file": "2345-06-07T08:09:10.111213141Z",
		} {
			if times[path] != want {
				t.Errorf("%s: %s has the mtime %s, want %s", name, path, times[path], want)
			}
		}
		mustAuditQuietly(t, image)
	}
}

func TestReferencePapersJournal(t *testing.T) {
	folder := unpackCase(t, "paper-sda9")
	var truth struct{ Journal json.RawMessage }
	if err := json.Unmarshal(mustRead(t, folder, "truth.json"), &truth); err != nil {
		t.Fatal(err)
	}
	var rows []string
	revoked := 0
	for _, row := range recordsOf[journalRecord](t, "journal", filepath.Join(folder, "journal.img")) {
		target := "null"
		if row.FSBlock != nil {
			target = itoa(*row.FSBlock)
		}
		rows, revoked = append(rows, `[`+itoa(row.Block)+`,"`+row.Type+`",`+target+`]`), revoked+len(row.revokes())
	}
	if got, want := "["+strings.Join(rows, ",")+"]", strings.Join(strings.Fields(string(truth.Journal)), ""); got != want || len(rows) != 16 || revoked != 58 {
		t.Errorf("listed %s with %d revoked, want %s with 58", got, revoked, want)
	}
}
