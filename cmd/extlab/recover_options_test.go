package main

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"extlab/internal/fixture"
)

func pathsOf(records []recovered) (paths []string) {
	for _, r := range records {
		paths = append(paths, r.Path)
	}
	slices.Sort(paths)
	return paths
}

func TestVerdictsFollowWhatSurvives(t *testing.T) {
	want := map[string]string{"all": "intact", "some": "partial", "none": "overwritten"}
	for _, name := range []string{"reuse", "demo-ext4", "trimmed"} {
		records, folder := recoverInto(t, on(t, name, "recover"))
		for _, file := range fixture.Ledger(t, name).Files {
			if file.State != "deleted" || file.Type != "file" || !file.InodeSurvives {
				continue
			}
			r, _ := recordOf(records, file)
			verdict := want[file.Survives]
			if name == "trimmed" {
				verdict = "zeroed"
			}
			place := map[string]string{"intact": "files" + file.Path, "partial": "doubtful" + file.Path}[verdict]
			if r.Verdict != verdict || r.Output != place {
				t.Errorf("%s %s: %s at %q, want %s at %q", name, file.Path, r.Verdict, r.Output, verdict, place)
			}
			if r.Verdict == "partial" {
				checkDamage(t, file, r, mustRead(t, folder, r.Output))
			}
		}
	}
}

// checkDamage checks that a partial file has its full length, and damage that is some but not all of it.
func checkDamage(t *testing.T, file fixture.File, r recovered, data []byte) {
	damaged := int64(0)
	for _, d := range r.Damaged {
		damaged += d.Length
	}
	if int64(len(data)) != file.Size || damaged == 0 || damaged >= file.Size {
		t.Errorf("%s: %d bytes, %d of them damaged; it had %d", file.Path, len(data), damaged, file.Size)
	}
}

func TestAllWritesWhatIsOverwrittenApart(t *testing.T) {
	records, _ := recoverInto(t, []string{"recover", "demo:ext4"}, "--all", "--path", "gauge-01.csv")
	if len(records) != 1 || records[0].Output != "overwritten/home/analyst/river-survey/data/gauge-01.csv" {
		t.Errorf("got %+v", records)
	}
}

func TestContentComesFromTheJournalUnderDataJournal(t *testing.T) {
	records, _ := recoverInto(t, on(t, "data-journal", "recover"))
	overwritten := 0
	for _, file := range fixture.Ledger(t, "data-journal").Files {
		if file.State == "deleted" && file.Survives == "none" {
			overwritten++
			if r, _ := recordOf(records, file); r.Verdict != "intact" || r.SHA256 != file.SHA256 {
				t.Errorf("%s is %s: %s", file.Path, r.Verdict, r.Reason)
			}
		}
	}
	if overwritten == 0 {
		t.Error("the ledger has no overwritten file")
	}
}

func TestVersionsBringBackEarlierContent(t *testing.T) {
	for _, name := range []string{"replaced", "data-journal", "demo-ext4"} {
		records, _ := recoverInto(t, on(t, name, "recover"), "--versions")
		earlier := 0
		for _, file := range fixture.Ledger(t, name).Files {
			if file.State != "earlier" {
				continue
			}
			earlier++
			if !slices.ContainsFunc(records, func(r recovered) bool { return r.State == "earlier" && r.Path == file.Path && r.SHA256 == file.SHA256 }) {
				t.Errorf("%s: the earlier %s is missing", name, file.Path)
			}
		}
		if earlier == 0 {
			t.Errorf("the ledger of %s has no earlier version", name)
		}
	}
}

func TestTwoFilesWithOnePathAreBothKept(t *testing.T) {
	records, folder := recoverInto(t, on(t, "ext4", "recover"), "--path", "/twice.txt")
	var hashes []string
	for _, file := range fixture.Ledger(t, "ext4").Files {
		if file.Path == "/twice.txt" && file.State == "deleted" {
			hashes = append(hashes, file.SHA256)
		}
	}
	// The one that was deleted last has the plain name.
	if len(records) != 2 || len(hashes) != 2 || hashOf(mustRead(t, folder, "files/twice.txt")) != hashes[1] ||
		hashOf(mustRead(t, folder, "files/twice~2.txt")) != hashes[0] {
		t.Errorf("got %+v", records)
	}
}

func TestRemnantsAreRebuiltButNeverIntact(t *testing.T) {
	for name, paths := range map[string][]string{
		"remnants":      {"/home/one-leaf.dat", "/home/ninety.dat", "/home/two-leaves.dat"},
		"remnants-ext3": {"/home/indirect.dat", "/home/double.dat", "/home/readings.pdf"},
	} {
		records, _ := recoverInto(t, on(t, name, "recover"), "--no-infer")
		for _, path := range paths {
			file := ledgerFile(t, name, "deleted", path)
			at := slices.IndexFunc(records, func(r recovered) bool { return r.SHA256 == file.SHA256 })
			if at < 0 || records[at].Verdict != "unverified" || records[at].Source != "remnant" {
				t.Errorf("%s: %s did not come back as an unverified remnant", name, path)
			}
			// The freed directory block still has the name.
			if r, _ := recordOf(records, file); !strings.HasPrefix(r.Path, "/_unlinked/inode-") || filepath.Base(r.Path) != filepath.Base(path) {
				t.Errorf("%s: %s is given the path %q", name, path, r.Path)
			}
		}
		mustContain(t, mustRun(t, append(on(t, name, "recover"), "--no-infer")...).stderr, "lost", "leave out --no-infer")
	}
}

