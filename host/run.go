package host

import (
	"context"
	"strings"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/ast"

	"extlab/host/internal/vm"
)

// Run runs a recipe. given holds, by name, the words that the user gave for each argument.
func Run(ctx context.Context, options Options, recipe *Recipe, given map[string][]string) error {
	s, err := newSession(options)
	if err != nil {
		return err
	}
	ctx, stop := s.limit(ctx)
	defer stop()
	return s.finish(s.do(ctx, func(state *lua.LState) error {
		arguments, err := s.parseArguments(state, recipe, given)
		if err != nil {
			return err
		}
		if err := s.openEvidence(ctx); err != nil {
			return err
		}
		if err := s.openImageArguments(ctx, recipe, arguments); err != nil {
			return err
		}
		s.evidenceGlobal(state, recipe.Needs)
		if err := s.openFolder(ctx, s.account(state, recipe.Name, recipe.Source)); err != nil {
			return err
		}
		s.arguments, s.ownRecipes = arguments, recipe.Origin == ""
		_, err = s.execute(state, recipe.Name+".lua", recipe.chunk)
		return err
	}))
}

// Eval runs a piece of Lua, and shows its value if it has one.
func Eval(ctx context.Context, options Options, code string) error {
	const name = "eval"
	parsed, err := parseStatement(name, code, 1)
	if err != nil {
		return err
	}
	return runStatements(ctx, options, name, []byte(code), []statement{parsed})
}

// runStatements shows the value of each statement in full, and stops at the first that fails.
func runStatements(ctx context.Context, options Options, name string, source []byte, statements []statement) error {
	w, err := newWorkspace(options)
	if err != nil {
		return err
	}
	ctx, stop := w.limit(ctx)
	defer stop()
	return w.finish(w.do(ctx, func(state *lua.LState) error {
		if err := w.openEvidence(ctx); err != nil {
			return err
		}
		if err := w.openFolder(ctx, w.account(state, name, source)); err != nil {
			return err
		}
		for i, st := range statements {
			results, err := w.evaluate(state, st)
			if err != nil {
				return err
			}
			if len(results) > 0 && i+1 < len(statements) && lastValue.MatchString(statements[i+1].code) {
				results[0] = w.spare(state, results[0])
			}
			w.show(state, results)
		}
		return nil
	}))
}

func (s *session) execute(state *lua.LState, name string, chunk []ast.Stmt) ([]lua.LValue, error) {
	compiled, err := s.vm.Compile(name, chunk)
	if err != nil {
		return nil, err
	}
	return s.vm.Call(state.Context(), compiled)
}

// displayAll shows the results of an expression. Several plain values share a line, as with print.
func (s *session) displayAll(state *lua.LState, results []lua.LValue) {
	var words []string
	for _, result := range results {
		if result.Type() != lua.LTTable && s.keysOf(result, true) == nil && s.env.Next(state, result) == nil {
			words = append(words, vm.ToString(state, result))
		}
	}
	if len(words) > 1 && len(words) == len(results) && s.options.Format == "table" {
		halt(state, s.say(s.forStdout(strings.Join(words, "\t"))+"\n"))
		return
	}
	for _, result := range results {
		s.display(state, result)
	}
}

// show displays values between a script's own records, whose declared columns stay in force.
func (s *session) show(state *lua.LState, values []lua.LValue) {
	if len(values) > 0 {
		before := s.records.shape
		s.displayAll(state, values)
		s.records.shape = before
		s.restartRecords(state)
	}
}

// restartRecords forgets columns that were not declared, and gives a table a new header.
func (s *session) restartRecords(state *lua.LState) {
	sh := s.records.shape
	if s.records.shape = nil; sh == nil || !sh.declared {
		return
	}
	if s.options.Format == "table" {
		halt(state, s.reshape(&shape{columns: sh.columns, shown: sh.shown, fallbacks: sh.fallbacks, card: sh.card, declared: true}))
		return
	}
	s.records.shape = sh
	halt(state, s.inOrder(func() error {
		err := s.records.flush()
		s.records.writers = sh.writers
		return err
	}))
}

func (s *session) luaShow(state *lua.LState) int {
	s.show(state, argumentsOf(state))
	return 0
}

func argumentsOf(state *lua.LState) []lua.LValue {
	values := make([]lua.LValue, state.GetTop())
	for i := range values {
		values[i] = state.Get(i + 1)
	}
	return values
}
