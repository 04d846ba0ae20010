package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/outdir"
	"extlab/host/internal/prompt"
	"extlab/host/internal/prose"
	"extlab/host/internal/vm"
	"extlab/internal/text"
)

// terminal is a workspace with a person at it.
type terminal struct {
	*workspace
	page       prose.Page
	prompt     *prompt.Prompt
	interrupts chan os.Signal
	pending    string     // the earlier lines of an unfinished statement
	inputs     []string   // the code of "input 1" and so on
	kept       []kept     // what .save writes
	gave       lua.LValue // the value of the last statement that had one
}

var errInterrupted = errors.New("interrupted")

func newTerminal(w *workspace) *terminal {
	return &terminal{workspace: w, page: w.page(), interrupts: make(chan os.Signal, 1)}
}

// open starts to read the keyboard, until ctx ends.
func (t *terminal) open(ctx context.Context) (err error) {
	var history *prompt.History
	if path, err := prompt.HistoryPath(); err != nil {
		t.console.Warn("the history is not kept: " + err.Error())
	} else if t.onEvidence(path) {
		t.console.Warn("the history is not kept: " + path + " is stored on the evidence")
	} else {
		history = &prompt.History{Path: path, Warn: t.console.Warn}
	}
	completer := func(before string) (string, []string) { return t.complete(ctx, before) }
	if t.prompt, err = prompt.Open(history, completer, t.options.Stdout, t.options.Stderr); err == nil {
		t.prompted = true
		context.AfterFunc(ctx, t.prompt.Close)
	}
	return err
}

func (t *terminal) close() {
	signal.Stop(t.interrupts)
	if t.prompt != nil {
		t.prompt.Close()
	}
}

func (s *session) onEvidence(path string) bool {
	var files []string
	for _, image := range s.images {
		files = append(files, image.Files...)
	}
	return outdir.OnEvidence(path, files)
}

// tell shows the prompt's own words, which are no part of standard output.
func (t *terminal) tell(safe string) { fmt.Fprint(t.options.Stderr, safe) }

// perform is session.do for one statement, which Ctrl-C and --timeout can stop.
func (t *terminal) perform(ctx context.Context, work func(*lua.LState) error) error {
	ctx, stop := t.limit(ctx)
	defer stop()
	ctx, interrupt := context.WithCancelCause(ctx)
	defer interrupt(nil)
	defer t.watchKeyboard(interrupt)()
	err := t.do(ctx, work)
	if t.midLine && t.stdout.terminal { // the prompt would erase that line
		err = cmp.Or(err, t.say("\n"))
	}
	err = cmp.Or(err, t.settle())
	t.console.Flush()
	return err
}

// watchKeyboard interrupts on Ctrl-C. If that has no effect, as on a device that hangs, another ends the program.
func (t *terminal) watchKeyboard(interrupt context.CancelCauseFunc) (unwatch func()) {
	const patience = 5 * time.Second
	signal.Notify(t.interrupts, os.Interrupt)
	select {
	case <-t.interrupts: // meant for the statement before
	default:
	}
	over, gone := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(gone)
		var stuck <-chan time.Time
		for {
			select {
			case <-over:
				return
			case <-t.interrupts:
				if interrupt(errInterrupted); stuck == nil {
					stuck = time.After(patience)
				}
			case <-stuck:
				t.console.Warn("still stopping; another Ctrl-C ends extlab")
				signal.Stop(t.interrupts)
			}
		}
	}()
	return func() { close(over); <-gone }
}

// read returns a whole statement, a command or an empty line; errInterrupted for one that was abandoned; or io.EOF.
func (t *terminal) read(label string) (string, error) {
	defer func() { t.pending = "" }()
	for label += ">"; ; label = strings.Repeat(" ", len(label)-3) + "..>" {
		line, err := t.prompt.Read(t.page.Bold(label) + " ")
		if errors.Is(err, prompt.ErrInterrupt) || errors.Is(err, io.EOF) && t.pending != "" {
			t.remember(t.pending)
			return "", errInterrupted
		}
		if err != nil {
			return "", err
		}
		code := t.pending + line
		if _, err := parseStatement("", code, 1); !vm.Incomplete(err) || t.isCommand(code) {
			t.remember(code)
			return strings.TrimSpace(code), nil
		}
		t.pending = code + "\n"
	}
}

// remember puts a statement in the history: as one line, unless its line ends matter.
func (t *terminal) remember(code string) {
	var lines []string
	for line := range strings.Lines(code) {
		if line = strings.TrimSpace(line); line != "" {
			lines = append(lines, line)
		}
	}
	if len(lines) > 1 && !strings.Contains(code, "--") && !longString.MatchString(code) {
		lines = []string{strings.Join(lines, " ")}
	}
	for _, line := range lines {
		t.prompt.Remember(line)
	}
}

var longString = regexp.MustCompile(`\[=*\[|\\\n`)

// obey carries out what was typed. It returns an error only if the prompt must end.
func (t *terminal) obey(ctx context.Context, code string) error {
	if t.isCommand(code) {
		return t.command(code)
	}
	if code == "" {
		return nil
	}
	t.inputs = append(t.inputs, code)
	st, err := parseStatement(inputName+strconv.Itoa(len(t.inputs)), code, 1)
	if err == nil {
		err = t.perform(ctx, func(state *lua.LState) error { return t.run(state, st) })
	}
	if ctx.Err() != nil || t.stdout.closedEarly() && t.folder == nil {
		return io.EOF
	}
	t.complain(err)
	return nil
}

// run runs a statement and shows its value.
func (t *terminal) run(state *lua.LState, st statement) error {
	t.restartRecords(state)
	last := t.last
	delete(t.borrowed, "_")
	results, err := t.evaluate(state, st)
	if len(results) > 0 {
		t.gave = results[0]
	}
	if err == nil {
		t.keep(state, st, results, last != t.last)
		t.previewAll(state, results)
	}
	return err
}

const inputName = "input "

var (
	inputPosition = regexp.MustCompile(`(?m)^` + inputName + `(\d+):(\d+): `)
	undefined     = regexp.MustCompile(`^` + inputName + `\S+ '(\w+)' is not defined`)
)

// complain shows an error, and the line that it came from unless that is the only one just typed.
func (t *terminal) complain(err error) {
	if err == nil {
		return
	}
	message, where := err.Error(), err.Error()
	if failure := (*vm.Error)(nil); errors.As(err, &failure) {
		where += "\n" + failure.Traceback
	}
	if match := undefined.FindStringSubmatch(message); match != nil && slices.Contains(RecipeNames(), match[1]) {
		message = fmt.Sprintf("%s is a recipe: call it as recipes.%[1]s{ ... }, and see help(recipes.%[1]s)", match[1])
	}
	if errors.Is(err, errInterrupted) {
		t.tell("\n") // after the terminal's ^C
	}
	t.tell(t.page.Bad("error:") + " " + text.Message(inputPosition.ReplaceAllString(message, "")) + "\n")
	match := inputPosition.FindStringSubmatch(where)
	if match == nil {
		return
	}
	input, _ := strconv.Atoi(match[1]) // a number too large is out of range below
	line, _ := strconv.Atoi(match[2])
	if input < 1 || input > len(t.inputs) {
		return
	}
	lines, place := strings.Split(t.inputs[input-1], "\n"), fmt.Sprint("line ", line)
	if input < len(t.inputs) {
		place += " of an earlier statement"
	} else if len(lines) == 1 {
		return
	}
	if line >= 1 && line <= len(lines) {
		t.tell("  " + place + ": " + t.page.Code(text.Message(strings.TrimSpace(lines[line-1]))) + "\n")
	}
}
