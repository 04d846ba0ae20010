package main

import (
	"bytes"
	"compress/zlib"
	"crypto/sha1"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"extlab/internal/fixture"
)

type inferred struct {
	Inode                                     uint32
	Path, Verdict, Reason, Source, Confidence string
	SHA256, Output                            string
	Candidates, Explanation                   []string
}

func inferInto(t *testing.T, name string, flags ...string) ([]inferred, string) {
	t.Helper()
	folder := filepath.Join(t.TempDir(), "out")
	return recordsOf[inferred](t, slices.Concat(on(t, name, "recover"), flags, []string{"-o", folder})...), folder
}

func withHash(records []inferred, file fixture.File) inferred {
	if at := slices.IndexFunc(records, func(r inferred) bool { return r.SHA256 == file.SHA256 }); at >= 0 {
		return records[at]
	}
	return inferred{}
}

const thesis = "/home/analyst/thesis"

func TestOldFilesComeBackAndNoneIsIntact(t *testing.T) {
	records, _ := inferInto(t, "demo-old")
	named, unnamed := 0, 0
	for _, file := range fixture.Ledger(t, "demo-old").Files {
		if file.State != "deleted" || file.Type != "file" {
			continue
		}
		r := withHash(records, file)
		switch below := strings.TrimPrefix(file.Path, thesis); {
		case r.Source != "inferred" || r.Verdict != "unverified" || r.Confidence == "":
			t.Errorf("%s came back as %+v", file.Path, r)
		case r.Path == "":
			unnamed++
			isOwn := func(path string) bool { return strings.HasSuffix(path, below) }
			if r.Inode != 0 || !strings.HasPrefix(r.Output, "doubtful/_unnamed/") || !slices.ContainsFunc(r.Candidates, isOwn) {
				t.Errorf("%s came back unnamed as %+v", file.Path, r)
			}
		case r.Inode != file.Inode || !strings.HasSuffix(r.Path, below):
			t.Errorf("%s is given the path %s", file.Path, r.Path)
		default:
			named++
		}
	}
	if named < 20 || named+unnamed != 23 {
		t.Errorf("%d files are named and %d are not", named, unnamed)
	}
}

func TestADeletedListOfChecksumsNamesItsFiles(t *testing.T) {
	records, _ := inferInto(t, "demo-old", "--explain")
	r := withHash(records, ledgerFile(t, "demo-old", "deleted", thesis+"/data/oak.csv"))
	mustContain(t, r.Reason, "has the hash that a deleted list of hashes")
	mustContain(t, strings.Join(r.Explanation, "\n"), "free blocks", "wiped inode says", "likely to be this file")
}

func TestAListOfHashesNamesWhatTheOrderCannot(t *testing.T) {
	var list strings.Builder
	var files []fixture.File
	for _, name := range []string{"run-a.dat", "run-b.dat"} {
		files = append(files, ledgerFile(t, "demo-old", "deleted", thesis+"/data/"+name))
		fmt.Fprintf(&list, "%s *backup/thesis/data/%s\r\n", files[len(files)-1].SHA256, name)
	}
	records, _ := inferInto(t, "demo-old", "--hashes", tempFile(t, "list", []byte("\ufeff"+list.String())))
	for _, file := range files {
		if r := withHash(records, file); r.Inode != file.Inode || r.Confidence != "high" {
			t.Errorf("%s came back as %+v", file.Path, r)
		}
	}
}

func TestAPathMatchesThroughTheNameThatWasWiped(t *testing.T) {
	for pattern, want := range map[string]int{
		thesis + "/notes": 7, "thesis/notes/*.md": 6, "/home/*/thesis/report.pdf": 1,
		"/home/analyst/survey": 0, "/var/thesis": 0, "/home/analyst/*.txt": 0,
	} {
		if records, _ := inferInto(t, "demo-old", "--path", pattern); len(records) != want {
			t.Errorf("--path %s gives %d records, want %d", pattern, len(records), want)
		}
	}
}

func TestContainingFindsTheOneFile(t *testing.T) {
	records, _ := inferInto(t, "demo-old", "--containing", "the rowan gauge")
	if want := ledgerFile(t, "demo-old", "deleted", thesis+"/notes/rowan.md"); len(records) != 1 ||
		records[0].SHA256 != want.SHA256 {
		t.Errorf("got %+v", records)
	}
	if records, _ = inferInto(t, "demo-old", "--containing", "readings are enclosed"); len(records) != 1 ||
		!strings.HasSuffix(records[0].Path, "/letter.odt") {
		t.Errorf("text in a zipped document gives %+v", records)
	}
	type match struct{ Path, State, Confidence string }
	found := recordsOf[match](t, append(on(t, "demo-old", "run", "search"), "the Rowan gauge")...)
	if len(found) != 1 || !strings.HasSuffix(found[0].Path, "/notes/rowan.md") || found[0].Confidence == "" {
		t.Errorf("search gives %+v", found)
	}
}