func TestAFileThatOnlyTheDiskHasSurvivesAPowerCut(t *testing.T) {
	records, _ := recoverInto(t, on(t, "power-cut", "recover"))
	for _, path := range []string{"/old/ancient.dat", "/open.dat"} {
		file := ledgerFile(t, "power-cut", "deleted", path)
		if r, _ := recordOf(records, file); r.Path != path || r.Verdict != "intact" || r.SHA256 != file.SHA256 {
			t.Errorf("%s: got %+v", path, r)
		}
	}
}

func TestFilters(t *testing.T) {
	const survey = "/home/analyst/river-survey"
	tool := ledgerFile(t, "demo-ext4", "deleted", "/tmp/collect.sh")
	when := recordsOf[recovered](t, "recover", "demo:ext4", "--path", tool.Path)[0].Deleted
	for _, test := range []struct{ flags, want []string }{
		{[]string{"--path", "*.png"}, []string{survey + "/report/levels.png", survey + "/site-visit/gauge-04.png"}},
		{[]string{"--path", survey + "/*.md", "--path", "/tmp"}, []string{survey + "/README.md", tool.Path}},
		{[]string{"--path", "/srv/incoming/site-visit/*.txt"}, []string{survey + "/site-visit/checklist.txt"}}, // from before its folder moved
		{[]string{"--inode", strconv.Itoa(int(tool.Inode))}, []string{tool.Path}},
		{[]string{"--after", when.Format(time.RFC3339Nano), "--before", when.Add(time.Second).Format(time.RFC3339Nano)}, []string{tool.Path}},
		{[]string{"--before", "2001-01-01"}, nil},
	} {
		if got := pathsOf(recordsOf[recovered](t, append([]string{"recover", "demo:ext4"}, test.flags...)...)); !slices.Equal(got, test.want) {
			t.Errorf("%q gave %q, want %q", test.flags, got, test.want)
		}
	}
	mustContain(t, mustRun(t, "recover", "demo:ext4", "--path", "nothing").stderr, "No file matches", "without the filters")
}

func TestExplainGivesTheChain(t *testing.T) {
	file := ledgerFile(t, "demo-ext4", "deleted", "/tmp/collect.sh")
	got := mustRun(t, "recover", "demo:ext4", "--explain", "--path", file.Path)
	mustContain(t, got.stdout, file.Path, "is in group 0", "table block", "journal block", "to blocks "+strconv.Itoa(int(file.Extents[0].Physical)), "intact: ")
	if steps := recordsOf[recovered](t, "recover", "demo:ext4", "--explain", "--path", file.Path)[0].Explanation; len(steps) < 6 {
		t.Errorf("the record has the steps %q", steps)
	}
}

func TestTheFolderAccountsForTheRun(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "out")
	got := mustRun(t, "recover", "demo:ext4", "-o", folder, "--format", "jsonl")
	if manifest := mustRead(t, folder, "manifest.jsonl"); string(manifest) != got.stdout {
		t.Errorf("the manifest differs from the records:\n%s", manifest)
	}
	mustContain(t, got.stderr, "15 intact, 1 partial, 1 overwritten", "The journal holds transactions")
	var account struct {
		Format   int
		Status   string
		Command  []string
		Recipe   struct{ Name, SHA256 string }
		Evidence []struct{ Size int }
		Volume   struct{ UUID string }
	}
	if err := json.Unmarshal(mustRead(t, folder, "run.json"), &account); err != nil {
		t.Fatal(err)
	}
	if account.Format != 1 || account.Status != "complete" || account.Command[1] != "recover" || len(account.Volume.UUID) != 36 ||
		account.Recipe.SHA256 != hashOf(mustRead(t, "../../scripts/recover_deleted.lua")) || account.Evidence[0].Size != len(fixture.Bytes(t, "demo-ext4")) {
		t.Errorf("run.json holds %+v", account)
	}
	mustFail(t, failed, []string{"recover", "demo:ext4", "-o", folder}, "not empty")
}

func TestWithoutOutputNothingIsWritten(t *testing.T) {
	here := t.TempDir()
	t.Chdir(here)
	got := mustRun(t, "recover", "demo:ext3")
	if entries, _ := os.ReadDir(here); len(entries) > 0 {
		t.Errorf("wrote %v", entries)
	}
	mustContain(t, got.stderr, "Nothing was written", "-o DIR")
}

func TestTheLimitOnOutputSkipsAFileAndGoesOn(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "out")
	got := mustRun(t, "recover", "demo:ext4", "-o", folder, "--max-output", "40K", "--format", "jsonl")
	mustContain(t, got.stderr, "all-gauges.csv was not written", "--max-output")
	for _, r := range decodeLines[recovered](t, got.stdout) {
		if r.Type == "file" && r.Verdict == "intact" && (r.Output == "") != (r.Size > 40<<10) {
			t.Errorf("%s, of %d bytes, has the output %q", r.Path, r.Size, r.Output)
		}
	}
}

func TestHolesAreNotFilled(t *testing.T) {
	records, folder := recoverInto(t, on(t, "ext3", "recover"))
	largest := slices.MaxFunc(records, func(a, b recovered) int { return int(a.Size - b.Size) })
	data := mustRead(t, folder, largest.Output)
	if len(data) < 60<<20 || bytes.Count(data, []byte{0}) < 60<<20 {
		t.Fatalf("%s is not the sparse file", largest.Path)
	}
	if used, known := diskUsage(t, filepath.Join(folder, largest.Output)); known && used > 8<<20 {
		t.Errorf("%s takes %d bytes", largest.Output, used)
	}
}

func TestAWipedInodeIsNoEmptyFile(t *testing.T) {
	file := ledgerFile(t, "demo-ext4", "deleted", "/tmp/collect.sh")
	mustContain(t, mustRun(t, "eval", "demo:ext4", "verdict.judge(fs:inode("+strconv.Itoa(int(file.Inode))+"):content())").stdout, "lost\t")
}
