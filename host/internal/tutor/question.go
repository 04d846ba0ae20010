package tutor

import (
	"context"
	"fmt"
	"regexp"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings"
	"extlab/host/internal/answer"
	"extlab/host/internal/shell"
)

// question is one that awaits its answer.
type question struct {
	shown, expected string // the answer as the learner sees it, and as answer.Matches takes it
	choices         []string
	hints           []string
	hinted          int // how many hints were given
	why, solution   string
	isTask          bool
}

// pose prints a step's question.
func (t *tutor) pose(state *lua.LState, index int) (*question, error) {
	s := t.lesson.steps[index]
	if s.question == "" {
		return nil, nil
	}
	q := &question{
		shown: s.answer, choices: t.fillAll(state, s.choices), hints: t.fillAll(state, s.hints),
		why: t.fill(state, s.why), solution: t.fill(state, s.solution), isTask: s.isTask,
	}
	if q.choices == nil {
		value, err := t.valueOf(state, s.answer)
		if err != nil {
			return nil, err
		}
		q.shown, q.expected = t.Spell(state, value), t.exactly(state, value)
	}
	t.print(state, "\n"+t.Page.Bold("Question")+"\n"+t.Page.Paragraph(t.fill(state, s.question), "  "))
	for i, choice := range q.choices {
		t.print(state, t.Page.Hanging(choice, "    "+letters[i:i+1]+") ", "       "))
	}
	advice := "Type the answer, or Lua that gives it. `hint` helps; Enter alone shows it."
	if q.isTask {
		advice = "Type the answer, or Lua that gives it. `hint` helps, and `skip` gives up."
	}
	if t.Prompted {
		t.print(state, t.Page.Dim("  "+advice)+"\n")
	} else {
		t.answers = append(t.answers, t.forHandout(q, index))
	}
	return q, nil
}

func (t *tutor) fillAll(state *lua.LState, sources []string) (filled []string) {
	for _, source := range sources {
		filled = append(filled, t.fill(state, source))
	}
	return filled
}

// exactly spells a value so that a time can be told from words.
func (t *tutor) exactly(state *lua.LState, value lua.LValue) string {
	if moment, ok := bindings.TimeOf(value); ok {
		return moment.UTC().Format(time.RFC3339Nano)
	}
	return t.Spell(state, value)
}

func (t *tutor) forHandout(q *question, index int) string {
	if !q.isTask {
		return t.Page.Hanging(fmt.Sprintf("Step %d: %s. %s", index+1, q.shown, q.why), "  ", "    ")
	}
	var out strings.Builder
	for i, hint := range q.hints {
		out.WriteString(t.Page.Hanging(fmt.Sprintf("Task, hint %d: %s", i+1, hint), "  ", "    "))
	}
	return out.String() + t.Page.Hanging("Task: "+q.shown+". "+q.why, "  ", "    ") + t.showSolution(q)
}

func (t *tutor) showSolution(q *question) string {
	if q.solution == "" {
		return ""
	}
	return "\n" + t.Page.Dim("One way to find it:") + "\n" + t.codeLines(q.solution)
}

func (t *tutor) reveal(q *question) {
	t.Tell(t.Page.Paragraph("The answer is "+q.shown+". "+q.why, "") + t.showSolution(q))
}

// hint gives the next hint, or all of them again once none is left.
func (t *tutor) hint(q *question) {
	if q == nil {
		t.Tell(t.Page.Paragraph("No question is open. Enter goes on, and `help(x)` explains any value.", ""))
		return
	}
	first := q.hinted
	if q.hinted == len(q.hints) {
		first = 0
		defer t.Tell(t.Page.Paragraph("There is no further hint. `skip` shows the answer.", ""))
	} else {
		q.hinted++
	}
	for i := first; i < q.hinted; i++ {
		t.Tell(t.Page.Hanging(q.hints[i], t.Page.Bold(fmt.Sprintf("Hint %d of %d:", i+1, len(q.hints)))+" ", ""))
	}
}

// calculation is Lua that may hold the answer without giving it, as fs:group(2) does.
var calculation = regexp.MustCompile(`[\w)][(\[{]|\w [{"]|[a-z_]\w* *(?:[=+*%]|[-/] )`)

func isLua(code string) bool {
	_, err := shell.Parse("", code, 1)
	return err == nil
}

// accepts reports whether what was typed is the answer as it stands.
func (t *tutor) accepts(q *question, typed string) bool {
	bare := func(s string) string { return strings.ReplaceAll(strings.Trim(s, ` "'().`), ",", "") }
	switch {
	case strings.EqualFold(bare(typed), bare(q.shown)):
		return true
	case q.choices != nil:
		return answer.Choice(q.choices, typed) == strings.Index(letters, q.shown)
	case calculation.MatchString(typed) && isLua(typed):
		return false
	}
	return answer.Matches(q.expected, typed, t.Zone)
}

var (
	// plainAnswer is words, a number, a time or a path: nothing that is worth running.
	plainAnswer = regexp.MustCompile(`^(?:[\w ,]+[.)]?|\([a-z]\)|/.*|"[^"]*"|\d[\d ,.]*[\w ]*|.*\d:\d\d\b[^"')]*)$`)
	fileName    = regexp.MustCompile(`^([\w-]+)(?:\.\w+)+$`)
)

// isGuess tells a wrong answer from Lua with which the learner is looking for the right one.
func (t *tutor) isGuess(q *question, typed string) bool {
	if q.choices != nil && answer.Choice(q.choices, typed) >= 0 && (len(typed) == 1 || !t.isName(typed)) {
		return true
	}
	if match := fileName.FindStringSubmatch(typed); match != nil && strings.HasPrefix(q.expected, "/") {
		return !t.isName(match[1])
	}
	isStatement := strings.HasPrefix(typed, "local ") || strings.HasPrefix(typed, "return ")
	return plainAnswer.MatchString(typed) && !isStatement && !t.IsCommand(typed) && !t.isName(typed)
}

func (t *tutor) isName(word string) bool {
	_, isVariable := t.Scope.Lookup(word)
	return isVariable || word == "_" || word == "fs" || word == "journal" || word == "image" // these open on first use
}

// attempt checks an answer, or runs Lua and checks its value.
func (t *tutor) attempt(ctx context.Context, q *question, typed string) (right bool, err error) {
	right = t.accepts(q, typed)
	if !right && t.isGuess(q, typed) {
		advice := "Try again, or type `hint`."
		if !q.isTask && q.hinted < len(q.hints) { // a task gives hints only when asked
			advice = q.hints[q.hinted]
			q.hinted++
		}
		t.Tell(t.Page.Hanging(advice, t.Page.Bad("Not quite.")+" ", ""))
		return false, nil
	}
	if !right {
		t.Gave = lua.LNil
		if err := t.Obey(ctx, typed); err != nil {
			return false, err
		}
		right = q.choices == nil && t.gaveAnswer(q)
	}
	if right {
		t.Tell(t.Page.Hanging(q.why+" Enter goes on.", t.Page.Good("Right.")+" ", ""))
	}
	return right, nil
}

// gaveAnswer reports whether the last statement's value is the answer.
func (t *tutor) gaveAnswer(q *question) bool {
	if moment, ok := bindings.TimeOf(t.Gave); ok {
		return answer.Matches(q.expected, moment.Format(time.RFC3339Nano), t.Zone)
	}
	return t.Gave != lua.LNil && strings.EqualFold(t.Gave.String(), q.expected) ||
		t.Gave.Type() == lua.LTString && answer.Matches(q.expected, t.Gave.String(), t.Zone)
}
