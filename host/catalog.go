package host

import (
	"context"
	_ "embed"
	"fmt"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/library"
	"extlab/host/internal/view"
	"extlab/host/internal/vm"
	"extlab/internal/text"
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

// allRecipes returns those that can be run by their names, without the modules that lie among them.
func allRecipes(warn func(string)) []*Recipe {
	return slices.DeleteFunc(library.All(library.Recipes, parseRecipe, warn), (*Recipe).isModule)
}

// ListRecipes puts out a record for each recipe that can be run by its name.
func ListRecipes(ctx context.Context, options Options) error {
	return ListTaggedRecipes(ctx, options, "")
}

// ListTaggedRecipes is ListRecipes for those that have a tag, or for all if that is "".
func ListTaggedRecipes(ctx context.Context, options Options, tag string) error {
	columns := []string{"name", "source", "summary", "path", "version", "author", "tags", "requires"}
	return list(ctx, options, columns, columns[:3], func(s *session) (rows [][]lua.LValue) {
		var known []string
		for _, r := range allRecipes(s.console.Warn) {
			if known = append(known, r.Tags...); tag == "" || slices.Contains(r.Tags, tag) {
				rows = append(rows, r.row(s.vm.L))
			}
		}
		if slices.Sort(known); rows == nil {
			s.console.Warn(fmt.Sprintf("no recipe has the tag %q; %s", tag, text.Suggest(tag, slices.Compact(known))))
		}
		return rows
	}, "`extlab run NAME --help` says what one takes, and `extlab recipes new NAME` starts your own.")
}

func (r *Recipe) row(state *lua.LState) []lua.LValue {
	tags, requires := view.ListOf(state, r.Tags), lua.LNil
	if r.Requires != 0 {
		requires = lua.LNumber(r.Requires)
	}
	return []lua.LValue{
		lua.LString(r.Name), provenance(r.Origin), lua.LString(r.Summary), lua.LString(r.Origin),
		lua.LString(r.Version), lua.LString(r.Author), tags, requires,
	}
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
