package tutor

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"extlab/host/internal/shell"
	"extlab/internal/text"
)

// commands are the words that steer a lesson. They work with a dot before them too, as the shell's own do.
var commands = [][2]string{
	{"hint", "Gives a hint for the question, and another each time."},
	{"skip", "Shows the answer to the question."},
	{"back", "Goes back a step."},
	{"again", "Shows this step again."},
	{"task", "Goes straight to the task at the end."},
	{"restart", "Starts the lesson afresh."},
}

// commandOf returns the command that a line gives, or "". A variable of the same name hides the form without a dot.
func (t *tutor) commandOf(line string) string {
	word := strings.ToLower(strings.TrimPrefix(line, "."))
	if _, isVariable := t.Scope.Lookup(line); isVariable ||
		!slices.ContainsFunc(commands, func(command [2]string) bool { return command[0] == word }) {
		return ""
	}
	return word
}

// pause hands the prompt to the learner, and returns the index of the step that they go on to.
func (t *tutor) pause(ctx context.Context, index int, asked *question) (next int, err error) {
	defer t.Scope.Keep()() // the next step relies on the lesson's variables
	// An answer such as "b." would otherwise pass for the start of a longer statement.
	t.IsWhole = func(line string) bool { return asked != nil && (t.accepts(asked, line) || isLetter(line)) }
	t.Tell("\n")
	for {
		line, err := t.read(asked)
		if errors.Is(err, shell.ErrInterrupted) {
			continue
		}
		if err != nil {
			return 0, err
		}
		if next, moves := t.destination(line, index, asked); moves {
			return next, nil
		}
		if asked, err = t.respond(ctx, line, asked); err != nil {
			return 0, err
		}
	}
}

func isLetter(line string) bool { return len(line) == 2 && line[1] == '.' }

// destination returns the step that a line leads to, if it leads to one.
func (t *tutor) destination(line string, index int, asked *question) (next int, moves bool) {
	if asked != nil && t.accepts(asked, line) {
		return 0, false
	}
	switch t.commandOf(line) {
	case "back":
		return max(index-1, 0), true
	case "again":
		return index, true
	case "restart":
		return 0, true
	case "task":
		return len(t.lesson.steps) - 1, true
	case "skip":
		return index + 1, asked == nil
	}
	return index + 1, line == "" && asked == nil
}

// respond deals with a line within a step. It returns the question if that is still open.
func (t *tutor) respond(ctx context.Context, line string, asked *question) (*question, error) {
	command := t.commandOf(line)
	switch {
	case asked != nil && t.accepts(asked, line):
	case command == "hint":
		t.hint(asked)
		return asked, nil
	case line == "" && asked.isTask:
		t.Tell(t.Page.Paragraph("The task is still open. `hint` helps, `back` goes back and `skip` shows the answer.", ""))
		return asked, nil
	case line == "" || command == "skip":
		t.reveal(asked)
		return nil, nil
	case line == ".help" || line == "help" || line == "?":
		t.Tell(t.Page.List(commands) + shell.Help(t.Page))
		return asked, nil
	case asked == nil:
		return nil, t.Obey(ctx, line)
	}
	right, err := t.attempt(ctx, asked, line)
	if !right {
		return asked, err
	}
	if asked.isTask {
		t.notePlace(func(at *place) { at.Solved = true })
	}
	return nil, err
}

// read pages through the output that is waiting, and then returns a line from the prompt.
func (t *tutor) read(asked *question) (string, error) {
	if line, err := t.page(); line != "" || err != nil {
		return line, err
	}
	label := "learn"
	if asked != nil {
		label = "answer"
	}
	line, err := t.Read(label)
	return line, cmp.Or(err, t.screen.turn())
}

// page shows the held output a screen at a time. If the learner types something instead, it returns that.
func (t *tutor) page() (line string, err error) {
	const eraseLineAbove = "\x1b[A\x1b[K"
	for t.screen.hasMore() {
		line, err := t.Read("Enter for more")
		if line == "q" || errors.Is(err, shell.ErrInterrupted) {
			t.screen.held, t.screen.dropped = nil, 0
			return "", nil
		}
		if line != "" || err != nil {
			return line, cmp.Or(err, t.screen.flush())
		}
		if t.Page.Color { // so the terminal knows escapes
			t.screen.held[0] = eraseLineAbove + t.screen.held[0]
		}
		if err := t.screen.turn(); err != nil {
			return "", err
		}
	}
	if dropped := t.screen.dropped; dropped > 0 {
		t.screen.dropped, t.screen.shown = 0, 0
		t.Tell(t.Page.Dim("... and "+text.Count(int64(dropped), "more line")) + "\n")
	}
	return "", nil
}
