package main

import (
	"fmt"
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
