package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"extlab/internal/fixture"
)

type storyEvent struct {
	Event, Path string
	Sequence    int
	Time        time.Time
}

func firstEvent(t *testing.T, kind string, history ...string) storyEvent {
	t.Helper()
	return recordsOf[storyEvent](t, append([]string{"history", "--event", kind}, history...)...)[0]
}

// solve answers a whole task sheet as a student would, from the sheet and the images alone.
func solve(t *testing.T, folder string) (answers []string) {
	t.Helper()
	in := func(name string) string { return filepath.Join(folder, name) }
	asked := regexp.MustCompile(`/(?:home|srv|etc)/[\w./-]*\w`).FindAllString(string(mustRead(t, in("task.txt"))), -1)
	evaluate := func(image, path, code string, more ...string) []string {
		code = fmt.Sprintf(`local old = fs:deleted():filter { path = %q }:first():last_linked() print(%s)`, path, code)
		printed := mustRun(t, append([]string{"eval", in(image), code}, more...)...).stdout
		return strings.Split(strings.TrimSpace(printed), "\t")
	}
	shown := func(e storyEvent) string { return e.Time.Format(time.DateTime) }

	answers = evaluate("recovery.img", asked[0], `old.inode, fs:inode(old.inode).table_block,
		journal:copies(old.table_block):filter(function(c) return c:inode(old.inode).links > 0 end):last().block,
		old.size, old:extents():first().physical, hash.sha256(old:content())`)

	journal := "journal-a.img"
	uuid := strings.TrimSpace(mustRun(t, "eval", in("external.img"), "fs.superblock.journal_uuid").stdout)
	if !strings.Contains(mustRun(t, "info", in(journal)).stdout, uuid) {
		journal = "journal-b.img"
	}
	deletion := firstEvent(t, "delete", in("external.img"), asked[1], "--journal", in(journal))
	answers = append(answers, journal, fmt.Sprint(deletion.Sequence))
	answers = append(answers,
		evaluate("external.img", asked[1], `old.size, old:read():match("Reference: %S+")`, "--journal", in(journal))...)

	reads := recordsOf[storyEvent](t, "history", in("history.img"), asked[2], "--event", "access")
	answers = append(answers, fmt.Sprint(len(reads), " times"), shown(reads[0]),
		shown(firstEvent(t, "chmod", in("history.img"), asked[2])),
		shown(firstEvent(t, "delete", in("history.img"), asked[2])))

	answers = append(answers, evaluate("reuse.img", asked[3], `old:content().blocks, old:content().reused_blocks,
	(function()
		for run in old:extents():sort("physical") do
			for block = run.physical, run.physical + run.length - 1 do
				if fs:block(block).allocated then return block, fs:block(block):owners():last().path end
			end
		end
	end)()`)...)

	forgery := firstEvent(t, "backdate", in("forgery.img"), asked[4])
	return append(answers, forgery.Path, shown(firstEvent(t, "write", in("forgery.img"), forgery.Path)), shown(forgery))
}

func TestAnExerciseIsSetSolvedAndMarked(t *testing.T) {
	t.Parallel()
	folder, handedIn := filepath.Join(t.TempDir(), "week3"), t.TempDir()
	set := mustRun(t, "exercise", "new", "-o", folder, "--count", "3", "--seed", "x")
	mustContain(t, set.stderr, "21 questions", "key.json")
	handIn := func(student, file string, answers []string) {
		form := string(mustRead(t, folder, "students", student, "answers.txt"))
		for i, answer := range answers {
			form = strings.Replace(form, fmt.Sprintf("\n%d: ", i+1), fmt.Sprintf("\n%d: %s", i+1, answer), 1)
		}
		if err := os.WriteFile(filepath.Join(handedIn, file), []byte(form), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	answers := solve(t, filepath.Join(folder, "students", "student-01"))
	handIn("student-01", "answers (1).txt", answers)
	handIn("student-02", "answers (2).txt", answers)

	type mark struct{ Student, Result, Given, Expected string }
	marks := recordsOf[mark](t, "exercise", "check", folder, handedIn, "--details")
	for _, m := range marks[:21] {
		if m.Result != "right" {
			t.Errorf("extlab's own answer is not the key's: %+v", m)
		}
	}
	if last := marks[len(marks)-1]; last.Result != "no file" {
		t.Errorf("a student without a file has %+v", last)
	}
	type paper struct {
		Answers             string
		Right, Wrong, Blank int
	}
	papers := recordsOf[paper](t, "exercise", "check", filepath.Join(folder, "key.json"), handedIn)
	if papers[0] != (paper{"marked", 21, 0, 0}) || papers[1].Wrong < 11 || papers[2] != (paper{Answers: "no file"}) {
		t.Errorf("the marks are %+v", papers)
	}
	mustContain(t, mustRun(t, "exercise", "check", folder, handedIn).stderr, "right on the image of student-01")
	untouched := mustRun(t, "exercise", "check", folder, "--format", "jsonl")
	mustContain(t, untouched.stderr, "Marked 0 files")
	mustContain(t, untouched.stdout, `"answers":"not filled in"`, `"percent":null`)
}

func TestAnExercisesJournalIsSound(t *testing.T) {
	t.Parallel()
	folder := filepath.Join(t.TempDir(), "week4")
	mustRun(t, "exercise", "new", "-o", folder, "--student", "s1", "--topic", "reuse, forgery", "--seed", "x")
	images, _ := filepath.Glob(filepath.Join(folder, "students", "s1", "*.img"))
	for _, image := range images {
		blocks := recordsOf[struct{ Checksum string }](t, "journal", image)
		if slices.ContainsFunc(blocks, func(b struct{ Checksum string }) bool { return b.Checksum != "ok" }) {
			t.Errorf("%s has a journal block without a good checksum", image)
		}
		for _, found := range recordsOf[struct{ Finding string }](t, "audit", image) {
			if found.Finding != "backdate" || filepath.Base(image) != "forgery.img" {
				t.Errorf("the audit finds %s in %s", found.Finding, image)
			}
		}
	}
	if len(images) != 2 {
		t.Errorf("two topics gave the images %q", images)
	}
}

func TestExerciseRefuses(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "new")
	for phrase, flags := range map[string][]string{
		"--count N": {"-o", folder}, "-o DIR": {"--count", "1"},
		"choose from":      {"-o", folder, "--count", "1", "--topic", "x"},
		"name of a folder": {"-o", folder, "--student", "../x"}, "two students": {"-o", folder, "--student", "a,A"},
	} {
		mustFail(t, wrongUsage, append([]string{"exercise", "new"}, flags...), phrase)
	}
	mustFail(t, failed, []string{"exercise", "check", t.TempDir()}, "there is no key")
}

func TestADemoIsSavedAsAFile(t *testing.T) {
	folder := t.TempDir()
	mustContain(t, mustRun(t, "demos").stdout, "demo:ext3")
	mustRun(t, "demos", "save", "demo:external", folder)
	want := []string{
		hashOf(fixture.Bytes(t, "demo-external")), hashOf(mustRead(t, fixture.JournalPath(t, "demo-external"))),
	}
	got := []string{hashOf(mustRead(t, folder, "external.img")), hashOf(mustRead(t, folder, "external-journal.img"))}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	mustFail(t, failed, []string{"demos", "save", "ext3", filepath.Join(folder, "external.img")}, "exists already")
	mustFail(t, wrongUsage, []string{"demos", "save", "ext5"}, "did you mean")
}
