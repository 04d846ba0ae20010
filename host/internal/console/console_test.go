package console

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/creack/pty"
	"github.com/google/go-cmp/cmp"
)

func expect(t *testing.T, out *strings.Builder, want string) {
	t.Helper()
	if diff := cmp.Diff(want, out.String()); diff != "" {
		t.Error(diff)
	}
	out.Reset()
}

// stopped returns a console whose clock moves only when the test moves it.
func stopped(o Options) (*Console, *strings.Builder, *time.Duration) {
	out, now := new(strings.Builder), new(time.Duration)
	c := New(out, o)
	c.elapsed = func() time.Duration { return *now }
	return c, out, now
}

func TestMessagesStayText(t *testing.T) {
	c, out, _ := stopped(Options{})
	c.Warn("bad name \x1b[2J\nwarning: forged\n")
	c.Note("two\nlines\a")
	expect(t, out, "warning: bad name \\x1b[2J\\nwarning: forged\ntwo\nlines\\x07\n")
}

func TestQuietKeepsOnlyWarnings(t *testing.T) {
	c, out, now := stopped(Options{Terminal: true, Quiet: true, Color: true})
	for range 3 {
		c.Progress("Reading", 1, 2)
		*now += time.Second
	}
	c.Note("done")
	c.Warn("odd")
	expect(t, out, "\x1b[33mwarning:\x1b[0m odd\n")
}

func TestFolding(t *testing.T) {
	c, out, _ := stopped(Options{})
	want := ""
	for i := range 2000 {
		message := fmt.Sprintf("inode %d: checksum %#x is bad", i, i*7919)
		c.Warn(message)
		c.Warn(message)
		if i < 5 {
			want += "warning: " + message + "\n"
		}
	}
	c.Warn("something else")
	expect(t, out, want+"warning: something else\n")
	c.Flush()
	c.Flush()
	expect(t, out, "warning: inode 5: checksum 0x9aab is bad (and 1,994 more warnings like it)\n")
	if kept := c.Warnings(); len(kept) != 7 || kept[6] != "and 1,995 more warnings" {
		t.Errorf("kept %q", kept)
	}
}

func TestMemoryIsBoundedAndNoKindIsLost(t *testing.T) {
	c, out, _ := stopped(Options{})
	const n = maxKinds + 100
	for i := range n {
		c.Warn(string(rune(0x4e00 + i)))
	}
	if lines := strings.Count(out.String(), "\n"); lines != n || len(c.warnings.kinds) > maxKinds {
		t.Errorf("%d lines, %d kinds", lines, len(c.warnings.kinds))
	}
}

func TestProgress(t *testing.T) {
	const line = "Reading  [============            ] 50%"
	cleared := "\r" + strings.Repeat(" ", len(line)) + "\r"
	c, out, now := stopped(Options{Terminal: true})
	after := func(wait time.Duration) { *now += wait; c.Progress("Reading", 5, 10) }
	after(0)
	after(299 * time.Millisecond)
	expect(t, out, "")
	after(time.Millisecond)
	after(time.Millisecond)
	expect(t, out, "\r"+line)
	for want, interrupt := range map[string]func(){
		"warning: w\n": func() { c.Warn("w") },
		"note\n":       func() { c.Note("note") },
		"record\n":     func() { fmt.Fprintln(c.Wrap(out), "record") },
		"":             func() { c.Progress("Reading", 10, 10) },
	} {
		interrupt()
		after(time.Second)
		expect(t, out, cleared+want+"\r"+line)
	}
	c.Flush()
	after(time.Second)
	expect(t, out, cleared)
	*now += time.Second
	c.Progress(strings.Repeat("long ", 30), 1234, 0)
	expect(t, out, "\r"+strings.Repeat("long ", 16)[:79])
}

func TestNoProgressInAPipe(t *testing.T) {
	c, out, now := stopped(Options{})
	for range 3 {
		c.Progress("Reading", 1, 2)
		*now += time.Second
	}
	expect(t, out, "")
}

func TestConcurrentUse(t *testing.T) {
	c, out, _ := stopped(Options{Terminal: true})
	var workers sync.WaitGroup
	for range 4 {
		workers.Go(func() {
			for i := range int64(200) {
				c.Progress("Reading", i, 199)
				c.Warn(fmt.Sprint("block ", i))
			}
		})
	}
	workers.Wait()
	if lines := strings.Count(out.String(), "\n"); c.Warnings()[shownOfAKind] != "and 195 more warnings" || lines != shownOfAKind {
		t.Errorf("%q in %d lines", c.Warnings(), lines)
	}
}

func TestOnATerminal(t *testing.T) {
	controller, terminal, err := pty.Open()
	if err != nil {
		t.Skip("no pseudo-terminal:", err)
	}
	defer controller.Close()
	defer terminal.Close()
	c, out, now := stopped(Options{Terminal: true})
	stdout := c.Wrap(terminal)
	if !IsTerminal(stdout) || IsTerminal(out) || WantsColor(out) {
		t.Error("a terminal was not told from a buffer")
	}
	for env, want := range map[[2]string]bool{{"xterm", ""}: true, {"xterm", "1"}: false, {"dumb", ""}: false} {
		t.Setenv("TERM", env[0])
		t.Setenv("NO_COLOR", env[1])
		if WantsColor(stdout) != want {
			t.Errorf("TERM and NO_COLOR %q: want %v", env, want)
		}
	}
	fmt.Fprint(stdout, "half a line, which progress must not overwrite")
	for range 3 {
		c.Progress("Reading", 1, 2)
		*now += time.Second
	}
	expect(t, out, "")
}

func BenchmarkProgress(b *testing.B) {
	c := New(io.Discard, Options{Terminal: true})
	for b.Loop() {
		c.Progress("Reading", 1, 2)
	}
}
