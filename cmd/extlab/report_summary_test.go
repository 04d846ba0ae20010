package main

import (
	"fmt"
	"path"
	"slices"
	"strings"
	"testing"

	"extlab/internal/fixture"
)

// These run within TestReportInABrowser.

func reportNamesItsCase(t *testing.T, b *browser) {
	p := b.open(t, "report", "demo:ext4", "--case", "2026-114", "--examiner", `Unit "B"`, "--hash")
	p.shows("#identity", "2026-114", `Unit "B"`, hashOf(fixture.Bytes(t, "demo-ext4")), "UTC")
	head := evaluate[string](p, `document.documentElement.style.getPropertyValue("--running-head")`)
	mustContain(t, head, `Case 2026-114 · Unit \"B\"`)
	if limits := p.text("#limits"); strings.Contains(limits, "not hashed") || !strings.Contains(limits, "not who") {
		t.Errorf("the limits are %s", limits)
	}
	sum := ledgerHash(t, "demo-ext4", "/tmp/collect.sh")
	p.press("#file-search", sum[:12])
	p.shows("#file", "/tmp/collect.sh", sum)

	b.open(t, "report", "demo:ext3").shows("#limits", "not hashed")
}

func reportHasOneCount(t *testing.T, b *browser) {
	type record struct{ Type, State, Event string }
	image := fixture.Path(t, "ext4") // it has lost folders, links and special files too
	files := len(slices.DeleteFunc(recordsOf[record](t, "recover", image), func(r record) bool {
		return r.Type != "file" && r.Type != "" || r.State != "deleted"
	}))
	p, want := b.open(t, "report", image), fmt.Sprint(files, " deleted files")
	for _, place := range []string{"#tiles", "#found", "#file-count"} {
		p.shows(place, want)
	}
	mustContain(t, mustRun(t, "report", image, "-o", t.TempDir()).stderr, want)

	events := recordsOf[record](t, "history", "demo:ext4")
	all := len(events)
	changes := len(slices.DeleteFunc(events, func(r record) bool { return r.Event == "seen" || r.Event == "access" }))
	p = b.open(t, "report", "demo:ext4")
	p.shows("#event-count", fmt.Sprintf("%d of %d events, without access and seen", changes, all))
	p.click("#routine")
	if got := p.text("#event-count"); got != fmt.Sprint(all, " events") {
		t.Errorf("with access and seen, the list has %s", got)
	}
}

func reportShowsInferredFiles(t *testing.T, b *browser) {
	type record struct {
		Path, Type, Source, Confidence, SHA256 string
		UnnamedAs                              string `json:"unnamed_as"`
		Candidates                             []string
	}
	image := fixture.Path(t, "old-git")
	var files, pieces []record
	for _, r := range recordsOf[record](t, "recover", image, "-o", t.TempDir()) {
		if r.UnnamedAs != "" {
			pieces = append(pieces, r)
		} else if r.Type == "file" || r.Type == "" {
			files = append(files, r)
		}
	}
	p := b.open(t, "report", image)
	p.shows("#found", fmt.Sprint(len(files), " deleted files"), fmt.Sprint(len(pieces), " pieces"), "was inferred")
	p.shows("#found", "All free space was searched")

	named := files[slices.IndexFunc(files, func(r record) bool { return r.Source == "inferred" })]
	p.press("#file-search", named.SHA256)
	p.shows("#tree", "inferred, "+named.Confidence)
	p.shows("#file", named.Path, named.SHA256, "by inference")

	piece := pieces[slices.IndexFunc(pieces, func(r record) bool { return len(r.Candidates) > 0 })]
	p = b.open(t, "report", image)
	p.press("#file-search", path.Base(piece.UnnamedAs))
	p.shows("#file", "name unknown", piece.SHA256, piece.Candidates[0])

	b.open(t, "report", image, "--no-infer").shows("#limits", "was not searched")
}
