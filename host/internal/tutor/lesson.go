package tutor

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/demo"
	"extlab/host/internal/library"
	"extlab/host/internal/vm"
	"extlab/internal/text"
)

// Lesson is what a file declares with lesson { ... }. All of it is text, so that reading it runs nothing.
type Lesson struct {
	*library.File
	Number         int // 0 if it has no place in a course
	Summary, Demo  string
	intro, closing string
	steps          []step // the last may be the task
}

// step is one screen of a lesson, in the order of its showing.
type step struct {
	title, demo      string
	prepare          string // Lua that is not shown
	needs, otherwise string // an expression that must hold, and what is said if it does not
	text, code       string
	after, classic   string
	try              string
	question, answer string // answer is an expression
	choices, hints   []string
	why, solution    string // solution is Lua that finds the answer
	isTask           bool
}

func parseLesson(file *library.File, err error) (*Lesson, error) {
	if err != nil {
		return nil, err
	}
	name := file.Name + library.Extension
	chunk, err := vm.Parse(name, file.Source)
	if err != nil {
		return nil, err
	}
	expression := library.FindDeclaration(chunk, "lesson")
	if expression == nil || len(chunk) > 1 {
		return nil, fmt.Errorf("%s: a lesson is one call of lesson { ... }, and nothing else", name)
	}
	declared, err := library.Evaluate(name, expression)
	if err != nil {
		return nil, err
	}
	f := library.FieldsOf(declared, "lesson", []string{"number", "summary", "demo", "intro", "closing", "steps", "task"})
	l := &Lesson{
		File: file, Number: int(lua.LVAsNumber(f.Table.RawGetString("number"))),
		Summary: f.Text("summary", file.Name), Demo: cmp.Or(demoOf(f), "ext4"),
		intro: f.Text("intro", ""), closing: f.Text("closing", ""),
	}
	for i, item := range f.List("steps") {
		next, err := declareStep(item, false)
		if l.steps = append(l.steps, next); err != nil {
			f.Fail("step %d: %w", i+1, err)
		}
	}
	if len(l.steps) == 0 {
		f.Fail("a lesson needs steps")
	}
	if declared := f.Table.RawGetString("task"); declared != lua.LNil {
		task, err := declareStep(declared, true)
		if l.steps = append(l.steps, task); err != nil {
			f.Fail("the task: %w", err)
		}
	}
	if f.Err != nil {
		return nil, fmt.Errorf("%s: %w", name, f.Err)
	}
	return l, nil
}

// demoOf reads the name of a demo: the only evidence that a lesson can choose.
func demoOf(f *library.Fields) string {
	name := f.Text("demo", "")
	if name != "" && !slices.Contains(demo.Names(), name) {
		f.Fail("there is no demo %q; %s", name, text.Suggest(name, demo.Names()))
	}
	return name
}

func (l *Lesson) heading(index int) string {
	count := len(l.steps)
	if l.steps[index].isTask {
		return "Your task: " + l.steps[index].title
	}
	if l.steps[count-1].isTask {
		count--
	}
	return fmt.Sprintf("Step %d of %d: %s", index+1, count, l.steps[index].title)
}

func declareStep(declared lua.LValue, isTask bool) (step, error) {
	s, hint := step{isTask: isTask}, ""
	texts := map[string]*string{
		"title": &s.title, "prepare": &s.prepare, "needs": &s.needs, "otherwise": &s.otherwise,
		"text": &s.text, "code": &s.code, "after": &s.after, "classic": &s.classic, "try": &s.try,
		"question": &s.question, "answer": &s.answer, "hint": &hint, "why": &s.why, "solution": &s.solution,
	}
	f := library.FieldsOf(declared, "a step", append(slices.Sorted(maps.Keys(texts)), "choices", "demo", "hints"))
	for key, to := range texts {
		*to = f.Text(key, "")
	}
	s.demo = demoOf(f)
	for _, choice := range f.List("choices") {
		s.choices = append(s.choices, text.Message(choice.String()))
	}
	if hint != "" {
		s.hints = []string{hint}
	}
	for _, hint := range f.List("hints") {
		s.hints = append(s.hints, text.Message(hint.String()))
	}
	switch {
	case isTask && s.question == "":
		f.Fail("it needs a question and an answer")
	case s.title == "":
		f.Fail("it needs a title")
	case (s.question == "") != (s.answer == ""):
		f.Fail("a question and its answer go together")
	case len(s.choices) > len(letters):
		f.Fail("there can be at most %d choices", len(letters))
	case s.choices != nil && !slices.Contains(strings.Split(letters[:len(s.choices)], ""), s.answer):
		f.Fail(`with choices, the answer is a letter such as "a"`)
	}
	return s, f.Err
}

const letters = "abcdefgh"

// Course returns the lessons in the order in which to take them.
func Course(warn func(string)) []*Lesson {
	all := library.All(library.Lessons, parseLesson, warn)
	slices.SortStableFunc(all, func(a, b *Lesson) int {
		return cmp.Compare(cmp.Or(a.Number, math.MaxInt), cmp.Or(b.Number, math.MaxInt))
	})
	return all
}

// Find takes a path, a name or a number.
func Find(name string) (*Lesson, error) {
	if number, err := strconv.Atoi(name); err == nil && number > 0 {
		all := Course(func(string) {})
		if at := slices.IndexFunc(all, func(l *Lesson) bool { return l.Number == number }); at >= 0 {
			return all[at], nil
		}
	}
	return parseLesson(library.Lessons.Find(name))
}
