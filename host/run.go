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
		s.arguments = arguments
		_, err = s.execute(state, recipe.Name+".lua", recipe.chunk)
		return err
	}))
}

// Eval runs a piece of Lua, and shows its value if it has one.
func Eval(ctx context.Context, options Options, code string) error {
	const name = "eval"
	chunk, err := parseStatement(name, code)
	if err != nil {
		return err
	}
	s, err := newSession(options)
	if err != nil {
		return err
	}
	ctx, stop := s.limit(ctx)
	defer stop()
	return s.finish(s.do(ctx, func(state *lua.LState) error {
		if err := s.openEvidence(ctx); err != nil {
			return err
		}
		if err := s.openFolder(ctx, s.account(state, name, []byte(code))); err != nil {
			return err
		}
		results, err := s.execute(state, name, chunk)
		s.displayAll(state, results)
		return err
	}))
}

// parseStatement parses code as an expression if it is one, and otherwise as statements.
func parseStatement(name, code string) ([]ast.Stmt, error) {
	if chunk, err := vm.Parse(name, []byte("return "+code)); err == nil {
		return chunk, nil
	}
	return vm.Parse(name, []byte(code))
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
