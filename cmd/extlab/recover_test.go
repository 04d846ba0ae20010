package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"extlab/internal/fixture"
	"extlab/internal/text"
)

type recovered struct {
	Inode, Generation                          uint32
	Path, Type, State, Verdict, Reason, Source string
	PathCertain                                bool `json:"path_certain"`
	Size                                       int64
	Damaged                                    []struct{ Offset, Length int64 }
	Deleted, Mtime                             time.Time
	UID, GID                                   uint32
	Mode, Target, SHA256, Output               string
	Encrypted                                  bool
	Explanation                                []string
}

// recoverInto runs recover with -o, and returns the records and the folder.
func recoverInto(t *testing.T, arguments []string, flags ...string) ([]recovered, string) {
	t.Helper()
	folder := filepath.Join(t.TempDir(), "out")
	return recordsOf[recovered](t, slices.Concat(arguments, flags, []string{"-o", folder})...), folder
}

func recordOf(records []recovered, file fixture.File) (recovered, bool) {
	at := slices.IndexFunc(records, func(r recovered) bool { return r.Inode == file.Inode && r.Generation == file.Generation })
	if at < 0 {
		return recovered{}, false
	}
	return records[at], true
}

func ledgerFile(t *testing.T, name, state, path string) fixture.File {
	t.Helper()
	for _, file := range fixture.Ledger(t, name).Files {
		if file.State == state && file.Path == path {
			return file
		}
	}
	t.Fatalf("the ledger of %s has no %s %s", name, state, path)
	return fixture.File{}
}

func unformatted() []string {
	return slices.DeleteFunc(fixture.Names(), func(name string) bool { return strings.HasPrefix(name, "reformatted") })
}

func TestRecoverAgreesWithTheLedgers(t *testing.T) {
	for _, name := range unformatted() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			records, folder := recoverInto(t, on(t, name, "recover"))
			paths := map[[2]uint32][]string{}
			files := fixture.Ledger(t, name).Files
			for _, file := range files {
				identity := [2]uint32{file.Inode, file.Generation}
				paths[identity] = append(paths[identity], text.Spell(file.Path))
			}
			for _, file := range files {
				r, found := recordOf(records, file)
				switch {
				case file.State == "live" && found:
					t.Errorf("live %s is called deleted", file.Path)
				case file.State != "deleted":
				case found:
					checkRecovered(t, file, r, paths[[2]uint32{file.Inode, file.Generation}], folder)
				case file.InodeSurvives && !slices.ContainsFunc(files, func(other fixture.File) bool {
					return other.State == "live" && other.Inode == file.Inode && other.Generation == file.Generation
				}):
					t.Errorf("%s is missing", file.Path)
				}
			}
		})
	}
}

func checkRecovered(t *testing.T, file fixture.File, r recovered, paths []string, folder string) {
	if r.PathCertain && !file.Encrypted && !slices.Contains(paths, r.Path) {
		t.Errorf("%s is given the path %s", file.Path, r.Path)
	}
	if r.Output != "" && hashOf(mustRead(t, folder, r.Output)) != r.SHA256 {
		t.Errorf("%s: the manifest's hash is not that of %s", file.Path, r.Output)
	}
	if r.Encrypted != file.Encrypted || file.Encrypted && r.Verdict == "intact" && file.Type == "file" {
		t.Errorf("%s: encrypted is %v, and the verdict %s", file.Path, r.Encrypted, r.Verdict)
	}
	if file.Type == "file" && r.Verdict == "intact" && r.SHA256 != file.SHA256 {
		t.Errorf("%s is called intact, and is not", file.Path)
	}
	if !file.InodeSurvives || file.Encrypted {
		return
	}
	if r.Type != file.Type || r.Target != text.Spell(file.Target) || r.UID != file.UID || r.GID != file.GID || r.Mode != fmt.Sprintf("%04o", file.Mode) {
		t.Errorf("%s: got %+v, want %+v", file.Path, r, file)
	}
	if file.Type != "file" || file.Survives != "all" {
		return
	}
	if r.SHA256 != file.SHA256 || !r.Mtime.Equal(file.Mtime) {
		t.Errorf("%s survives, but came back %s (%s)", file.Path, r.Verdict, r.Reason)
	} else if info, err := os.Stat(filepath.Join(folder, r.Output)); err != nil || !info.ModTime().Equal(file.Mtime) {
		t.Errorf("%s: the mtime was not restored (%v)", file.Path, err)
	}
}

func TestOnlyPlainFilesAndFoldersAreMade(t *testing.T) {
	_, folder := recoverInto(t, on(t, "ext4", "recover"), "--all", "--versions")
	count := 0
	err := filepath.Walk(folder, func(path string, info fs.FileInfo, err error) error {
		if count++; err == nil && !info.IsDir() && info.Mode()&^0o666 != 0 {
			t.Errorf("%s has mode %s", path, info.Mode())
		}
		return err
	})
	if beside, _ := os.ReadDir(filepath.Dir(folder)); err != nil || count < 50 || len(beside) != 1 {
		t.Errorf("%d files, %d beside the folder, error %v", count, len(beside), err)
	}
}
