package host

import (
	"regexp"
	"strings"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/ast"

	"extlab/host/internal/vm"
)

// statement is what a prompt runs at one go.
type statement struct {
	name, code string
	chunk      []ast.Stmt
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

// parseStatement parses code as an expression if it is one, and otherwise as statements. It starts on the given line.
func parseStatement(name, code string, line int) (statement, error) {
	before, value := strings.Repeat("\n", line-1), valueMark.ReplaceAllString(code, "")
	chunk, asExpression := vm.Parse(name, []byte(before+"return "+value))
	if asExpression == nil {
		return statement{name, value, chunk, true}, nil
	}
	chunk, err := vm.Parse(name, []byte(before+code))
	if err != nil && !vm.Incomplete(err) && (vm.Incomplete(asExpression) || !statementStart.MatchString(code)) {
		err = asExpression
	}
	return statement{name: name, code: code, chunk: chunk}, err
}

// splitScript cuts a script into the statements that a prompt would take it for.
func splitScript(name, script string) (all []statement, err error) {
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
		next, err := parseStatement(name, strings.Join(lines[first:last+1], "\n"), first+1)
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

// workspace is a session in which statements follow each other, and modules need no require.
type workspace struct {
	*session
	scope *vm.Scope
	last  lua.LValue // _
	// borrowed is the names that statements took from the workspace, which a recipe would have to define.
	borrowed map[string]bool
}

func newWorkspace(options Options) (*workspace, error) {
	s, err := newSession(options)
	if err != nil {
		return nil, err
	}
	w := &workspace{session: s, last: lua.LNil, borrowed: map[string]bool{}}
	w.scope = s.vm.NewScope(w.lend)
	return w, nil
}

func (w *workspace) lend(state *lua.LState, name string) lua.LValue {
	if name == "_" {
		w.borrowed[name] = true
		return w.last
	}
	if !isModule(name) {
		return nil
	}
	w.borrowed[name] = true
	return w.vm.Require(state, name)
}

// evaluate runs a statement, and keeps its value as _.
func (w *workspace) evaluate(state *lua.LState, st statement) ([]lua.LValue, error) {
	compiled, err := w.scope.Compile(st.name, st.chunk)
	if err != nil {
		return nil, err
	}
	results, err := w.vm.Call(state.Context(), compiled)
	if len(results) > 0 && results[0] != lua.LNil {
		w.last = results[0]
		if _, shadowed := w.scope.Lookup("_"); shadowed { // as `local _, x = f()` leaves it
			w.scope.Set("_", w.last)
		}
	}
	return results, err
}

// spare returns what an iterator holds as a list, so that showing it leaves it whole, as at a prompt.
func (w *workspace) spare(state *lua.LState, value lua.LValue) lua.LValue {
	if w.env.Next(state, value) == nil {
		return value
	}
	items, _ := w.env.Peek(state, value, func(int) bool {
		halt(state, state.Context().Err())
		return true
	})
	list := state.CreateTable(len(items), 0)
	for _, item := range items {
		list.Append(item)
	}
	return list
}
