package shell

import (
	"regexp"
	"strings"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/ast"

	"extlab/host/internal/fault"
	"extlab/host/internal/manual"
	"extlab/host/internal/vm"
)

// Statement is what a prompt runs at one go.
type Statement struct {
	name, Code string
	Chunk      []ast.Stmt
	expression bool
}

var (
	// valueMark is how Lua's own prompt is asked for a value.
	valueMark      = regexp.MustCompile(`^\s*(?:=|return\b)`)
	lastValue      = regexp.MustCompile(`\b_\b`)
	statementStart = regexp.MustCompile(`^\s*(?:(?:local|for|while|repeat|if|do|function)\b|[\w.,\s\[\]"']+=[^=])`)
	// No statement can start like this, so the line belongs to the one before.
	continuation = regexp.MustCompile(`^\s*(?:[:.+*/%^,=~<>]|(?:and|or)\b)`)
)

// Parse parses code as an expression if it is one, and otherwise as statements. It starts on the given line.
func Parse(name, code string, line int) (Statement, error) {
	before, value := strings.Repeat("\n", line-1), valueMark.ReplaceAllString(code, "")
	chunk, asExpression := vm.Parse(name, []byte(before+"return "+value))
	if asExpression == nil {
		return Statement{name, value, chunk, true}, nil
	}
	chunk, err := vm.Parse(name, []byte(before+code))
	if err != nil && !vm.Incomplete(err) && (vm.Incomplete(asExpression) || !statementStart.MatchString(code)) {
		err = asExpression
	}
	return Statement{name: name, Code: code, Chunk: chunk}, err
}

// Split cuts a script into the statements that a prompt would take it for.
func Split(name, script string) (all []Statement, err error) {
	lines := strings.Split(script, "\n")
	for first, last := 0, 0; last < len(lines); last++ {
		if strings.TrimSpace(lines[first]) == "" {
			first++
			continue
		}
		more := last+1 < len(lines)
		if more && continuation.MatchString(lines[last+1]) {
			continue
		}
		next, err := Parse(name, strings.Join(lines[first:last+1], "\n"), first+1)
		if more && vm.Incomplete(err) {
			continue
		}
		if err != nil {
			return nil, err
		}
		all, first = append(all, next), last+1
	}
	return all, nil
}

// Workspace is a session in which statements follow each other, and modules need no require.
type Workspace struct {
	Setup
	session Session
	Scope   *vm.Scope
	Last    lua.LValue // _
	// borrowed is the names that statements took from the workspace, which a recipe would have to define.
	borrowed map[string]bool
}

// NewWorkspace returns one in which nothing has run yet.
func NewWorkspace(session Session, setup Setup) *Workspace {
	w := &Workspace{Setup: setup, session: session, Last: lua.LNil, borrowed: map[string]bool{}}
	w.Scope = w.VM.NewScope(w.lend)
	return w
}

// RunAll shows the value of each statement in full, and stops at the first that fails.
func (w *Workspace) RunAll(state *lua.LState, statements []Statement) error {
	for i, st := range statements {
		results, err := w.Evaluate(state, st)
		if err != nil {
			return err
		}
		if len(results) > 0 && i+1 < len(statements) && lastValue.MatchString(statements[i+1].Code) {
			results[0] = w.spare(state, results[0])
		}
		w.session.Show(state, results)
	}
	return nil
}

func (w *Workspace) lend(state *lua.LState, name string) lua.LValue {
	if name == "_" {
		w.borrowed[name] = true
		return w.Last
	}
	if !manual.IsModule(name) {
		return nil
	}
	w.borrowed[name] = true
	return w.VM.Require(state, name)
}

// Evaluate runs a statement, and keeps its value as _.
func (w *Workspace) Evaluate(state *lua.LState, st Statement) ([]lua.LValue, error) {
	compiled, err := w.Scope.Compile(st.name, st.Chunk)
	if err != nil {
		return nil, err
	}
	w.warnOfPitfalls(st.Code)
	results, err := w.VM.Call(state.Context(), compiled)
	if len(results) > 0 && results[0] != lua.LNil {
		w.Last = results[0]
		if _, shadowed := w.Scope.Lookup("_"); shadowed { // as `local _, x = f()` leaves it
			w.Scope.Set("_", w.Last)
		}
	}
	return results, err
}

// spare returns what an iterator holds as a list, so that showing it leaves it whole, as at a prompt.
func (w *Workspace) spare(state *lua.LState, value lua.LValue) lua.LValue {
	if w.Env.Next(state, value) == nil {
		return value
	}
	items, _ := w.Env.Peek(state, value, func(int) bool {
		fault.Halt(state, state.Context().Err())
		return true
	})
	list := state.CreateTable(len(items), 0)
	for _, item := range items {
		list.Append(item)
	}
	return list
}
