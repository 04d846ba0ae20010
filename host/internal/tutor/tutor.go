// Package tutor reads lessons and teaches them at the shell's prompt.
package tutor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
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
	OnEvidence(path string) bool
	Divert(to io.Writer) (former io.Writer)
	Say(safe string) error
	Settle() error
}

// tutor takes a learner through a lesson, or without a prompt prints it as a handout.
type tutor struct {
	*shell.Terminal
	session   Session
	image     string
	lesson    *Lesson
	own       bool // the image is the learner's
	screen    *screen
	before    []func()        // for each step so far, what restores the variables that it started with
	answers   []string        // for the end of a handout
	skipped   map[string]bool // the steps that the image had no example for
	forgetful bool            // the learner's place cannot be kept
}

// Teach takes a learner through a lesson on an image. Unless prompted, it prints the lesson as a handout.
func Teach(ctx context.Context, session Session, w *shell.Workspace, l *Lesson, image string, prompted bool) error {
	t := &tutor{
		Terminal: shell.NewTerminal(w), session: session, lesson: l, image: image, own: image != l.demoImage(),
		screen: &screen{paged: prompted}, skipped: map[string]bool{},
	}
	defer t.Close()
	t.screen.terminal, _ = t.Stdout.(*os.File)
	t.screen.out = session.Divert(t.screen)
	defer session.Divert(t.screen.out)
	err := t.Perform(ctx, t.openLesson)
	if err == nil && prompted {
		err = t.Open(ctx)
		t.Stderr = t.screen // the prompt's own words take their turn on the page
	}
	if err == nil {
		err = t.teach(ctx)
	}
	if errors.Is(err, io.EOF) {
		return context.Cause(ctx)
	}
	return cmp.Or(err, t.screen.flush())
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
	index := 0
	if t.Prompted {
		index = t.lesson.indexOf(readProgress().Places[t.lesson.placeName(t.image)])
	}
	err := t.Perform(ctx, func(state *lua.LState) error { return t.introduce(state, index) })
	for err == nil && index < len(t.lesson.steps) {
		index, err = t.visit(ctx, index)
	}
	if err == nil {
		t.notePlace(func(at *place) { *at = place{Ended: true, Solved: at.Solved} })
		err = t.Perform(ctx, t.conclude)
	}
	if err == nil && t.Prompted {
		_, err = t.page()
	}
	return err
}

// visit shows a step and waits for the learner. It returns the index of the step to show next.
func (t *tutor) visit(ctx context.Context, index int) (next int, err error) {
	if err := t.catchUp(ctx, index); err != nil {
		return 0, err
	}
	asked, err := t.play(ctx, index)
	if err != nil || !t.Prompted {
		return index + 1, err
	}
	t.notePlace(func(at *place) { at.Step, at.Number = t.lesson.steps[index].title, index+1 })
	return t.pause(ctx, index, asked)
}

// catchUp gives the variables the values that they have at the start of a step.
// Steps that the learner has jumped over are run unseen.
func (t *tutor) catchUp(ctx context.Context, index int) error {
	if index < len(t.before) {
		t.before[index]()
		t.before = t.before[:index]
	}
	t.screen.muted = true
	defer func() { t.screen.muted = false }()
	for len(t.before) < index {
		if _, err := t.play(ctx, len(t.before)); err != nil {
			return err
		}
	}
	return nil
}

// play runs a step. It returns an error only if the lesson must end.
func (t *tutor) play(ctx context.Context, index int) (asked *question, err error) {
	t.before = append(t.before, t.Scope.Keep())
	err = t.Perform(ctx, func(state *lua.LState) (err error) {
		asked, err = t.present(state, index)
		return err
	})
	if err != nil && (ctx.Err() != nil || !t.Prompted && !t.blamesImage(err)) {
		where := fmt.Sprint("step ", index+1)
		if t.lesson.steps[index].isTask {
			where = "task"
		}
		return nil, fmt.Errorf("%s.lua, %s: %w", t.lesson.Name, where, err)
	}
	if err != nil {
		t.Tell("\n" + t.Page.Paragraph("This step could not be finished: "+text.Message(err.Error()), ""))
		t.passOver(t.lesson.steps[index])
	}
	return asked, nil
}

// blamesImage reports whether the lesson should go on after an error. Any part of a learner's
// image may be missing or damaged, but on the lesson's own demo an error is the lesson's.
func (t *tutor) blamesImage(err error) bool {
	return t.own && !errors.As(err, new(fault.Stopped)) && !errors.Is(err, vm.ErrMemory)
}

// introduce starts the lesson, or welcomes back a learner who goes on at a later step.
func (t *tutor) introduce(state *lua.LState, index int) error {
	title := t.lesson.Summary
	if t.lesson.Number != 0 {
		title = fmt.Sprintf("Lesson %d: %s", t.lesson.Number, title)
	}
	t.print(state, t.Page.Bold(title)+"\n"+t.Page.Dim("on "+text.Terminal(t.image))+"\n")
	if index > 0 {
		t.narrate(state, "Going on where you left off. `back` goes back a step, and `restart` starts afresh.")
		return nil
	}
	t.narrate(state, t.lesson.intro)
	if t.Prompted {
		t.narrate(state, "After each step the prompt is yours: type any Lua, with Tab and `help(x)` to guide you. "+
			"Enter goes on, `back` goes back, and `hint` helps with a question. Ctrl-D leaves, and keeps your place.")
	}
	return nil
}

func (t *tutor) conclude(state *lua.LState) error {
	t.print(state, "\n"+t.Page.Bold("The end")+"\n"+t.Page.Dim("-------")+"\n")
	t.narrate(state, t.lesson.closing)
	if len(t.skipped) > 0 && t.own {
		t.print(state, "\n"+t.Page.Paragraph(fmt.Sprintf(
			"Your image had nothing to show for %s. Without it, `extlab learn %s` shows every step on a demo.",
			text.Count(int64(len(t.skipped)), "step"), text.Terminal(cmp.Or(t.lesson.Origin, t.lesson.Name))), ""))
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