func TestALostFileIsNotLeftLookingGone(t *testing.T) {
	said := mustRun(t, "eval", "demo:old", `fs:lost():filter { type = "file" }:first().verdict`).stderr
	mustContain(t, said, "may still lie in free space")
	mustContain(t, mustRun(t, "recover", "demo:old", "--path", "*thesis*").stderr, "deleted from /home/analyst/")
	mustContain(t, mustRun(t, "recover", "demo:old").stderr, "confirms the name and the content of 6 files")
}

func TestFreeSpaceIsLeftAloneUnlessSomethingIsLost(t *testing.T) {
	for _, arguments := range [][]string{on(t, "ext3", "recover"), append(on(t, "demo-old", "recover"), "--no-infer")} {
		if got := mustRun(t, arguments...); strings.Contains(got.stderr+got.stdout, "was searched too") {
			t.Errorf("%q read free space:\n%s", arguments, got.stderr)
		}
	}
	mustFail(t, wrongUsage, []string{"recover", "demo:old", "--no-infer", "--deep"}, "leave out --no-infer")
}

func TestALiveIndexNamesAFileWhoseNameWasWiped(t *testing.T) {
	file := ledgerFile(t, "old-git", "deleted", "/home/kept/notes/only.txt")
	records, _ := inferInto(t, "old-git", "--path", file.Path)
	if r := withHash(records, file); r.Path != file.Path || !strings.Contains(r.Reason, "git's index") {
		t.Errorf("got %+v", records)
	}
}

func TestARecoveredRepositoryPassesFsck(t *testing.T) {
	if _, err := exec.LookPath("git"); err != nil {
		t.Skip("git is not installed")
	}
	_, folder := inferInto(t, "old-git")
	top := ledgerFile(t, "old-git", "deleted", "/home/gone")
	git := func(words ...string) string {
		command := exec.Command("git", words...)
		command.Dir = filepath.Join(folder, fmt.Sprint("doubtful/_unlinked/inode-", top.Inode))
		said, err := command.CombinedOutput()
		if err != nil {
			t.Errorf("git %q: %v: %s", words, err, said)
		}
		return string(said)
	}
	git("fsck", "--full")
	if log, status := git("log", "--format=%s"), git("status", "--short"); log != "Second\nFirst\n" || status != "" {
		t.Errorf("the log is %q, and the status %q", log, status)
	}
}

func TestAGitObjectIsNamedByItsHashThoughItsFolderIsNot(t *testing.T) {
	_, folder := inferInto(t, "old-git")
	objects, _ := filepath.Glob(filepath.Join(folder, "doubtful/_unlinked/inode-*", strings.Repeat("[0-9a-f]", 38)))
	if len(objects) < 10 {
		t.Errorf("only %d of the objects that git gc removed have their names", len(objects))
	}
	for _, object := range objects {
		packed, _ := os.ReadFile(object)
		content, err := zlib.NewReader(bytes.NewReader(packed))
		if err != nil {
			t.Fatal(err)
		}
		plain, _ := io.ReadAll(content)
		if hash := fmt.Sprintf("%x", sha1.Sum(plain)); hash[2:] != filepath.Base(object) {
			t.Errorf("%s has the hash %s", object, hash)
		}
	}
}

func TestARecipeAddsAFormatAndASourceOfNames(t *testing.T) {
	recipe := tempFile(t, "mine.lua", []byte(`recipe { summary = "mine" }
local inference = require("inference")
inference.add_format { name = "run", magic = "gauge,day,time,level_m,status\nG21", measure = function() return 100 end }
inference.add_source(function(run)
  run.space:files("run-a.dat"):first():suggest(run.space:pieces("run"):first(), 1e6, "my notebook says so")
end)
for _, record in ipairs(recipes.recover_deleted { path = { "run-a.dat" } }) do
  print(record.size, record.reason)
end`))
	mustContain(t, mustRun(t, "run", recipe, "demo:old").stdout, "100\t", "my notebook says so")
}

func TestTheErrorRateIsMeasuredOnLiveFiles(t *testing.T) {
	type row struct {
		Confidence   string
		Files, Right int
	}
	files := 0
	for _, r := range recordsOf[row](t, "run", "inference_error", "demo:old") {
		if files += r.Files; r.Right != r.Files {
			t.Errorf("got %+v", r)
		}
	}
	live := slices.DeleteFunc(fixture.Ledger(t, "demo-old").Files, func(f fixture.File) bool {
		return f.State != "live" || f.Type != "file" || f.Size == 0
	})
	if files != len(live) {
		t.Errorf("%d files were hidden, of %d", files, len(live))
	}
}
