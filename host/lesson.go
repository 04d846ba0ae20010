package host

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/demo"
	"extlab/host/internal/vm"
	"extlab/internal/text"
)

// lesson is what a file declares with lesson { ... }. All of it is text, so that reading it runs nothing.
type lesson struct {
	name, origin   string
	source         []byte
	number         int // 0 if it has no place in a course
	summary, demo  string
	intro, closing string
	steps          []step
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
	choices          []string
	hint, why        string
}

var lessonKind = kind[lesson]{"lesson", "learn LESSON", "lessons", parseLesson}

func parseLesson(name, origin string, source []byte) (*lesson, error) {
	chunk, err := vm.Parse(name+extension, source)
	if err != nil {
		return nil, err
	}
	expression := findDeclaration(chunk, "lesson")
	if expression == nil || len(chunk) > 1 {
		return nil, fmt.Errorf("%s%s: a lesson is one call of lesson { ... }, and nothing else", name, extension)
	}
	declared, err := evaluate(name+extension, expression)
	if err != nil {
		return nil, err
	}
	f := fieldsOf(declared, "lesson", []string{"number", "summary", "demo", "intro", "closing", "steps"})
	l := &lesson{
		name: name, origin: origin, source: source, number: int(lua.LVAsNumber(f.table.RawGetString("number"))),
		summary: f.text("summary", name), demo: cmp.Or(f.demo(), "ext4"), intro: f.text("intro", ""), closing: f.text("closing", ""),
	}
	for i, item := range f.list("steps") {
		next, err := declareStep(item)
		if l.steps = append(l.steps, next); err != nil {
			f.fail("step %d: %w", i+1, err)
		}
	}
	if len(l.steps) == 0 {
		f.fail("a lesson needs steps")
	}
	if f.err != nil {
		return nil, fmt.Errorf("%s%s: %w", name, extension, f.err)
	}
	return l, nil
}

// demo reads the name of a demo: the only evidence that a lesson can choose.
func (f *fields) demo() string {
	name := f.text("demo", "")
	if name != "" && !slices.Contains(demo.Names(), name) {
		f.fail("there is no demo %q; %s", name, suggest(name, demo.Names()))
	}
	return name
}

func declareStep(declared lua.LValue) (step, error) {
	var s step
	texts := map[string]*string{
		"title": &s.title, "prepare": &s.prepare, "needs": &s.needs, "otherwise": &s.otherwise, "text": &s.text, "code": &s.code,
		"after": &s.after, "classic": &s.classic, "try": &s.try, "question": &s.question, "answer": &s.answer, "hint": &s.hint, "why": &s.why,
	}
	f := fieldsOf(declared, "a step", append(slices.Sorted(maps.Keys(texts)), "choices", "demo"))
	for key, to := range texts {
		*to = f.text(key, "")
	}
	s.demo = f.demo()
	for _, choice := range f.list("choices") {
		s.choices = append(s.choices, text.Message(choice.String()))
	}
	switch {
	case s.title == "":
		f.fail("it needs a title")
	case (s.question == "") != (s.answer == ""):
		f.fail("a question and its answer go together")
	case len(s.choices) > len(letters):
		f.fail("there can be at most %d choices", len(letters))
	case s.choices != nil && !slices.Contains(strings.Split(letters[:len(s.choices)], ""), s.answer):
		f.fail(`with choices, the answer is a letter such as "a"`)
	}
	return s, f.err
}

const letters = "abcdefgh"

// course returns the lessons in the order in which to take them.
func course(warn func(string)) []*lesson {
	all := lessonKind.all(warn)
	slices.SortStableFunc(all, func(a, b *lesson) int {
		return cmp.Compare(cmp.Or(a.number, math.MaxInt), cmp.Or(b.number, math.MaxInt))
	})
	return all
}

// findLesson takes a path, a name or a number.
func findLesson(name string) (*lesson, error) {
	if number, err := strconv.Atoi(name); err == nil && number > 0 {
		all := course(func(string) {})
		if at := slices.IndexFunc(all, func(l *lesson) bool { return l.number == number }); at >= 0 {
			return all[at], nil
		}
	}
	return lessonKind.find(name)
}

// LessonNames returns the names that Learn knows, in order.
func LessonNames() []string { return lessonKind.names() }

// ListLessons puts out a record for each lesson.
func ListLessons(ctx context.Context, options Options) error {
	columns := []string{"number", "name", "summary", "source", "path"}
	return list(ctx, options, columns, columns[:3], func(s *session) (rows [][]lua.LValue) {
		for _, l := range course(s.console.Warn) {
			number := lua.LNil
			if l.number != 0 {
				number = lua.LNumber(l.number)
			}
			rows = append(rows, []lua.LValue{number, lua.LString(l.name), lua.LString(l.summary), provenance(l.origin), lua.LString(l.origin)})
		}
		return rows
	}, "Start with `extlab learn 1`. To learn on an image of your own, add it: `extlab learn 1 IMAGE`.")
}
