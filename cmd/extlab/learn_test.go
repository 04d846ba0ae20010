package main

import (
	"regexp"
	"strconv"
	"strings"
	"testing"

	"extlab/internal/fixture"
)

type listedLesson struct {
	Number int
	Name   string
}

var (
	stepHeading = regexp.MustCompile(`(?m)^Step \d+ of (\d+): `)
)

func TestEveryLessonShowsEveryStepOnItsDemo(t *testing.T) {
	shelve(t, nil)
	lessons := recordsOf[listedLesson](t, "learn")
	if len(lessons) < 7 {
		t.Fatalf("the lessons are %+v", lessons)
	}
	for i, lesson := range lessons {
		got := mustRun(t, "learn", strconv.Itoa(i+1))
		steps := stepHeading.FindAllStringSubmatch(got.stdout, -1)
		if lesson.Number != i+1 || len(steps) == 0 || steps[0][1] != strconv.Itoa(len(steps)) || got.stderr != "" {
			t.Errorf("%+v has %d steps, and said %s", lesson, len(steps), got.stderr)
		}
		for n, step := range stepHeading.Split(got.stdout, -1)[1:] {
			if !strings.Contains(step, "\n> ") || strings.Contains(step, "${") {
				t.Errorf("step %d of %s ran no code, or has a gap:\n%s", n+1, lesson.Name, step)
			}
		}
		mustContain(t, got.stdout, "\nAnswers\n")
	}
}

func TestLessonsReachTheTruth(t *testing.T) {
	mustContain(t, mustRun(t, "learn", "recovery").stdout, ledgerHash(t, "demo-ext3", "/home/analyst/flood-report.pdf"))
	for _, file := range fixture.Ledger(t, "demo-ext4").Files {
		if file.Path == "/home/analyst/last-winter.png" {
			mustContain(t, mustRun(t, "learn", "carving").stdout, "Step 3: "+strconv.FormatInt(file.Size, 10)+".", "nobody")
			return
		}
	}
	t.Error("the ledger has no last-winter.png")
}

func TestLessonsWorkOnOtherImages(t *testing.T) {
	for _, name := range []string{"ext2", "ext3", "external", "inline", "power-cut", "reformatted"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, lesson := range recordsOf[listedLesson](t, "learn") {
				got := mustRun(t, on(t, name, "learn", lesson.Name)...)
				if strings.Contains(got.stderr, "could not be finished") || strings.Contains(got.stderr, "not defined") || strings.Contains(got.stderr, "attempt to") {
					t.Errorf("%s: %s", lesson.Name, got.stderr)
				}
			}
		})
	}
	mustContain(t, mustRun(t, on(t, "ext2", "learn", "journal")...).stdout, "There is no journal here.", "Your image had nothing to show for 7 steps")
	mustContain(t, mustRun(t, "learn", "external", "demo:external-journal").stdout, "first_tag")
}

func TestATeachersLesson(t *testing.T) {
	shelve(t, map[string]string{
		"lessons/mine.lua": `lesson { summary = "Mine", demo = "ext3", steps = {
			{ title = "Absent", needs = "false", otherwise = "None here.", code = "local x = 1" },
			{ title = "Present", needs = "not x", text = "Blocks have ${fs.superblock.block_size} bytes.", code = "6 * 7", question = "Why?", answer = "1 + 1", why = "So." },
		} }`,
		"lessons/typo.lua":    `lesson { steps = { { title = "A", cdoe = "1" } } }`,
		"lessons/outside.lua": `lesson { demo = "/etc/passwd", steps = { { title = "A" } } }`,
		"lessons/wrong.lua":   `lesson { steps = { { title = "A", code = "io.open('x')" } } }`,
		"lessons/endless.lua": `lesson { steps = { { title = "A", prepare = "while true do end" } } }`,
	})
	mustContain(t, mustRun(t, "learn", "mine").stdout, "None here.", "Blocks have 4096 bytes.", "> 6 * 7\n42\n", "Step 2: 2. So.")
	mustContain(t, mustRun(t, "learn").stderr, "typo is broken")
	mustFail(t, failed, []string{"learn", "typo"}, "step 1", `did you mean "code"`)
	mustFail(t, failed, []string{"learn", "outside"}, "there is no demo")
	mustFail(t, failed, []string{"learn", "wrong"}, "step 1", "--trust")
	mustFail(t, failed, []string{"learn", "endless", "demo:ext3", "--timeout", "0.5"}, "--timeout")
	mustFail(t, wrongUsage, []string{"learn", "demo:ext4"}, "the LESSON comes first")
	mustFail(t, wrongUsage, []string{"learn", "99"}, "there is no lesson")
}

func TestTheManualsExamplesRun(t *testing.T) {
	example := func(page string) string {
		source := regexp.MustCompile("(?s)```lua\r?\n(.*?)```").FindSubmatch(mustRead(t, "..", "..", "docs", page))
		return tempFile(t, "example.lua", source[1])
	}
	mustContain(t, mustRun(t, "learn", example("lessons.md")).stdout, "> folder.links", "Answers")
	mustContain(t, mustRun(t, "run", example("recipes.md"), "demo:ext4", "2026-01-01").stdout, "/tmp/collect.sh")
}
