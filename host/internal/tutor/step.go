package tutor

import (
	"cmp"
	"regexp"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/fault"
	"extlab/host/internal/shell"
)

// present shows a step, and returns its question if it has one.
func (t *tutor) present(state *lua.LState, index int) (*question, error) {
	s := t.lesson.steps[index]
	heading := t.lesson.heading(index)
	t.print(state, "\n"+t.Page.Bold(heading)+"\n"+t.Page.Dim(strings.Repeat("-", min(len(heading), t.Page.Width)))+"\n")
	if ready, err := t.prepare(state, s); err != nil || !ready {
		return nil, err
	}
	t.narrate(state, s.text)
	if err := t.demonstrate(state, s.code); err != nil {
		return nil, err
	}
	t.narrate(state, s.after)
	t.aside(state, "The classic way:", s.classic)
	t.aside(state, "Try:", s.try)
	return t.pose(state, index)
}

func (t *tutor) aside(state *lua.LState, label, code string) {
	if code != "" {
		t.print(state, "\n"+t.Page.Dim(label)+"\n"+t.codeLines(t.fill(state, code)))
	}
}

// codeLines indents code, and colours each line by itself, since a page may end after any.
func (t *tutor) codeLines(code string) string {
	var out strings.Builder
	for line := range strings.SplitSeq(code, "\n") {
		out.WriteString("  " + t.Page.Code(line) + "\n")
	}
	return out.String()
}

// prepare looks for the step's example, and says so if the image has none.
func (t *tutor) prepare(state *lua.LState, s step) (ready bool, err error) {
	if s.demo != "" {
		fs, err := t.session.OpenDemo(state, s.demo)
		if err != nil {
			return false, err
		}
		t.Scope.Set("demo", fs)
	}
	found, err := t.valueOf(state, s.prepare)
	if err == nil {
		found, err = t.valueOf(state, cmp.Or(s.needs, "true"))
	}
	if err == nil && lua.LVAsBool(found) {
		return true, nil
	}
	if err != nil && (!t.blamesImage(err) || state.Context().Err() != nil) {
		return false, err
	}
	t.passOver(s)
	t.narrate(state, cmp.Or(s.otherwise, "This image has nothing to show for this step."))
	if err != nil {
		fault.Halt(state, t.session.Settle())
		t.Console.Warn(linePrefix.ReplaceAllString(err.Error(), ""))
	}
	return false, nil
}

// demonstrate runs code as if it were typed.
func (t *tutor) demonstrate(state *lua.LState, code string) error {
	statements, err := shell.Split(t.lesson.Name, code)
	if len(statements) > 0 {
		t.print(state, "\n")
	}
	for _, st := range statements {
		mark := "> "
		for line := range strings.Lines(st.Code) {
			t.print(state, t.Page.Dim(mark)+t.Page.Code(strings.TrimSuffix(line, "\n"))+"\n")
			mark = "  "
		}
		// The screen takes what is written at one go for one table.
		if err := cmp.Or(t.session.Settle(), t.Run(state, st), t.session.Settle()); err != nil {
			return err
		}
	}
	return err
}

// passOver leaves as nil the variables that a step did not get to set, so that later steps can test them.
func (t *tutor) passOver(s step) {
	if !s.isTask {
		t.skipped[s.title] = true
	}
	for _, code := range []string{s.prepare, s.code} {
		statements, _ := shell.Split("", code) // what does not parse sets nothing
		for _, st := range statements {
			t.Scope.Foresee(st.Chunk)
		}
	}
}

func (t *tutor) print(state *lua.LState, safe string) { fault.Halt(state, t.session.Say(safe)) }

// narrate prints prose after a blank line, with the values of its ${expressions}.
func (t *tutor) narrate(state *lua.LState, source string) {
	if source != "" {
		t.print(state, "\n"+t.Page.Text(t.fill(state, source)))
	}
}

var (
	placeholder = regexp.MustCompile(`(?s)\$\{(.*?)\}`)
	linePrefix  = regexp.MustCompile(`^\S+:\d+: `)
)

func (t *tutor) fill(state *lua.LState, source string) string {
	return placeholder.ReplaceAllStringFunc(source, func(match string) string {
		value, err := t.valueOf(state, match[2:len(match)-1])
		fault.Halt(state, err)
		return t.Spell(state, value)
	})
}

// valueOf runs Lua that the learner does not see.
func (t *tutor) valueOf(state *lua.LState, code string) (lua.LValue, error) {
	st, err := shell.Parse(t.lesson.Name, code, 1)
	if err != nil {
		return nil, err
	}
	defer func(last lua.LValue) { t.Last = last }(t.Last)
	results, err := t.Evaluate(state, st)
	return append(results, lua.LNil)[0], err
}
