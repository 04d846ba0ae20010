package console

import (
	"fmt"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/mattn/go-runewidth"

	"extlab/internal/text"
)

const (
	firstDrawAfter = 300 * time.Millisecond
	redrawEvery    = 100 * time.Millisecond
	barWidth       = 24
)

func (c *Console) showsProgress() bool { return c.options.Terminal && !c.options.Quiet }

// Progress shows how far a job has come, once it has run for a while. A total of 0 means unknown.
// Reaching the total clears the line.
func (c *Console) Progress(label string, done, total int64) {
	if !c.showsProgress() {
		return
	}
	if total > 0 && done >= total {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.clear()
		return
	}
	now, due := c.elapsed(), c.nextDraw.Load()
	if due == 0 {
		c.nextDraw.CompareAndSwap(0, int64(now+firstDrawAfter))
	} else if int64(now) >= due && c.nextDraw.CompareAndSwap(due, int64(now+redrawEvery)) {
		c.draw(progressLine(label, max(done, 0), total))
	}
}

func progressLine(label string, done, total int64) string {
	label = oneLine.Replace(text.Message(label))
	if total <= 0 {
		return label + "  " + humanize.Comma(done)
	}
	share := float64(done) / float64(total)
	return fmt.Sprintf("%s  [%-*s] %2d%%", label, barWidth, strings.Repeat("=", int(share*barWidth)), int(share*100))
}

func (c *Console) draw(line string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.midLine {
		return
	}
	// A line that wraps cannot be taken back with a carriage return.
	line = runewidth.Truncate(line, terminalWidth(c.to)-1, "")
	line = runewidth.FillRight(line, c.drawn)
	c.drawn = runewidth.StringWidth(line)
	c.print("\r" + line)
}

// clear uses spaces, which every terminal understands.
func (c *Console) clear() {
	if c.drawn > 0 {
		c.print("\r" + strings.Repeat(" ", c.drawn) + "\r")
		c.drawn = 0
	}
}
