// Package console writes warnings, notes and progress to standard error without their getting in each other's way.
package console

import (
	"io"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"extlab/internal/text"
)

// Options say what the destination can show and what the user wants.
type Options struct {
	Terminal bool // progress may be drawn
	Color    bool
	Quiet    bool // warnings only
}

// A Console is safe for concurrent use.
type Console struct {
	options  Options
	elapsed  func() time.Duration
	nextDraw atomic.Int64 // in elapsed time; 0 until a job first reports progress

	mu       sync.Mutex
	to       io.Writer
	copy     io.Writer // may be nil
	warnings folder
	kept     []string
	drawn    int  // the width of the progress line on show
	midLine  bool // standard output has left the cursor after its text
}

// New returns a Console that writes to w.
func New(w io.Writer, o Options) *Console {
	start := time.Now()
	return &Console{to: w, options: o, elapsed: func() time.Duration { return time.Since(start) }}
}

var oneLine = strings.NewReplacer("\n", `\n`, "\t", `\t`)

// Warn prints a warning, unless it was given before or five like it were.
func (c *Console) Warn(message string) {
	message = oneLine.Replace(text.Message(strings.TrimRight(message, "\n")))
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.warnings.admit(message) {
		c.printWarning(message)
		if len(c.kept) < maxKept {
			c.kept = append(c.kept, shorten(message))
		}
	}
}

// CopyTo also sends each warning and note to a writer.
func (c *Console) CopyTo(w io.Writer) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.copy = w
}

// Forget lets warnings be printed again that were given before, for a new statement at a prompt.
func (c *Console) Forget() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.warnings = folder{count: c.warnings.count}
}

// maxKept is how many warnings are kept for the account of a run.
const maxKept = 200

// Warnings returns the first warnings that were printed, and a last line that counts any others.
func (c *Console) Warnings() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	kept := append([]string{}, c.kept...)
	if others := c.warnings.count - len(kept); others > 0 {
		kept = append(kept, "and "+text.Count(int64(others), "more warning"))
	}
	return kept
}

// Note prints a line of the summary.
func (c *Console) Note(message string) {
	if c.options.Quiet {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.printLine(text.Message(strings.TrimSuffix(message, "\n")))
}

// Flush ends a job: it clears the progress line and says how many warnings were folded since the last Flush.
func (c *Console) Flush() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.clear()
	c.nextDraw.Store(0)
	for _, summary := range c.warnings.summaries() {
		c.printWarning(summary)
	}
}

func (c *Console) printWarning(message string) {
	if c.options.Color {
		c.printLine("\x1b[33mwarning:\x1b[0m " + message)
	} else {
		c.printLine("warning: " + message)
	}
}

func (c *Console) printLine(line string) {
	c.clear()
	c.print(line + "\n")
	if c.copy != nil {
		_, _ = io.WriteString(c.copy, line+"\n") // its owner reports its failures
	}
	c.midLine = false
}

// print drops a failure, as there is nowhere left to report it.
func (c *Console) print(s string) { _, _ = io.WriteString(c.to, s) }

// Wrap returns a writer to stdout that first clears the progress line.
func (c *Console) Wrap(stdout io.Writer) io.Writer {
	if !c.showsProgress() || isRegularFile(stdout) {
		return stdout
	}
	return &wrapped{console: c, to: stdout, terminal: IsTerminal(stdout)}
}

func isRegularFile(w io.Writer) bool {
	file, ok := w.(*os.File)
	if !ok {
		return false
	}
	info, err := file.Stat()
	return err == nil && info.Mode().IsRegular()
}

type wrapped struct {
	console  *Console
	to       io.Writer
	terminal bool
}

func (w *wrapped) Write(p []byte) (int, error) {
	c := w.console
	c.mu.Lock()
	defer c.mu.Unlock()
	c.clear()
	if w.terminal && len(p) > 0 {
		c.midLine = p[len(p)-1] != '\n'
	}
	return w.to.Write(p)
}
