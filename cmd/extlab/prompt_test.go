package main

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// evalAll runs statements on demo:ext4 and prints their results, going on after any that fails.
func evalAll(t *testing.T, statements ...string) outcome {
	t.Helper()
	code := ""
	for _, statement := range statements {
		code += "print(select(2, pcall(function() " + statement + " end)))\n"
	}
	return mustRun(t, "eval", "demo:ext4", code)
}

func TestNoMistakeSaysUserdata(t *testing.T) {
	mistakes := [][2]string{
		{`return #fs:deleted()`, "length of an iterator; go through it"},
		{`return fs:deleted()[1]`, ":first()"},
		{`for _ in ipairs(fs:deleted()) do end`, "got iterator"},
		{`for _ in fs:inode(2) do end`, `call an inode; its bytes are :content(), and help("inode")`},
		{`return fs:inode(2).mtime > 5`, "with time; use its .seconds"},
		{`local s = "2026-01-01" return fs:inode(2).mtime < s`, "time.parse"},
		{`return fs:inode(2) < fs:inode(2).mtime`, "inode with time"},
		{`return fs:inode(2) + 1`, "between inode and number"},
		{`return "a" .. fs.superblock`, "concatenate a superblock"},
		{`return ("a"):find(fs:inode("/etc/hostname"):content())`, ":read()"},
		{`table.sort(fs:deleted():list())`, "file with file"},
		{`return table.concat { 1, 2, fs }`, "invalid value (object)"},
		{`return hash.md5(fs:inode(2))`, "give the inode's :content()"},
		{`return fs:deleted():where {}`, `did you mean "filter"`},
		{`return fs:inode("/userdata")`, "/userdata"},
	}
	var statements []string
	for _, mistake := range mistakes {
		statements = append(statements, mistake[0])
	}
	for i, line := range strings.Split(evalAll(t, statements...).stdout, "\n")[:len(mistakes)] {
		if !strings.Contains(line, mistakes[i][1]) || strings.Contains(line, " userdata") {
			t.Errorf("%s\n gave %s", mistakes[i][0], line)
		}
	}
}

func TestSilenceDoesNotPassForAbsence(t *testing.T) {
	got := evalAll(t,
		`local all = fs:deleted() return all:count(), all:count()`,
		`return fs:deleted():filter { type = "dir" }:count()`,
		`return fs:walk():filter { mode = 4755 }:count()`,
		`return fs:walk():filter { uid = "0" }:count()`,
		`return fs:walk():filter { path = "*.csv" }:count()`,
		`return fs:walk():filter(function(i) return i.mode == 644 end):count()`,
		`return fs:groups(1), fs:files("/tmp/*.sh")`,
		`return recipes.history {}:filter { event = "deleted" }:count()`)
	mustContain(t, got.stderr, "gone through before", `did you mean "directory"`, `such as "4755"`, "uid is a number",
		"glob.match", `did you mean "0644"`, `did you mean "delete"`, "takes no argument", `fs:deleted("/tmp/*.sh")`)

	got = evalAll(t, `return fs:walk():filter { type = "socket" }:count(), fs:walk():filter { mode = "4755" }:count(),
		fs:walk():filter { uid = 7 }:count(), fs:walk():filter { name = "hostnames" }:count()`)
	if got.stdout != "0\t1\t0\t0\n" || got.stderr != "" {
		t.Errorf("sound filters gave %+v", got)
	}
}

// The demo's story deletes /tmp/collect.sh, which root wrote, at 01:29:05.
func TestADeletedFileHasItsFacts(t *testing.T) {
	const file = `local f = fs:files("/tmp/collect.sh"):last() `
	got := evalAll(t,
		file+`return f.size, #f:content():read(), f.uid, f.verdict, f.name`,
		file+`local t = f.deleted_commit_time return t == "2026-12-20", t > "Dec 20 2026", "20.12.2026 01:29" < t,
			t ~= "2026-12-21", t >= "2027-01-01", "2025" < "2026"`,
		`return fs:files("/etc/cron.d/sysupdate"):last().verdict`,
		`return fs:deleted("/tmp"):count(), fs:deleted():count { verdict = "partial" }, #recipes.search("collect.sh")`)
	if want := "115\t115\t0\tintact\tcollect.sh\ntrue\ttrue\ttrue\ttrue\tfalse\ttrue\nnil\n1\t1\t1\n"; got.stdout != want {
		t.Errorf("got %q, want %q", got.stdout, want)
	}
	mustContain(t, mustRun(t, "eval", "demo:ext4", "fs:deleted()").stdout, "size", "uid", "overwritten", "18014")
}

