package main

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"extlab/internal/fixture"
)

type searchMatch struct {
	Path, State, Verdict, Excerpt string
	Offset                        int
}

func TestSearchFindsWhatWasErased(t *testing.T) {
	// The story logs this line and then empties the log.
	found := recordsOf[searchMatch](t, "run", "search", "demo:ext4", "-i", "ACCEPTED password")
	if len(found) != 1 || found[0].Path != "/var/log/auth.log" || found[0].State != "earlier" {
		t.Fatalf("found %+v", found)
	}
	mustContain(t, found[0].Excerpt, "Accepted password for root")

	// The README starts "# River survey\n\nHourly".
	want := []searchMatch{{"/home/analyst/river-survey/README.md", "deleted", "intact", "# River survey\n\nHourly water levels from five ", 16}}
	for _, pattern := range [][]string{{"Hourly"}, {"--lua", "-i", "hour%S+"}, {"--hex", hex.EncodeToString([]byte("Hourly"))}} {
		got := recordsOf[searchMatch](t, append([]string{"run", "search", "demo:ext4", "--path", "*.md"}, pattern...)...)
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%q: %s", pattern, diff)
		}
	}
	if live := recordsOf[searchMatch](t, "run", "search", "demo:ext4", "Nightly copy"); len(live) > 0 {
		t.Errorf("a live file's content was searched: %+v", live)
	}
	mustFail(t, wrongUsage, []string{"run", "search", "demo:ext4", "--hex", "xyz"}, "pairs of digits")
}

func TestSearchDoesNotCreditReusedBlocks(t *testing.T) {
	found := recordsOf[searchMatch](t, "run", "search", "demo:ext4", "--path", "gauge-01.csv", "checked")
	if len(found) == 0 || slices.ContainsFunc(found, func(m searchMatch) bool { return m.Verdict != "overwritten" }) {
		t.Errorf("%d matches in an overwritten file, not all of them called overwritten", len(found))
	}
}

func TestSearchReadsLoggedData(t *testing.T) {
	type logged struct {
		State, Excerpt string
		Block          int `json:"journal_block"`
	}
	found := recordsOf[logged](t, append(on(t, "data-journal", "run", "search"), ":2..")...)
	if !slices.ContainsFunc(found, func(m logged) bool { return m.State == "logged" && m.Block > 0 && strings.Contains(m.Excerpt, ":2..") }) {
		t.Errorf("no match in the journal's blocks among %d", len(found))
	}
}

func TestScanCrossesPiecesAndHoles(t *testing.T) {
	const offsets = `local function offsets(content, pattern)
		return iter.list(require("internal.scan").matches(content, function(s, at) return s:find(pattern, at) end)) end `
	const mib = 1 << 20
	for _, at := range []int{0, mib - 6, mib - 5, mib - 1, mib, 2*mib - 3} {
		script := moduleScript(t, offsets+fmt.Sprintf(`write(json.encode(offsets(("."):rep(%d) .. "needle.needle", "%%l+")))`, at))
		if got, want := mustRun(t, "run", script, "demo:ext4").stdout, fmt.Sprintf("[%d,%d]", at, at+7); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	image, checked := fixture.Path(t, "ext3"), 0
	for _, file := range fixture.Ledger(t, "ext3").Files {
		if file.State != "live" || file.Size <= mib || file.Size > 128*mib {
			continue
		}
		checked++
		want := bytes.Count([]byte(mustRun(t, "cat", image, file.Path).stdout), []byte(":"))
		script := moduleScript(t, offsets+fmt.Sprintf(`write(#offsets(fs:inode(%d):content(), ":"))`, file.Inode))
		if got := mustRun(t, "run", script, image).stdout; got != fmt.Sprint(want) {
			t.Errorf("%s: %s matches, want %d", file.Path, got, want)
		}
	}
	if checked == 0 {
		t.Error("the image has no large sparse file")
	}
}

func TestDiffSumsUpTheStory(t *testing.T) {
	type event struct {
		Event, Path string
		Sequence    int
	}
	type difference struct{ Difference, Path, Field string }
	at := map[string]string{}
	for _, e := range recordsOf[event](t, on(t, "activity", "history")...) {
		at[e.Event+" "+e.Path] = fmt.Sprint(e.Sequence)
	}
	for _, c := range []struct {
		from, to string
		want     []difference
	}{
		{"write /etc/a.txt", "rename /tmp/b.txt", []difference{{"changed", "/tmp/b.txt", "path"}, {"changed", "/tmp/b.txt", "mode"}}},
		{"rename /tmp/b.txt", "unlink /etc/c.txt", nil},
		{"rename /tmp/final", "create /etc/heir.txt", []difference{
			{"added", "/etc/heir.txt", ""}, {"removed", "/tmp/b.txt", ""}, {"changed", "/tmp/final/d.txt", "size"}, {"changed", "/tmp/final/d.txt", "mtime"},
		}},
	} {
		got := recordsOf[difference](t, append(on(t, "activity", "run", "diff"), at[c.from], at[c.to])...)
		if diff := cmp.Diff(c.want, got); diff != "" {
			t.Errorf("from %s to %s: %s", c.from, c.to, diff)
		}
	}
	if all := recordsOf[difference](t, "run", "diff", "demo:ext4"); !slices.Contains(all, difference{"transient", "/tmp/collect.sh", ""}) {
		t.Errorf("the intruder's tool is missing from %v", all)
	}
	mustFail(t, wrongUsage, append(on(t, "activity", "run", "diff"), at["delete /tmp/b.txt"], at["write /etc/a.txt"]), "wrong way round")
	mustFail(t, wrongUsage, []string{"run", "diff", "demo:ext4", "4000000"}, "extlab: the journal holds")
	mustFail(t, failed, on(t, "ext2", "run", "diff"), "no past")
}

func TestDeletionsShowsTheBurst(t *testing.T) {
	type row struct {
		Time  time.Time
		Count int
	}
	survey := 0
	for _, file := range fixture.Ledger(t, "demo-ext4").Files {
		if file.State == "deleted" && strings.HasPrefix(file.Path, "/home/analyst/river-survey") {
			survey++
		}
	}
	rows := recordsOf[row](t, "run", "deletions", "demo:ext4", "--path", "river-survey", "--unit", "year", "--tz", "+02:00")
	if len(rows) != 1 || rows[0].Count != survey || rows[0].Time.Format("01-02 15:04 -07") != "01-01 00:00 +02" {
		t.Errorf("got %v, want one row of %d", rows, survey)
	}
	mustContain(t, mustRun(t, "run", "deletions", "demo:ext4").stdout, strings.Repeat("#", 50))
}

func TestPersistenceFindsTheIntruder(t *testing.T) {
	type lead struct{ Reason, Event, Path string }
	got := slices.DeleteFunc(recordsOf[lead](t, "run", "persistence", "demo:ext4"), func(l lead) bool { return l.Event == "seen" })
	want := []lead{{"setuid", "chmod", "/usr/local/bin/backup"}, {"start-up", "create", "/etc/cron.d/sysupdate"}}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	if more := recordsOf[lead](t, "run", "persistence", "demo:ext4", "--startup", "/tmp"); !slices.Contains(more, lead{"start-up", "create", "/tmp/collect.sh"}) {
		t.Errorf("--path added no lead: %v", more)
	}
}
