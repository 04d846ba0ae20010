package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"

	lua "github.com/yuin/gopher-lua"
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
		q.answer = t.spell(state, value)
	}
	t.print(state, "\n"+t.page.Bold("Question")+"\n"+t.page.Paragraph(t.fill(state, s.question), "  "))
	for i, choice := range s.choices {
		t.print(state, t.page.Hanging(t.fill(state, choice), "    "+letters[i:i+1]+") ", "       "))
	}
	if t.prompt == nil {
		t.answers = append(t.answers, t.page.Hanging(fmt.Sprintf("Step %d: %s", index+1, q.solution()), "  ", "    "))
	} else {
		t.print(state, t.page.Dim("  Type the answer, or Lua that gives it. Enter alone shows it.")+"\n")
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
	defer t.scope.Keep()() // the next step relies on the lesson's variables
	t.tell("\n")
	for {
		label := "learn"
		if asked != nil {
			label = "answer"
		}
		code, err := t.read(label)
		switch {
		case errors.Is(err, errInterrupted):
		case err != nil || code == "" && asked == nil:
			return err
		case code == "":
			t.tell(t.page.Paragraph("The answer is "+asked.solution(), ""))
			asked = nil
		case asked != nil:
			if asked, err = t.attempt(ctx, asked, code); err != nil {
				return err
			}
		default:
			if err := t.obey(ctx, code); err != nil {
				return err
			}
		}
	}
}

// plainAnswer is words, a number or a path: nothing that is worth running.
var plainAnswer = regexp.MustCompile(`^(?:[\w ,]+[.)]?|/.*|"[^"]*")$`)

// attempt checks an answer, or runs Lua and checks its value. It returns the question if that is still open.
func (t *tutor) attempt(ctx context.Context, q *question, code string) (*question, error) {
	_, isVariable := t.scope.Lookup(code)
	isAnswer := plainAnswer.MatchString(code) && !t.isCommand(code) && code != "_" && (!isVariable || q.choices > 0 && len(code) == 1)
	right := q.accepts(code)
	if !right && !isAnswer {
		t.gave = lua.LNil
		if err := t.obey(ctx, code); err != nil {
			return q, err
		}
		right = q.choices == 0 && t.gave.Type() != lua.LTNil && q.accepts(t.gave.String())
	}
	switch {
	case right:
		t.tell(t.page.Hanging(q.why+" Enter goes on.", t.page.Good("Right.")+" ", ""))
		return nil, nil
	case isAnswer:
		t.tell(t.page.Hanging(cmp.Or(q.hint, "Try again, or press Enter to see the answer."), t.page.Bad("Not quite.")+" ", ""))
	}
	return q, nil
}
