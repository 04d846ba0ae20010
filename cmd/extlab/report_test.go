package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"extlab/internal/fixture"
)

// writeReport runs a report command, and returns the path of its page.
func writeReport(t *testing.T, arguments ...string) string {
	t.Helper()
	folder := filepath.Join(t.TempDir(), "case")
	mustRun(t, append(arguments, "-o", folder)...)
	return filepath.Join(folder, "report.html")
}

func TestReportWritesOnlyThePage(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "case")
	got := mustRun(t, "report", "demo:ext4", "-o", folder)
	if mustContain(t, got.stderr, "report.html"); got.stdout != "" || strings.Contains(got.stderr, "Nothing was written") {
		t.Errorf("the recipes behind the report spoke:\n%s%s", got.stdout, got.stderr)
	}
	entries, err := os.ReadDir(folder)
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if want := []string{"manifest.jsonl", "report.html", "run.json"}; err != nil || !slices.Equal(names, want) {
		t.Errorf("the folder has %v (%v), want %v", names, err, want)
	}
	mustContain(t, string(mustRead(t, folder, "manifest.jsonl")), hashOf(mustRead(t, folder, "report.html")))
	mustContain(t, string(mustRead(t, folder, "report.html")), "default-src 'none'; script-src 'sha256-", "/home/analyst/river-survey/README.md")
}

func TestReportRefuses(t *testing.T) {
	mustFail(t, wrongUsage, []string{"report", "demo:ext4"}, "-o DIR")
	mustFail(t, wrongUsage, []string{"report", "demo:ext4", "--at", "now", "-o", filepath.Join(t.TempDir(), "case")}, "--at")
}

func TestReportKeepsNamesOutOfTheMarkup(t *testing.T) {
	page := string(mustRead(t, writeReport(t, "report", fixture.Path(t, "ext4"), "--title", "</script><!--{{data}}%1\u202e")))
	if strings.Count(page, "</script>") != 2 || strings.Contains(page, "<i>") || strings.Contains(page, "<!--") || strings.ContainsAny(page, "\x1b\u202e") {
		t.Error("a name reached the page unescaped")
	}
}
