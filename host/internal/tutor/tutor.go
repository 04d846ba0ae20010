// Package tutor reads lessons and teaches them at the shell's prompt.
package tutor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/fault"
	"extlab/host/internal/shell"
	"extlab/host/internal/vm"
	"extlab/internal/text"
)

// Session is the open evidence that a lesson runs against. Its methods are described where host defines them.
type Session interface {
	OpenEvidence(ctx context.Context) error
	TryEvidence(state *lua.LState, name string) (lua.LValue, error)
	OpenDemo(state *lua.LState, name string) (lua.LValue, error)
	OpenFolder(state *lua.LState, name string, source []byte) error
	Say(safe string) error
	Settle() error
}

// tutor takes a learner through a lesson, or without a prompt prints it as a handout.
type tutor struct {
	*shell.Terminal
	session Session
	image   string
	lesson  *Lesson
	own     bool     // the image is the learner's
	answers []string // for the end of a handout
	skipped int
}

// Teach takes a learner through a lesson on an image. Unless prompted, it prints the lesson as a handout.
func Teach(ctx context.Context, session Session, w *shell.Workspace, l *Lesson, image string, prompted bool) error {
	t := &tutor{Terminal: shell.NewTerminal(w), session: session, lesson: l, image: image, own: image != "demo:"+l.Demo}
	defer t.Close()
	err := t.Perform(ctx, t.openLesson)
	if err == nil && prompted {
		err = t.Open(ctx)
	}
	if err == nil {
		err = t.teach(ctx)
	}
	if errors.Is(err, io.EOF) {
		return context.Cause(ctx)
	}
	return err
}

func (t *tutor) openLesson(state *lua.LState) error {
	if err := t.session.OpenEvidence(state.Context()); err != nil {
		return err
	}
	if _, err := t.session.TryEvidence(state, "fs"); err != nil {
		if journal, _ := t.session.TryEvidence(state, "journal"); journal == lua.LNil {
			return err
		}
	}
	return t.session.OpenFolder(state, t.lesson.Name, t.lesson.Source)
}

func (t *tutor) teach(ctx context.Context) error {
	if err := t.Perform(ctx, t.introduce); err != nil {
		return err
	}
	for i := range t.lesson.steps {
		var asked *question
		err := t.Perform(ctx, func(state *lua.LState) (err error) {
			asked, err = t.present(state, i)
			return err
		})
		if err != nil && (ctx.Err() != nil || !t.Prompted && !t.blamesImage(err)) {
			return fmt.Errorf("%s.lua, step %d: %w", t.lesson.Name, i+1, err)
		}
		if err != nil {
			t.Tell("\n" + t.Page.Paragraph("This step could not be finished: "+text.Message(err.Error()), ""))
			t.passOver(t.lesson.steps[i])
		}
		if t.Prompted {
			if err := t.pause(ctx, asked); err != nil {
				return err
			}
		}
	}
	return t.Perform(ctx, t.conclude)
}

// blamesImage reports whether the lesson should go on after an error. Any part of a learner's
// image may be missing or damaged, but on the lesson's own demo an error is the lesson's.
func (t *tutor) blamesImage(err error) bool {
	return t.own && !errors.As(err, new(fault.Stopped)) && !errors.Is(err, vm.ErrMemory)
}

// passOver leaves as nil the variables that a step did not get to set, so that later steps can test them.
func (t *tutor) passOver(s step) {
	t.skipped++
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

func (t *tutor) introduce(state *lua.LState) error {
	title := t.lesson.Summary
	if t.lesson.Number != 0 {
		title = fmt.Sprintf("Lesson %d: %s", t.lesson.Number, title)
	}
	t.print(state, t.Page.Bold(title)+"\n"+t.Page.Dim("on "+text.Terminal(t.image))+"\n")
	t.narrate(state, t.lesson.intro)
	if t.Prompted {
		t.narrate(state, "After each step the prompt is yours: type any Lua, with Tab and `help(x)` to guide you. Enter goes on, and Ctrl-D leaves.")
	}
	return nil
}

// present shows a step, and returns its question if it has one.
func (t *tutor) present(state *lua.LState, index int) (*question, error) {
	s := t.lesson.steps[index]
	heading := fmt.Sprintf("Step %d of %d: %s", index+1, len(t.lesson.steps), s.title)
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
		t.print(state, "\n"+t.Page.Dim(label)+"\n"+shell.Indented(t.Page.Code(t.fill(state, code))))
	}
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
		if err := t.Run(state, st); err != nil {
			return err
		}
	}
	return err
}

func (t *tutor) conclude(state *lua.LState) error {
	t.print(state, "\n"+t.Page.Bold("The end")+"\n"+t.Page.Dim("-------")+"\n")
	t.narrate(state, t.lesson.closing)
	if t.skipped > 0 && t.own {
		t.print(state, "\n"+t.Page.Paragraph(fmt.Sprintf(
			"Your image had nothing to show for %s. Without it, `extlab learn %s` shows every step on a demo.",
			text.Count(int64(t.skipped), "step"), text.Terminal(cmp.Or(t.lesson.Origin, t.lesson.Name))), ""))
	}
	if t.answers != nil {
		t.print(state, "\n"+t.Page.Bold("Answers")+"\n"+strings.Join(t.answers, ""))
	}
	for _, next := range Course(func(string) {}) {
		if t.lesson.Number != 0 && next.Number == t.lesson.Number+1 {
			t.print(state, "\n"+t.Page.Paragraph(fmt.Sprintf("Next: `extlab learn %d`. %s.", next.Number, next.Summary), ""))
			break
		}
	}
	return nil
}
