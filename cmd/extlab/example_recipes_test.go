package main

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/md5"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func toolOutput(t *testing.T, input string, command ...string) string {
	t.Helper()
	if _, err := exec.LookPath(command[0]); err != nil {
		t.Skip(command[0], "is not installed")
	}
	tool := exec.CommandContext(t.Context(), command[0], command[1:]...)
	tool.Stdin = strings.NewReader(input)
	output, err := tool.Output()
	if err != nil {
		t.Fatal(command, err)
	}
	return string(output)
}

// volumeOf makes an ext2 volume of some files, and deletes some of them. On ext2 a deleted inode keeps its map.
func volumeOf(t *testing.T, files map[string]string, deleted ...string) string {
	t.Helper()
	image := filepath.Join(t.TempDir(), "disk.img")
	toolOutput(t, "", "mke2fs", "-qF", "-t", "ext2", "-d", shelve(t, files), image, "8M")
	for _, path := range deleted {
		toolOutput(t, "", "debugfs", "-w", "-R", "rm "+path, image)
	}
	return image
}

func gzipOf(plain string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	fmt.Fprint(w, plain)
	w.Close()
	return packed.String()
}

func TestSearchLooksInsideWhatIsPacked(t *testing.T) {
	var zipped bytes.Buffer
	archive := zip.NewWriter(&zipped)
	member, _ := archive.Create("logs/old.gz") // a buffer takes all
	fmt.Fprint(member, gzipOf(strings.Repeat("filler\n", 100)+"key 4711\n"))
	archive.Close()
	// The first piece that is searched ends in the middle of a line.
	long := strings.Repeat("x", 1<<20) + "key 1\nkey 2\n"
	image := volumeOf(t, map[string]string{"a/a.zip": zipped.String(), "b/b.gz": gzipOf(long), "c": "key 3"},
		"/a/a.zip", "/b/b.gz")
	type match struct {
		State, Packing, Member string
		Offset, Length         int
	}
	got := recordsOf[match](t, "run", "search", image, "--regexp", "-i", `^KEY \d+$`, "--live")
	slices.SortFunc(got, func(a, b match) int { return a.Offset - b.Offset })
	want := []match{
		{"live", "", "", 0, 5}, {"deleted", "zip gzip", "logs/old.gz", 700, 8}, {"deleted", "gzip", "", 1<<20 + 6, 5},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	mustFail(t, wrongUsage, []string{"run", "search", image, "--regexp", "(a"}, "missing closing )")
}

func TestSearchFindsLoggedNames(t *testing.T) {
	got := recordsOf[searchMatch](t, "run", "search", "demo:ext4", "collect.s", "--path", "/tmp")
	if !slices.Contains(got, searchMatch{Path: "/tmp/collect.sh", State: "name", Excerpt: "collect.sh"}) || len(got) > 2 {
		t.Errorf("found %+v", got)
	}
}

func TestLoginsReadsDeletedAndRotatedLogs(t *testing.T) {
	log := func(entries ...[5]string) string {
		lines := ""
		for _, e := range entries {
			lines += fmt.Sprintf("[%s] [00700] [ts/0] [%-8s] [%-12s] [%-20s] [0.0.0.0        ] [2026-12-%s,250000+00:00]\n",
				e[0], e[1], e[2], e[3], e[4])
		}
		return toolOutput(t, lines, "utmpdump", "-r")
	}
	kept := [5]string{"7", "ada", "pts/0", "192.0.2.1", "02T09:00:00"}
	image := volumeOf(t, map[string]string{
		"var/log/wtmp":      log(kept, [5]string{"8", "", "pts/0", "", "02T17:00:00"}),
		"var/log/wtmp.1.gz": gzipOf(log([5]string{"2", "reboot", "~", "6.1.0", "01T08:00:00"})),
		"var/log/btmp":      log([5]string{"6", "root", "ssh:notty", "203.0.113.7", "02T03:00:00"}),
		"var/old/wtmp":      log(kept, [5]string{"7", "root", "pts/1", "203.0.113.7", "02T10:00:00"}),
	}, "/var/old/wtmp")
	type login struct{ Time, Event, User, Host, State string }
	want := []login{
		{"2026-12-01T08:00:00.250000000Z", "boot", "reboot", "6.1.0", "live"},
		{"2026-12-02T03:00:00.250000000Z", "failed", "root", "203.0.113.7", "live"},
		{"2026-12-02T09:00:00.250000000Z", "login", "ada", "192.0.2.1", "live"},
		{"2026-12-02T10:00:00.250000000Z", "login", "root", "203.0.113.7", "deleted"},
		{"2026-12-02T17:00:00.250000000Z", "logout", "ada", "", "live"},
	}
	if diff := cmp.Diff(want, recordsOf[login](t, "run", "logins", image)); diff != "" {
		t.Error(diff)
	}
	chosen := recordsOf[login](t, "run", "logins", image, "--user", "root", "--after", "2026-12-02 04:00")
	if diff := cmp.Diff(want[3:4], chosen); diff != "" {
		t.Error(diff)
	}
}

func TestHashesTakesListsAsToolsWriteThem(t *testing.T) {
	hostname := []byte("survey-server\n")
	sha, md := hashOf(hostname), fmt.Sprintf("%X", md5.Sum(hostname))
	for list, name := range map[string]string{
		sha + "  etc/my host, old\n":                                     "etc/my host, old",
		"# remark\n\n" + md + " *host.bin\r\n":                           "host.bin",
		`\` + sha + `  two\nlines`:                                       "two\nlines",
		"SHA256 (a (1).txt) = " + sha:                                    "a (1).txt",
		" " + sha + " ":                                                  "",
		"\"MD5\",\"Size\",\"FileName\"\n\"" + md + "\",14,\"a,b.txt\"\n": "a,b.txt",
		"Algorithm  Hash  Path\n---  ---  ---\nSHA256   " + strings.ToUpper(sha) + "   D:/x": "D:/x",
	} {
		type match struct {
			Path, State string
			Name        string `json:"listed_as"`
		}
		got := recordsOf[match](t, "run", "hashes", "demo:ext4", "--path", "/etc", tempFile(t, "list", []byte(list)))
		if !slices.Equal(got, []match{{"/etc/hostname", "live", name}}) {
			t.Errorf("%q matched %+v", list, got)
		}
	}
	mustFail(t, failed, []string{"run", "hashes", "demo:ext4", tempFile(t, "list", []byte(sha+sha))}, "holds no")
	got := mustRun(t, "run", "hashes", "demo:ext4", "--unknown", tempFile(t, "list", []byte(sha+"\n"+sha[1:])))
	if mustContain(t, got.stderr, "first on line 2", "could not be checked"); strings.Contains(got.stdout, "hostname") {
		t.Errorf("a listed file is called unknown:\n%s", got.stdout)
	}
	mustContain(t, got.stdout, "/tmp/collect.sh")
}

// The story saves todo.md as an editor does, by renaming a new file over it.
func TestDiffFileFollowsAPathAcrossItsFiles(t *testing.T) {
	mustContain(t, mustRun(t, "run", "diff_file", "demo:ext4", "/home/analyst/todo.md").stdout,
		"intact)\n+++", "\n-- [ ] Finish the flood report\n+- [x] Finish the flood report\n")
	got := recordsOf[struct{ Change, Text string }](t, "run", "diff_file", "demo:ext4", "/var/log/auth.log",
		"2026-12-20 01:28:43", "2026-12-20 01:28:44")
	if len(got) != 1 || got[0].Change != "added" || !strings.Contains(got[0].Text, "Accepted password for root") {
		t.Errorf("got %+v", got)
	}
	overwritten := mustRun(t, "run", "diff_file", "demo:ext4", "/home/analyst/river-survey/data/gauge-01.csv")
	if mustContain(t, overwritten.stderr, "overwritten) is left out"); overwritten.stdout != "" {
		t.Errorf("another file's bytes were compared:\n%s", overwritten.stdout)
	}
}
