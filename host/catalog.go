package host

import (
	"context"
	_ "embed"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/library"
	"extlab/host/internal/vm"
)

// list puts out records that come from no evidence. rows gives the values of each, in the order of columns.
func list(ctx context.Context, options Options, columns, shown []string, rows func(*session) [][]lua.LValue, note string) error {
	return inSession(ctx, options, func(_ context.Context, s *session, state *lua.LState) error {
		if err := s.reshape(&shape{columns: columns, shown: shown, declared: true}); err != nil {
			return err
		}
		for _, row := range rows(s) {
			made := state.NewTable()
			for i, value := range row {
				if value != lua.LString("") {
					made.RawSetString(columns[i], value)
				}
			}
			s.emit(state, made)
		}
		err := s.Settle()
		s.console.Note(note)
		return err
	})
}

// ListRecipes puts out a record for each recipe that can be run by its name.
func ListRecipes(ctx context.Context, options Options) error {
	return list(ctx, options, []string{"name", "source", "summary", "path"}, []string{"name", "source", "summary"}, func(s *session) (rows [][]lua.LValue) {
		for _, r := range library.All(library.Recipes, parseRecipe, s.console.Warn) {
			rows = append(rows, []lua.LValue{lua.LString(r.Name), provenance(r.Origin), lua.LString(r.Summary), lua.LString(r.Origin)})
		}
		return rows
	}, "`extlab run NAME --help` says what one takes, and `extlab recipes new NAME` starts your own.")
}

func provenance(origin string) lua.LValue {
	if origin == "" {
		return lua.LString("built-in")
	}
	return lua.LString("user")
}

// ShowRecipe prints a recipe's source, whether or not it can be run.
func ShowRecipe(options Options, name string) error {
	file, err := library.Recipes.Find(name)
	if err != nil {
		return err
	}
	s, err := newSession(options)
	if err != nil {
		return err
	}
	// On a terminal, no escape sequence can hide a line from one who is checking a stranger's recipe.
	if decoded, err := vm.Decode(file.Source); err == nil && s.stdout.terminal {
		file.Source = decoded
	}
	return s.finish(s.Say(s.forStdout(string(file.Source))))
}

//go:embed template.lua
var recipeTemplate string

// NewRecipe starts a recipe in the user's folder, or at a path. It returns the file, and the name by which to run it.
func NewRecipe(name string) (path, runAs string, err error) {
	if path, runAs, err = library.NewRecipePath(name); err == nil {
		err = library.Create(path, strings.ReplaceAll(recipeTemplate, "NAME", runAs))
	}
	return path, runAs, err
}
