package tutor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/shell"
)

// question is one that awaits its answer.
type question struct {
	answer, hint, why string
	choices           int
}

// pose prints a step's question.
func (t *tutor) pose(state *lua.LState, index int) (*question, error) {
	s := t.lesson.steps[index]
	if s.question == "" {
		return nil, nil
	}
	q := &question{answer: s.answer, hint: t.fill(state, s.hint), why: t.fill(state, s.why), choices: len(s.choices)}
	if q.choices == 0 {
		value, err := t.valueOf(state, s.answer)
		if err != nil {
			return nil, err
		}
		q.answer = t.Spell(state, value)
	}
	t.print(state, "\n"+t.Page.Bold("Question")+"\n"+t.Page.Paragraph(t.fill(state, s.question), "  "))
	for i, choice := range s.choices {
		t.print(state, t.Page.Hanging(t.fill(state, choice), "    "+letters[i:i+1]+") ", "       "))
	}
	if !t.Prompted {
		t.answers = append(t.answers, t.Page.Hanging(fmt.Sprintf("Step %d: %s", index+1, q.solution()), "  ", "    "))
	} else {
		t.print(state, t.Page.Dim("  Type the answer, or Lua that gives it. Enter alone shows it.")+"\n")
	}
	return q, nil
}

func (q *question) solution() string { return q.answer + ". " + q.why }

// accepts passes over case, quotes and the commas in a number.
func (q *question) accepts(attempt string) bool {
	plain := func(s string) string { return strings.ReplaceAll(strings.Trim(s, ` "'().`), ",", "") }
	return strings.EqualFold(plain(attempt), plain(q.answer))
}

// pause hands the prompt to the learner, until an empty line.
func (t *tutor) pause(ctx context.Context, asked *question) error {
	defer t.Scope.Keep()() // the next step relies on the lesson's variables
	t.Tell("\n")
	for {
		label := "learn"
		if asked != nil {
			label = "answer"
		}
		code, err := t.Read(label)
		switch {
		case errors.Is(err, shell.ErrInterrupted):
		case err != nil || code == "" && asked == nil:
			return err
		case code == "":
			t.Tell(t.Page.Paragraph("The answer is "+asked.solution(), ""))
			asked = nil
		case asked != nil:
			if asked, err = t.attempt(ctx, asked, code); err != nil {
				return err
			}
		default:
			if err := t.Obey(ctx, code); err != nil {
				return err
			}
		}
	}
}

// plainAnswer is words, a number or a path: nothing that is worth running.
var plainAnswer = regexp.MustCompile(`^(?:[\w ,]+[.)]?|/.*|"[^"]*")$`)

// attempt checks an answer, or runs Lua and checks its value. It returns the question if that is still open.
func (t *tutor) attempt(ctx context.Context, q *question, code string) (*question, error) {
	_, isVariable := t.Scope.Lookup(code)
	isAnswer := plainAnswer.MatchString(code) && !t.IsCommand(code) && code != "_" &&
		(!isVariable || q.choices > 0 && len(code) == 1)
	right := q.accepts(code)
	if !right && !isAnswer {
		t.Gave = lua.LNil
		if err := t.Obey(ctx, code); err != nil {
			return q, err
		}
		right = q.choices == 0 && t.Gave.Type() != lua.LTNil && q.accepts(t.Gave.String())
	}
	switch {
	case right:
		t.Tell(t.Page.Hanging(q.why+" Enter goes on.", t.Page.Good("Right.")+" ", ""))
		return nil, nil
	case isAnswer:
		hint := cmp.Or(q.hint, "Try again, or press Enter to see the answer.")
		t.Tell(t.Page.Hanging(hint, t.Page.Bad("Not quite.")+" ", ""))
	}
	return q, nil
}
