package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings"
	"extlab/host/internal/vm"
	"extlab/internal/text"
)

// tutor takes a learner through a lesson, or without a prompt prints it as a handout.
type tutor struct {
	*terminal
	lesson  *lesson
	own     bool     // the image is the learner's
	answers []string // for the end of a handout
	skipped int
}

// Learn runs the lesson of a path, name or number on options.Image, or on the lesson's demo if that is "".
func Learn(ctx context.Context, options Options, name string) error {
	l, err := findLesson(name)
	if err != nil {
		return err
	}
	if options.Format != "" && options.Format != "table" {
		return Usagef("a lesson is text, and has no --format %s", options.Format)
	}
	own := options.Image != "" && options.Image != demoPrefix+l.demo
	options.Image = cmp.Or(options.Image, demoPrefix+l.demo)
	w, err := newWorkspace(options)
	if err != nil {
		return err
	}
	t := &tutor{terminal: newTerminal(w), lesson: l, own: own}
	defer t.close()
	err = t.perform(ctx, t.openLesson)
	if err == nil && Interactive(options) && w.stdout.terminal {
		err = t.open(ctx)
	}
	if err == nil {
		err = t.teach(ctx)
	}
	if errors.Is(err, io.EOF) {
		err = context.Cause(ctx)
	}
	return w.finish(err)
}

func (t *tutor) openLesson(state *lua.LState) error {
	if err := t.openEvidence(state.Context()); err != nil {
		return err
	}
	if _, err := t.tryEvidence(state, "fs"); err != nil {
		if journal, _ := t.tryEvidence(state, "journal"); journal == lua.LNil {
			return err
		}
	}
	return t.openFolder(&t.work, t.account(state, t.lesson.name, t.lesson.source))
}

func (t *tutor) teach(ctx context.Context) error {
	if err := t.perform(ctx, t.introduce); err != nil {
		return err
	}
	for i := range t.lesson.steps {
		var asked *question
		err := t.perform(ctx, func(state *lua.LState) (err error) {
			asked, err = t.present(state, i)
			return err
		})
		if err != nil && (ctx.Err() != nil || t.prompt == nil && !t.blamesImage(err)) {
			return fmt.Errorf("%s%s, step %d: %w", t.lesson.name, extension, i+1, err)
		}
		if err != nil {
			t.tell("\n" + t.page.Paragraph("This step could not be finished: "+text.Message(err.Error()), ""))
			t.passOver(t.lesson.steps[i])
		}
		if t.prompt != nil {
			if err := t.pause(ctx, asked); err != nil {
				return err
			}
		}
	}
	return t.perform(ctx, t.conclude)
}

// blamesImage reports whether the lesson should go on after an error. Any part of a learner's
// image may be missing or damaged, but on the lesson's own demo an error is the lesson's.
func (t *tutor) blamesImage(err error) bool {
	return t.own && !errors.As(err, new(stopped)) && !errors.Is(err, vm.ErrMemory)
}

// passOver leaves as nil the variables that a step did not get to set, so that later steps can test them.
func (t *tutor) passOver(s step) {
	t.skipped++
	for _, code := range []string{s.prepare, s.code} {
		statements, _ := splitScript("", code) // what does not parse sets nothing
		for _, st := range statements {
			t.scope.Foresee(st.chunk)
		}
	}
}

func (t *tutor) print(state *lua.LState, safe string) { halt(state, t.say(safe)) }

// narrate prints prose after a blank line, with the values of its ${expressions}.
func (t *tutor) narrate(state *lua.LState, source string) {
	if source != "" {
		t.print(state, "\n"+t.page.Text(t.fill(state, source)))
	}
}

var (
	placeholder = regexp.MustCompile(`(?s)\$\{(.*?)\}`)
	linePrefix  = regexp.MustCompile(`^\S+:\d+: `)
)

