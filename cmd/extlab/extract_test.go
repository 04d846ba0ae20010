//go:build unix

package main

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"extlab/internal/fixture"
	"extlab/parsers/ext"
)

// treeOf describes all that lies below a folder: a file by its hash, a symlink by its target.
func treeOf(t *testing.T, folder string) map[string]string {
	t.Helper()
	tree := map[string]string{}
	err := filepath.WalkDir(folder, func(path string, e fs.DirEntry, err error) error {
		name := strings.TrimPrefix(path, folder)
		switch {
		case err != nil:
		case e.Type().IsRegular():
			tree[name] = hashOf(mustRead(t, path))
		case e.Type() == fs.ModeSymlink:
			tree[name], err = os.Readlink(path)
		default:
			tree[name] = e.Type().String()
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return tree
}

func fileInLedger(t *testing.T, name, state, path string) fixture.File {
	t.Helper()
	files := fixture.Ledger(t, name).Files
	at := slices.IndexFunc(files, func(f fixture.File) bool { return f.State == state && f.Path == path })
	if at < 0 {
		t.Fatalf("the ledger of %s has no %s file %s", name, state, path)
	}
	return files[at]
}

// ruinedImage returns an image in which one extent block of a file is wiped, and the path of that file.
func ruinedImage(t *testing.T) (image, path string) {
	data, path := fixture.Bytes(t, "ext4"), "/kept/extents/depth-2.dat"
	volume, err := ext.Open(bytes.NewReader(data), int64(len(data)), nil)
	if err != nil {
		t.Fatal(err)
	}
	inode, _, err := volume.Lookup(path, false)
	if err != nil {
		t.Fatal(err)
	}
	nodes := inode.Map().Nodes
	clear(data[nodes[len(nodes)-1].Block<<10:][:1024])
	return tempFile(t, "ruined.img", data), path
}

func TestExtractGivesEachFileAsTheKernelShowedIt(t *testing.T) {
	for _, name := range []string{"ext2", "ext4", "inline", "fast-commit"} {
		records, folder := recoverInto(t, on(t, name, "extract"))
		for _, want := range fixture.Ledger(t, name).Files {
			if want.State != "live" || want.Type != "file" {
				continue
			}
			got, _ := recordOf(records, want)
			if got.Verdict != "intact" || !got.PathCertain || hashOf(mustRead(t, folder, got.Output)) != want.SHA256 {
				t.Errorf("%s: %q is %s, at %q", name, want.Path, got.Verdict, got.Output)
			}
		}
		_ = filepath.WalkDir(folder, func(path string, e fs.DirEntry, _ error) error { // it returns no error
			if info, _ := e.Info(); !e.IsDir() && info.Mode()&^0o644 != 0 {
				t.Errorf("%s: %s has the mode %v", name, path, info.Mode())
			}
			return nil
		})
	}
}

func TestExtractAgreesWithDebugfs(t *testing.T) {
	image, _ := populated(t, "-t ext4")
	debugfs(t, image, "ln /tiny /dir/second\nsif /tiny links_count 2\nsif /small mode 0104750", "-w")
	theirs := t.TempDir()
	debugfs(t, image, "rdump /dir /tiny /small /empty "+theirs)
	_, folder := recoverInto(t, []string{"extract", image, "/tiny", "/dir", "/small", "/dir/wide", "/empty", "--preserve"})
	ours := filepath.Join(folder, "files")
	if diff := cmp.Diff(treeOf(t, theirs), treeOf(t, ours)); diff != "" {
		t.Error(diff)
	}
	stat := func(name string) fs.FileInfo {
		info, err := os.Stat(filepath.Join(ours, name))
		if err != nil {
			t.Fatal(err)
		}
		return info
	}
	if !os.SameFile(stat("tiny"), stat("dir/second")) || stat("small").Mode() != 0o750 {
		t.Errorf("the hard link is a copy, or a setuid file has the mode %v", stat("small").Mode())
	}
	if used, known := diskUsage(t, filepath.Join(ours, "dir/sparse")); known && used > 1<<19 {
		t.Errorf("a sparse file takes %d bytes", used)
	}
}

func TestExtractSetsADamagedFileApart(t *testing.T) {
	image, path := ruinedImage(t)
	records, folder := recoverInto(t, []string{"extract", image, path, "/kept/special", "--exclude", "/kept/special"})
	if len(records) != 1 || records[0].Verdict != "partial" || records[0].Output != "doubtful"+path {
		t.Fatalf("the records are %+v", records)
	}
	got, want := len(mustRead(t, folder, "doubtful", path)), fileInLedger(t, "ext4", "live", path).Size
	if got != int(want) {
		t.Errorf("the file has %d bytes, want %d", got, want)
	}
}

func TestExtractRescuesWhatADamagedFolderCutsOff(t *testing.T) {
	for _, damage := range []string{"zap_block -f /dir 0", "clri <2>"} {
		image, files := populated(t, "-t ext4")
		debugfs(t, image, damage, "-w")
		records, _ := recoverInto(t, []string{"extract", image, "--preserve"})
		for path, content := range files {
			at := slices.IndexFunc(records, func(r recovered) bool { return r.SHA256 == hashOf(content) })
			if at < 0 || records[at].PathCertain && records[at].Path != path {
				t.Errorf("after %s, %s is missing or has a wrong path", damage, path)
			}
		}
		seen := map[uint32]string{}
		for _, r := range records {
			if other, twice := seen[r.Inode]; twice && r.Type != "file" {
				t.Errorf("after %s, %s is also given as %s", damage, other, r.Path)
			}
			seen[r.Inode] = r.Path
		}
	}
}

// beforeDeletion returns the last transaction in which a deleted file of demo:ext4 still had its path.
func beforeDeletion(t *testing.T, path string) string {
	events := recordsOf[struct{ Sequence int64 }](t, "history", "demo:ext4", path, "--event", "delete")
	return itoa(events[0].Sequence - 1)
}

func TestExtractAtAMoment(t *testing.T) {
	want := fileInLedger(t, "demo-ext4", "deleted", "/tmp/collect.sh")
	mustFail(t, failed, []string{"extract", "demo:ext4", want.Path}, "no such file", "extlab recover")
	records, folder := recoverInto(t, []string{"extract", "demo:ext4", "/tmp", "--at", beforeDeletion(t, want.Path)})
	if got, _ := recordOf(records, want); got.Output == "" || hashOf(mustRead(t, folder, got.Output)) != want.SHA256 {
		t.Errorf("the record is %+v", got)
	}
}

func TestOnlyATrustedRecipeMakesLinks(t *testing.T) {
	copied := tempFile(t, "mine.lua", []byte(mustRun(t, "recipes", "show", "extract").stdout))
	arguments := []string{"run", copied, "demo:ext4", "/etc", "--preserve", "-o"}
	mustFail(t, wrongUsage, slices.Concat(arguments, []string{t.TempDir()}), "--trust")
	mustRun(t, slices.Concat(arguments, []string{t.TempDir(), "--trust"})...)
}
