package main

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"extlab/internal/fixture"
)

type historyEvent struct {
	Event, Path, Field string
	OldPath            string `json:"old_path"`
	Inode, Generation  uint32
	Sequence           uint32
	Time               time.Time
	From, To           any
}

func eventsOf(t *testing.T, arguments ...string) (events []fixture.Event) {
	for _, e := range recordsOf[historyEvent](t, arguments...) {
		events = append(events, fixture.Event{Event: e.Event, Inode: e.Inode, Generation: e.Generation, Path: e.Path, OldPath: e.OldPath})
	}
	return events
}

func TestHistoryHasEachEventAndInventsNone(t *testing.T) {
	want := slices.DeleteFunc(fixture.Ledger(t, "activity").Events, func(e fixture.Event) bool { return e.Event == "seen" })
	got := eventsOf(t, on(t, "activity", "history")...)
	got = got[max(0, slices.Index(got, want[0])):] // before that come the folders that the story starts with
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestHistoryHasTheLedgersEvents(t *testing.T) {
	for _, name := range []string{"fast-commit", "demo-ext4", "demo-external"} {
		got := eventsOf(t, on(t, name, "history")...)
		for _, want := range fixture.Ledger(t, name).Events {
			if at := slices.Index(got, want); at < 0 {
				t.Errorf("%s: %+v is missing", name, want)
			} else {
				got = slices.Delete(got, at, at+1)
			}
		}
	}
}

func TestHistoryGivesOldAndNewValues(t *testing.T) {
	var got []string
	for _, e := range recordsOf[historyEvent](t, append(on(t, "activity", "history"), "/etc/a.txt", "--event", "write,chmod,truncate", "--event", "chown")...) {
		got = append(got, fmt.Sprint(e.Field, " ", e.From, " ", e.To))
		if e.Time.IsZero() || e.Sequence == 0 {
			t.Errorf("%+v has no commit", e)
		}
	}
	if want := []string{"size 9000 9500", "mode 0644 0750", "size 9500 6000", "owner 0:0 100000:100001"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestHistoryOfAFolderCoversWhatWasBelowIt(t *testing.T) {
	var paths []string
	for _, e := range eventsOf(t, "history", "demo:ext4", "/srv/incoming/site-visit", "--event", "delete") {
		paths = append(paths, strings.TrimPrefix(e.Path, "/home/analyst/river-survey/"))
	}
	if want := []string{"site-visit", "site-visit/gauge-04.png", "site-visit/checklist.txt"}; !slices.Equal(paths, want) {
		t.Errorf("got %q, want %q", paths, want)
	}
	mustFail(t, failed, []string{"history", "demo:ext4", "/never"}, "no file is known to have been /never")
}

func TestCopiesShowEveryLoggedStateOfAnInode(t *testing.T) {
	files := fixture.Ledger(t, "demo-ext3").Files
	pdf := files[slices.IndexFunc(files, func(f fixture.File) bool { return f.State == "deleted" && strings.HasSuffix(f.Path, ".pdf") })]
	copies := recordsOf[struct{ Atime, Mtime, Dtime time.Time }](t, "history", "demo:ext3", fmt.Sprint(pdf.Inode), "--copies")
	atimes := map[time.Time]bool{}
	for i, c := range copies {
		atimes[c.Atime] = true
		if last := i == len(copies)-1; c.Dtime.IsZero() == last {
			t.Errorf("copy %d of %d has the dtime %v", i+1, len(copies), c.Dtime)
		}
	}
	// It was made, and then read three times.
	if len(atimes) != 4 || !copies[len(copies)-2].Mtime.Equal(pdf.Mtime) {
		t.Errorf("got %+v", copies)
	}
}

func TestTimelinesHaveALineForEachEvent(t *testing.T) {
	command := on(t, "ext4", "history")
	events := len(recordsOf[historyEvent](t, command...))
	for format, header := range map[string]int{"body": 0, "timesketch": 1, "csv": 1} {
		if lines := strings.Count(mustRun(t, append(command, "--format", format)...).stdout, "\n"); lines != events+header {
			t.Errorf("%s has %d lines for %d events", format, lines, events)
		}
	}
}

func TestThePastCanBeRead(t *testing.T) {
	log := ledgerFile(t, "demo-ext4", "earlier", "/var/log/auth.log")
	emptied := recordsOf[historyEvent](t, "history", "demo:ext4", log.Path, "--event", "truncate")[0]
	for _, at := range []string{fmt.Sprint(emptied.Sequence - 1), emptied.Time.Add(-time.Millisecond).Format(time.RFC3339Nano)} {
		if got := mustRun(t, "cat", "demo:ext4", log.Path, "--at", at); hashOf([]byte(got.stdout)) != log.SHA256 || got.stderr != "" {
			t.Errorf("at %s: %q, %s", at, got.stdout, got.stderr)
		}
	}
	tool := ledgerFile(t, "demo-ext4", "deleted", "/tmp/collect.sh")
	if got := mustRun(t, "cat", "demo:ext4", tool.Path); hashOf([]byte(got.stdout)) != tool.SHA256 || !strings.Contains(got.stderr, "no longer there") {
		t.Errorf("got %+v", got)
	}
	mustContain(t, mustRun(t, "cat", "demo:ext4", "/home/analyst/river-survey/data/gauge-01.csv").stderr, "is overwritten")
}

func TestReplayHappensInMemoryUnlessDeclined(t *testing.T) {
	file := ledgerFile(t, "power-cut", "live", "/late/arrival.txt")
	command := append(on(t, "power-cut", "eval"), `fs:find("`+file.Path+`") ~= nil`)
	if with, without := mustRun(t, command...).stdout, mustRun(t, append(command, "--no-replay")...).stdout; with != "true\n" || without != "false\n" {
		t.Errorf("found with replay: %s, and without: %s", with, without)
	}
}

func TestOnlyRealBackdatingIsCalledSo(t *testing.T) {
	want := slices.DeleteFunc(fixture.Ledger(t, "backdating").Events, func(e fixture.Event) bool { return e.Event != "backdate" })
	if diff := cmp.Diff(want, eventsOf(t, append(on(t, "backdating", "history"), "--event", "backdate")...)); diff != "" || len(want) != 2 {
		t.Error(diff)
	}
}

// The folder's block is first logged when the name is removed, so no copy shows the folder as it was before.
func TestAFolderWhoseEarlierEntriesAreUnknownIsNotExact(t *testing.T) {
	for at, exact := range map[string]string{"fs.journal.first_sequence": "false\n", "fs.journal.last_sequence": "true\n"} {
		if got := mustRun(t, "eval", "demo:ext3", "fs:at("+at+`):inode("/home/analyst").exact`).stdout; got != exact {
			t.Errorf("at %s: exact is %s", at, got)
		}
	}
	mustContain(t, mustRun(t, "ls", "demo:ext3", "/home/analyst", "--at", "3").stderr, "later names stand in")
}