func (t *tutor) fill(state *lua.LState, source string) string {
	return placeholder.ReplaceAllStringFunc(source, func(match string) string {
		value, err := t.valueOf(state, match[2:len(match)-1])
		halt(state, err)
		return t.spell(state, value)
	})
}

// valueOf runs Lua that the learner does not see.
func (t *tutor) valueOf(state *lua.LState, code string) (lua.LValue, error) {
	st, err := parseStatement(t.lesson.name, code, 1)
	if err != nil {
		return nil, err
	}
	defer func(last lua.LValue) { t.last = last }(t.last)
	results, err := t.evaluate(state, st)
	return append(results, lua.LNil)[0], err
}

func (t *tutor) introduce(state *lua.LState) error {
	title := t.lesson.summary
	if t.lesson.number != 0 {
		title = fmt.Sprintf("Lesson %d: %s", t.lesson.number, title)
	}
	t.print(state, t.page.Bold(title)+"\n"+t.page.Dim("on "+text.Terminal(t.options.Image))+"\n")
	t.narrate(state, t.lesson.intro)
	if t.prompt != nil {
		t.narrate(state, "After each step the prompt is yours: type any Lua, with Tab and `help(x)` to guide you. Enter goes on, and Ctrl-D leaves.")
	}
	return nil
}

// present shows a step, and returns its question if it has one.
func (t *tutor) present(state *lua.LState, index int) (*question, error) {
	s := t.lesson.steps[index]
	heading := fmt.Sprintf("Step %d of %d: %s", index+1, len(t.lesson.steps), s.title)
	t.print(state, "\n"+t.page.Bold(heading)+"\n"+t.page.Dim(strings.Repeat("-", min(len(heading), t.page.Width)))+"\n")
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
		t.print(state, "\n"+t.page.Dim(label)+"\n"+indented(t.page.Code(t.fill(state, code))))
	}
}

// prepare looks for the step's example, and says so if the image has none.
func (t *tutor) prepare(state *lua.LState, s step) (ready bool, err error) {
	if s.demo != "" {
		image, err := t.openImage(state.Context(), demoPrefix+s.demo)
		if err != nil {
			return false, err
		}
		volume := callMethod(state, t.env.Image(state, image, bindings.Choice{}), "volume")
		t.scope.Set("demo", callMethod(state, volume, "open"))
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
		halt(state, t.settle())
		t.console.Warn(linePrefix.ReplaceAllString(err.Error(), ""))
	}
	return false, nil
}

// demonstrate runs code as if it were typed.
func (t *tutor) demonstrate(state *lua.LState, code string) error {
	statements, err := splitScript(t.lesson.name, code)
	if len(statements) > 0 {
		t.print(state, "\n")
	}
	for _, st := range statements {
		mark := "> "
		for line := range strings.Lines(st.code) {
			t.print(state, t.page.Dim(mark)+t.page.Code(strings.TrimSuffix(line, "\n"))+"\n")
			mark = "  "
		}
		if err := t.run(state, st); err != nil {
			return err
		}
	}
	return err
}

func (t *tutor) conclude(state *lua.LState) error {
	t.print(state, "\n"+t.page.Bold("The end")+"\n"+t.page.Dim("-------")+"\n")
	t.narrate(state, t.lesson.closing)
	if t.skipped > 0 && t.own {
		t.print(state, "\n"+t.page.Paragraph(fmt.Sprintf("Your image had nothing to show for %s. Without it, `extlab learn %s` shows every step on a demo.",
			text.Count(int64(t.skipped), "step"), text.Terminal(cmp.Or(t.lesson.origin, t.lesson.name))), ""))
	}
	if t.answers != nil {
		t.print(state, "\n"+t.page.Bold("Answers")+"\n"+strings.Join(t.answers, ""))
	}
	for _, next := range course(func(string) {}) {
		if t.lesson.number != 0 && next.number == t.lesson.number+1 {
			t.print(state, "\n"+t.page.Paragraph(fmt.Sprintf("Next: `extlab learn %d`. %s.", next.number, next.summary), ""))
			break
		}
	}
	return nil
}
