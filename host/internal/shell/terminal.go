package shell

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"regexp"
	"strconv"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/library"
	"extlab/host/internal/prompt"
	"extlab/host/internal/transcript"
	"extlab/host/internal/vm"
	"extlab/internal/text"
)

// Terminal is a workspace with a person at it.
type Terminal struct {
	*Workspace
	prompt     *prompt.Prompt
	interrupts chan os.Signal
	pending    string                 // the earlier lines of an unfinished statement
	inputs     []string               // the code of "input 1" and so on
	kept       []kept                 // what .save writes
	transcript *transcript.Transcript // nil in a lesson
	filed      *transcript.File       // its copy in the output folder
	hostFiles  []string               // the variables that .file set
	folders    library.Folders        // of the files that .load ran
	Gave       lua.LValue             // the value of the last statement that had one
	// IsWhole, if set, tells a line that is no Lua from the start of a longer statement.
	IsWhole func(line string) bool
}

// ErrInterrupted is Ctrl-C.
var ErrInterrupted = errors.New("interrupted")

// NewTerminal returns a terminal that does not yet read the keyboard.
func NewTerminal(w *Workspace) *Terminal {
	return &Terminal{Workspace: w, interrupts: make(chan os.Signal, 1)}
}

// Open starts to read the keyboard, until ctx ends.
func (t *Terminal) Open(ctx context.Context) (err error) {
	var history *prompt.History
	if path, err := prompt.HistoryPath(); err != nil {
		t.Console.Warn("the history is not kept: " + err.Error())
	} else if t.session.OnEvidence(path) {
		t.Console.Warn("the history is not kept: " + path + " is stored on the evidence")
	} else {
		history = &prompt.History{Path: path, Warn: t.Console.Warn}
	}
	completer := func(before string) (string, []string) { return t.complete(ctx, before) }
	if t.prompt, err = prompt.Open(history, completer, t.Stdout, t.Stderr); err == nil {
		t.Prompted = true
		context.AfterFunc(ctx, t.prompt.Close)
	}
	return err
}

// Close gives the keyboard back.
func (t *Terminal) Close() {
	signal.Stop(t.interrupts)
	if t.prompt != nil {
		t.prompt.Close()
	}
}

// Tell shows the prompt's own words, which are no part of standard output.
func (t *Terminal) Tell(safe string) {
	fmt.Fprint(t.Stderr, safe)
	if t.transcript != nil {
		fmt.Fprint(t.transcript, safe)
	}
}

// Perform does the work of one statement, which Ctrl-C and --timeout can stop.
func (t *Terminal) Perform(ctx context.Context, work func(*lua.LState) error) error {
	ctx, interrupt := context.WithCancelCause(ctx)
	defer interrupt(nil)
	defer t.watchKeyboard(interrupt)()
	return t.session.Step(ctx, work)
}

// watchKeyboard interrupts on Ctrl-C. If that has no effect, as on a device that hangs, another ends the program.
func (t *Terminal) watchKeyboard(interrupt context.CancelCauseFunc) (unwatch func()) {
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
				if interrupt(ErrInterrupted); stuck == nil {
					stuck = time.After(patience)
				}
			case <-stuck:
				t.Console.Warn("still stopping; another Ctrl-C ends extlab")
				signal.Stop(t.interrupts)
			}
		}
	}()
	return func() { close(over); <-gone }
}

// Read returns a whole statement, a command or an empty line; ErrInterrupted for one that was abandoned; or io.EOF.
func (t *Terminal) Read(label string) (string, error) {
	defer func() { t.pending = "" }()
	for label += ">"; ; label = strings.Repeat(" ", len(label)-3) + "..>" {
		line, err := t.prompt.Read(t.Page.Bold(label) + " ")
		if errors.Is(err, prompt.ErrInterrupt) || errors.Is(err, io.EOF) && t.pending != "" {
			t.remember(t.pending)
			return "", ErrInterrupted
		}
		if err != nil {
			return "", err
		}
		code := t.pending + line
		if _, err := Parse("", code, 1); !vm.Incomplete(err) || t.IsCommand(code) ||
			t.IsWhole != nil && t.IsWhole(code) {
			t.remember(code)
			return strings.TrimSpace(code), nil
		}
		t.pending = code + "\n"
	}
}

// remember puts a statement in the history: as one line, unless its line ends matter.
func (t *Terminal) remember(code string) {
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

// bareHelp is help as other prompts take it. No Lua looks like this.
var bareHelp = regexp.MustCompile(`^\.?help +(\w[\w.: ]*)$`)

var longString = regexp.MustCompile(`\[=*\[|\\\n`)

// Obey carries out what was typed. It returns an error only if the prompt must end.
func (t *Terminal) Obey(ctx context.Context, code string) error {
	if code == "" {
		return nil
	}
	t.beginEntry("extlab", code)
	if topic := bareHelp.FindStringSubmatch(code); topic != nil {
		code = "help(" + strconv.Quote(topic[1]) + ")"
	} else if t.IsCommand(code) {
		return t.command(ctx, code)
	}
	t.inputs = append(t.inputs, code)
	st, err := Parse(inputName+strconv.Itoa(len(t.inputs)), code, 1)
	if err == nil {
		err = t.Perform(ctx, func(state *lua.LState) error { return t.Run(state, st) })
	}
	if ctx.Err() != nil || t.session.Unheard() {
		return io.EOF
	}
	t.complain(err)
	return nil
}

// Run runs a statement and shows its value.
func (t *Terminal) Run(state *lua.LState, st Statement) error {
	t.session.RestartRecords(state)
	last := t.Last
	delete(t.borrowed, "_")
	results, err := t.Evaluate(state, st)
	if len(results) > 0 {
		t.Gave = results[0]
	}
	if err != nil {
		return err
	}
	// An iterator does its work, and so may fail, only as it is shown. Then the statement has not worked.
	shown := t.Last
	t.Last = last
	t.previewAll(state, results)
	t.Last = shown
	t.keep(state, st, results, last != shown)
	return nil
}

const inputName = "input "

var inputPosition = regexp.MustCompile(`(?m)^` + inputName + `(\d+):(\d+): `)

// complain shows an error, and the line that it came from unless that is the only one just typed.
func (t *Terminal) complain(err error) {
	if err == nil {
		return
	}
	message, where := err.Error(), err.Error()
	if failure := (*vm.Error)(nil); errors.As(err, &failure) {
		where += "\n" + failure.Traceback
	}
	if errors.Is(err, ErrInterrupted) {
		t.Tell("\n") // after the terminal's ^C
	}
	t.Tell(t.Page.Bad("error:") + " " + text.Message(inputPosition.ReplaceAllString(message, "")) + "\n")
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
		t.Tell("  " + place + ": " + t.Page.Code(text.Message(strings.TrimSpace(lines[line-1]))) + "\n")
	}
}
