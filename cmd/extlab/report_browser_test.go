package main

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"extlab/internal/fixture"
)

// browser is a tab that notes each script error, breach of policy and request beyond the page itself.
type browser struct {
	ctx    context.Context
	mu     sync.Mutex
	faults []string
}

func startBrowser(t *testing.T) *browser {
	t.Helper()
	path, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("chromium is not installed")
	}
	ctx, stop := context.WithTimeout(context.WithoutCancel(t.Context()), 3*time.Minute)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(path), chromedp.DisableGPU, chromedp.WindowSize(1280, 900), chromedp.WSURLReadTimeout(time.Minute),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true))...)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
	b := &browser{ctx: ctx}
	listen(b, runtime.ExceptionThrown, func(e runtime.EventExceptionThrown) (string, bool) {
		return e.ExceptionDetails.Exception.Description, true
	})
	listen(b, log.EntryAdded, func(e log.EventEntryAdded) (string, bool) { return e.Entry.Text, e.Entry.Level == log.EntryLevelError })
	listen(b, network.RequestWillBeSent, func(e network.EventRequestWillBeSent) (string, bool) {
		return "request for " + e.Request.URL, e.Type != network.ResourceTypeDocument && !strings.HasPrefix(e.Request.URL, "data:")
	})
	return b
}

func listen[E any](b *browser, event cdp.Event[E], fault func(E) (string, bool)) {
	events := chromedp.Events(b.ctx, event)
	go func() {
		for e, err := range events {
			if err != nil {
				return
			}
			if message, is := fault(e); is {
				b.mu.Lock()
				b.faults = append(b.faults, message)
				b.mu.Unlock()
			}
		}
	}()
}

// page is a report that is open in the browser.
type page struct {
	*browser
	t *testing.T
}

func (b *browser) open(t *testing.T, arguments ...string) page {
	t.Helper()
	address := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(writeReport(t, arguments...)), "/")}
	p := page{b, t}
	t.Cleanup(func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		if len(b.faults) > 0 {
			t.Errorf("the browser complained: %q", b.faults)
		}
		b.faults = nil
	})
	p.do(chromedp.Navigate(address.String()))
	if p.text("body[data-ready]") == "" {
		t.Fatal("the page did not finish drawing")
	}
	return p
}

func (p page) do(actions ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	ctx, stop := context.WithTimeout(p.ctx, 30*time.Second) // a click waits for its element
	defer stop()
	if err := chromedp.Do(ctx, actions...); err != nil {
		p.t.Fatal(err)
	}
}

func evaluate[T any](p page, expression string) T {
	p.t.Helper()
	result, err := chromedp.Run(p.ctx, chromedp.Evaluate[T](expression))
	if err != nil {
		p.t.Fatal(err)
	}
	return result
}

func (p page) texts(selector string) []string {
	return evaluate[[]string](p, fmt.Sprintf(`[...document.querySelectorAll(%q)].map((e) => e.textContent)`, selector))
}

func (p page) text(selector string) string { return strings.Join(p.texts(selector), "\n") }

func (p page) click(selector string) { p.do(chromedp.Click(chromedp.CSS(selector))) }

func (p page) press(selector, keys string) {
	p.do(chromedp.Focus(chromedp.CSS(selector)), chromedp.KeyEvent(keys))
}

func (p page) shows(selector string, phrases ...string) {
	p.t.Helper()
	mustContain(p.t, p.text(selector), phrases...)
}

func TestReportInABrowser(t *testing.T) {
	b := startBrowser(t)
	for name, check := range map[string]func(*testing.T, *browser){
		"story": reportTellsTheStory, "range": reportSelectsARange, "names": reportShowsNamesAsText,
		"keys": reportTakesKeys, "paper": reportPrints, "limits": reportAdmitsLimits,
		"case": reportNamesItsCase, "count": reportHasOneCount, "inferred": reportShowsInferredFiles,
	} {
		t.Run(name, func(t *testing.T) { check(t, b) })
	}
}

func reportTellsTheStory(t *testing.T, b *browser) {
	type record struct {
		Path, Verdict, Reason string
		Inode, Sequence       int
		Block                 int `json:"journal_block"`
		Deleted               time.Time
	}
	p := b.open(t, "report", "demo:ext4", "--tz", "-03:30")
	p.shows("#event-count", fmt.Sprint(len(recordsOf[record](t, "history", "demo:ext4")), " events"))
	p.shows("#findings", "backdate", "/etc/cron.d/sysupdate")
	p.shows("#facts", "survey-server", "extlab report demo:ext4 --tz -03:30")
	p.shows("#ring", "head", fmt.Sprint(len(recordsOf[record](t, "journal", "demo:ext4", "--transactions"))))

	file := recordsOf[record](t, "recover", "demo:ext4", "--path", "gauge-02.csv", "--tz", "-03:30")[0]
	p.press("#file-search", "GAUGE-02")
	p.shows("#file", file.Path, "partial", file.Reason, "create", "delete", file.Deleted.Format("2006-01-02 15:04:05.000000000 -07:00"))
	copies := recordsOf[record](t, "history", "demo:ext4", fmt.Sprint(file.Inode), "--copies")
	used := copies[slices.IndexFunc(copies, func(c record) bool { return c.Sequence == file.Sequence })]
	if got := p.text("#file tr:has(.badge.blue) td:first-child"); got != fmt.Sprint(used.Block) {
		t.Errorf("the copy used is said to be journal block %q, want %d", got, used.Block)
	}
	p.click("#file tr:has(.badge.blue) button")
	p.shows("#transaction", fmt.Sprint("Transaction ", file.Sequence), "descriptor", "commit")
	p.click("#findings tbody tr:nth-child(2) button") // a setuid file comes before it
	p.shows("#dialog[open]", "/etc/cron.d/sysupdate", "2019-03-14")
}