func TestAFilesOwnSizeGivesWayToAVersions(t *testing.T) {
	got := recordsOf[struct{ Size int }](t, "eval", "demo:ext4", `local f = fs:files("/tmp/collect.sh"):last()
		columns { "size" } emit(f, f:versions():last()) emit(f)`)
	if len(got) != 2 || got[0].Size != 0 || got[1].Size != 115 {
		t.Errorf("got %+v, want the wiped inode's 0 and then the file's 115", got)
	}
}

func TestATimeComesFromTheFirstSourceThatHasOne(t *testing.T) {
	got := recordsOf[struct{ Dtime, Want *string }](t, "eval", "demo:ext4", `
		local live, freed = fs:inode("/etc"), fs:files("/tmp/collect.sh"):last():versions():last()
		columns { "dtime", "want" }
		emit({ want = freed.dtime }, freed)
		emit({ want = freed.dtime }, live, freed)
		emit({ want = freed.dtime }, freed, { dtime = "later source" })
		emit({ want = "own", dtime = "own" }, freed)
		emit(live)`)
	if len(got) != 5 || got[4].Dtime != nil {
		t.Fatalf("got %d records, or a dtime for a live inode", len(got))
	}
	for i, record := range got[:4] {
		if record.Dtime == nil || record.Want == nil || *record.Dtime != *record.Want {
			t.Errorf("record %d has the wrong dtime", i+1)
		}
	}
}

func TestATimeAsShownIncludesItsSecond(t *testing.T) {
	for shown, lines := range map[string]int{
		"2026-12-20 01:28:44": 5, "Sun Dec 20 02:28:44 CET 2026": 5, "2026-12-20T01:28:44.0Z": 4,
	} {
		got := mustRun(t, "cat", "demo:ext4", "/var/log/auth.log", "--at", shown).stdout
		if strings.Count(got, "\n") != lines {
			t.Errorf("at %s the log has:\n%s", shown, got)
		}
	}
}

func TestHelpKnowsTheRecipes(t *testing.T) {
	got := mustRun(t, "eval", "demo:ext3", `help("search") help("recover") help("wtmp login") help("diff")`).stdout
	mustContain(t, got, "recipes.search{", "recipes.recover_deleted{", "recipes.logins", "diff (module)", "recipes.diff{")
	mustContain(t, mustRun(t, "help", "search").stdout, "--regexp")
	mustContain(t, mustRun(t, "help", "history").stdout, "extlab history IMAGE")
	mustContain(t, mustRun(t, "--help").stdout, " logins ")
}

func TestAFileSavedByHandIsInTheManifestOnce(t *testing.T) {
	output := filepath.Join(t.TempDir(), "out")
	mustRun(t, "eval", "demo:ext3", "-o", output,
		`out:save("plain", "one") local name, sum = out:save("told", "two") emit { output = name, sha256 = sum }`)
	type line struct{ Output, SHA256 string }
	got := decodeLines[line](t, string(mustRead(t, output, "manifest.jsonl")))
	if !slices.Equal(got, []line{{"told", hashOf([]byte("two"))}, {"plain", hashOf([]byte("one"))}}) {
		t.Errorf("the manifest has %+v", got)
	}
}

func TestRegexpAndDiffModules(t *testing.T) {
	const regexp, diff = `require("regexp")`, `require("diff")`
	checkExpressions(t, [][2]string{
		{regexp + `.match([[(\w+)@(x)?]], "to ada@")`, `["ada",false]`},
		{regexp + `.match([[\d+]], "a 12 34", 5), ` + regexp + `.match("z", "a") == nil`, `["34",true]`},
		{regexp + `.find([[\bb(.)]], "abc bd", 2)`, `[5,6,"d"]`},
		{regexp + `.all([[(?P<n>\d)x]], "1x 2x"):map("n"):list()`, `["1","2"]`},
		{regexp + `.replace("(a+)", "baac", "<${1}>"), ` + regexp + `.split(", *", "a, b,")`, `["b<aa>c",["a","b",""]]`},
		{regexp + `.match("(?i)^SURVEY", fs:inode("/etc/hostname"):content())`, `"survey"`},
		{regexp + `.match("(?=a)", "a")`, "error not RE2"},
		// As GNU diff -U1 prints it.
		{diff + `.unified("a\nb\nc\nd\n", "a\nb\nc\nD", "x", "y", 1)`,
			`"--- x\n+++ y\n@@ -3,2 +3,2 @@\n c\n-d\n+D\n\\\\ No newline at end of file\n"`},
		{diff + `.unified("a\n", "a\n"), ` + diff + `.lines("a\n", "b\na\n"):map("change"):list()`, `["",["added","same"]]`},
	})
}
