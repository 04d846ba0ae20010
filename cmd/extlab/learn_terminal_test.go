//go:build unix

package main

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/creack/pty"
	"github.com/mattn/go-runewidth"

	"extlab/internal/fixture"
)

// tall has room for any step.
var tall = pty.Winsize{Rows: 500, Cols: 250}

func TestLessonAtATerminal(t *testing.T) {
	t.Parallel()
	k, first := atScreen(t, tall, t.TempDir(), "learn", "recovery")
	mustContain(t, first, "Step 1 of 9", "ils -r IMAGE", "learn> ")
	k.expect("number = 'spoilt'", "learn> ")
	mustContain(t, k.enter(""), "Step 2 of 9", "dtime")
	mustContain(t, k.enter(""), "Step 3 of 9", "Question", "answer> ")
	mustContain(t, k.enter("77"), "Not quite.", "answer> ")
	k.expect("super.inode_size", "128\nanswer> ")
	mustContain(t, k.enter("number - group.first_inode"), "Right.", "learn> ")
	k.enter("")
	mustContain(t, k.enter(""), "Step 5 of 9", "a) ")
	mustContain(t, k.enter("b."), "Not quite.")
	mustContain(t, k.enter("A) the newest of our generation that still has a link"), "Right.")
	k.enter("")
	for _, file := range fixture.Ledger(t, "demo-ext3").Files {
		if file.State != "deleted" {
			continue
		}
		if reply := k.enter(fmt.Sprintf("text.bytes(%d)", file.Size)); strings.Contains(reply, "Right.") {
			t.Errorf("Lua that only holds the answer was taken for it: %s", reply)
		}
		for _, form := range []string{"0x%08x", "%d bytes"} {
			mustContain(t, k.enter(fmt.Sprintf(form, file.Size)), "Right.")
			mustContain(t, k.enter("again"), "Step 6 of 9")
		}
	}
	mustContain(t, k.enter(""), "The answer is ", "learn> ")
	mustContain(t, k.enter("task"), "Your task", "answer> ")
	mustContain(t, k.enter(""), "still open")
	mustContain(t, k.enter("192.0.2.10"), "Not quite.")
	mustContain(t, k.enter("hint"), "Hint 1 of 3")
	mustContain(t, k.enter(".hint"), "Hint 2 of 3")
	mustContain(t, k.enter("203.0.113.7"), "Right.") // as the story wrote it
	k.press("\r")
	k.until("Next: `extlab learn 4`")
	k.leave("")
}

func TestALessonGoesBackAndResumes(t *testing.T) {
	t.Parallel()
	home := t.TempDir()
	lesson := tempFile(t, "count.lua", []byte(`lesson { steps = {
		{ title = "One", code = "local n = 1" }, { title = "Two", code = "n = n * 10\nn" },
		{ title = "Three", code = "n + 5" },
	} }`))
	k, _ := atScreen(t, tall, home, "learn", lesson)
	mustContain(t, k.enter(""), "> n\n10\n")
	mustContain(t, k.enter(""), "\n15\n")
	mustContain(t, k.enter("back"), "Step 2 of 3", "> n\n10\n")
	k.enter("")
	k.leave(ctrlD)

	k, first := atScreen(t, tall, home, "learn", lesson)
	if mustContain(t, first, "where you left off", "Step 3 of 3", "\n15\n"); strings.Contains(first, "Step 2") {
		t.Errorf("an earlier step was shown again:\n%s", first)
	}
	mustContain(t, k.enter("restart"), "Step 1 of 3")
	k.enter("task")
	k.leave("\r")

	k, first = atScreen(t, tall, home, "learn", lesson)
	mustContain(t, first, "Step 1 of 3")
	k.leave(ctrlD)
}

var escapes = regexp.MustCompile(`\x1b\[\d*[A-Za-z]`)

// Each lesson is taken from start to end, and its task is solved by typing the lesson's own solution.
func TestEveryLessonFitsASmallScreenAndItsTaskCanBeSolved(t *testing.T) {
	t.Parallel()
	for _, lesson := range recordsOf[listedLesson](t, "learn") {
		_, solution, hasTask := strings.Cut(mustRun(t, "learn", lesson.Name).stdout, "One way to find it:\n")
		if solution, _, _ = strings.Cut(solution, "\n\n"); !hasTask {
			t.Fatalf("%s has no task with a solution", lesson.Name)
		}
		k, screen := atScreen(t, pty.Winsize{Rows: 24, Cols: 80}, t.TempDir(), "learn", lesson.Name, "-q")
		for ; !strings.Contains(screen, "still open"); screen = k.enter("") {
			lines := strings.Split(escapes.ReplaceAllString(screen, ""), "\n")
			if len(lines) > 24 || slices.ContainsFunc(lines, func(l string) bool { return runewidth.StringWidth(l) > 80 }) {
				t.Errorf("%s overflows the screen:\n%s", lesson.Name, screen)
			}
		}
		for line := range strings.SplitSeq(strings.TrimSpace(solution), "\n") {
			screen = k.enter(strings.TrimSpace(line))
		}
		mustContain(t, screen, "Right.")
		k.leave(ctrlD)
	}
}