func reportSelectsARange(t *testing.T, b *browser) {
	survey := 0
	for _, file := range fixture.Ledger(t, "demo-ext4").Files {
		if file.State == "deleted" && file.Type == "file" && strings.HasPrefix(file.Path, "/home/analyst/river-survey") {
			survey++
		}
	}
	p := b.open(t, "report", "demo:ext4")
	evaluate[bool](p, `document.getElementById("activity").scrollIntoView(), true`)
	bar := evaluate[map[string]float64](p, `[...document.querySelectorAll("#timeline [data-kind=delete] rect")].at(-1).getBoundingClientRect().toJSON()`)
	x, y := bar["x"], bar["y"]+5
	left := chromedp.ButtonType(input.MouseButtonLeft)
	p.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMousePressed, x-20, y, left), chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, x+20, y, left),
		chromedp.MouseEvent(input.DispatchMouseEventTypeMouseReleased, x+20, y, left))
	p.shows("#file-count", fmt.Sprint(survey, " of "), "selected range")
	p.click("#kinds [data-kind=delete]")
	p.shows("#event-count", fmt.Sprint(survey, " of "), "only delete")
	p.click("#zoom")
	p.shows("#timeline-note", "Out of view")
	p.press("#timeline", kb.Escape)
	if got := p.text("#range, #file-count"); strings.Contains(got, "elected") {
		t.Errorf("Escape left a selection: %s", got)
	}
	p.click("#burst")
	p.shows("#file-count", fmt.Sprint(survey, " of "))
}

func reportShowsNamesAsText(t *testing.T, b *browser) {
	p := b.open(t, "report", fixture.Path(t, "ext4"), "--title", "</script><i>x\u202etxt.exe")
	p.shows("h1", `</script><i>x\u202etxt.exe`)
	p.press("#file-search", "/names/")
	names := p.texts("#tree .name")
	for _, want := range []string{"<i>tag.html", `\x1b[31mred`, `back\\slash`, `latin1-\xe9`, `two\nlines`, "naïve 文書.txt"} {
		if !slices.Contains(names, want) {
			t.Errorf("%s is not among %q", want, names)
		}
	}
	if made := p.texts("i"); len(made) > 0 {
		t.Errorf("names became elements: %q", made)
	}
}

func reportTakesKeys(t *testing.T, b *browser) {
	type event struct{ Path string }
	events := recordsOf[event](t, "history", "demo:ext4")
	p := b.open(t, "report", "demo:ext4")
	p.press("#events", kb.End)
	if rows := len(p.texts("#events .row")); rows > 20 {
		t.Errorf("%d rows are elements, though ten are in sight", rows)
	}
	p.press("#events", kb.Enter)
	p.shows("#dialog[open] h3", events[len(events)-1].Path)
	p.click("#close")
	p.press("#tree", kb.Home+kb.ArrowLeft+kb.End)
	if got := p.texts("#tree .name"); !slices.Equal(got, []string{"home/", "tmp/", "collect.sh"}) {
		t.Errorf("with /home closed, the tree has %q", got)
	}
	p.shows("#file h3", "/tmp/collect.sh")
	p.press("#timeline", kb.ArrowRight)
	p.shows("#range", "Selected")
	before := p.text("#transaction h3")
	if p.press("#ring", kb.ArrowLeft); p.text("#transaction h3") == before {
		t.Error("the arrow key chose no other transaction")
	}
}

func reportPrints(t *testing.T, b *browser) {
	p := b.open(t, "report", "demo:ext4")
	p.press("#tree", kb.Home+kb.ArrowLeft)
	emulate := func(media string) {
		if _, err := chromedp.Call(p.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: media}); err != nil {
			t.Fatal(err)
		}
	}
	emulate("print")
	defer emulate("screen")
	printed := evaluate[string](p, `dispatchEvent(new Event("beforeprint")), document.body.innerText`)
	mustContain(t, printed, "gauge-01.csv", "every block was used since", "/srv/incoming/estuary-new.csv",
		"SHA-256: "+ledgerHash(t, "demo-ext4", "/tmp/collect.sh"), "What this report cannot show")
}

func reportAdmitsLimits(t *testing.T, b *browser) {
	image := fixture.Bytes(t, "activity")
	for _, block := range recordsOf[struct{ Offset int }](t, on(t, "activity", "journal", "--sequence", "10")...) {
		clear(image[block.Offset:][:4096])
	}
	p := b.open(t, "report", tempFile(t, "gap.img", image))
	if p.shows("#limits", "between transactions 9 and 11"); len(p.texts("#timeline .unknown")) == 0 {
		t.Error("the gap is not hatched")
	}
	b.open(t, "report", fixture.Path(t, "ext2")).shows("#limits", "no usable journal")
	b.open(t, "report", fixture.Path(t, "external")).shows("#limits", "--journal FILE")
	b.open(t, "report", fixture.Path(t, "power-cut")).shows("#limits, #ring, #ring-key", "not unmounted cleanly", "replay", "live")
	b.open(t, "report", fixture.Path(t, "fast-commit")).shows("#ring-key", "fast commit")
}
