package host

import (
	"cmp"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/vm"
)

// list puts out records that come from no evidence. rows gives the values of each, in the order of columns.
func list(ctx context.Context, options Options, columns, shown []string, rows func(*session) [][]lua.LValue, note string) error {
	s, err := newSession(options)
	if err != nil {
		return err
	}
	return s.finish(s.do(ctx, func(state *lua.LState) error {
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
		err := s.settle()
		s.console.Note(note)
		return err
	}))
}

// ListRecipes puts out a record for each recipe that can be run by its name.
func ListRecipes(ctx context.Context, options Options) error {
	return list(ctx, options, []string{"name", "source", "summary", "path"}, []string{"name", "source", "summary"}, func(s *session) (rows [][]lua.LValue) {
		for _, r := range recipeKind.all(s.console.Warn) {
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
	sources := kind[[]byte]{recipeKind.noun, recipeKind.command, recipeKind.below, func(_, _ string, source []byte) (*[]byte, error) { return &source, nil }}
	source, err := sources.find(name)
	if err != nil {
		return err
	}
	s, err := newSession(options)
	if err != nil {
		return err
	}
	// On a terminal, no escape sequence can hide a line from one who is checking a stranger's recipe.
	if decoded, err := vm.Decode(*source); err == nil && s.stdout.terminal {
		source = &decoded
	}
	return s.finish(s.say(s.forStdout(string(*source))))
}

//go:embed template.lua
var recipeTemplate string

// NewRecipe starts a recipe in the user's folder, or at a path. It returns the file, and the name by which to run it.
func NewRecipe(name string) (path, runAs string, err error) {
	if path, runAs, err = newRecipePath(name); err == nil {
		err = createRecipe(path, strings.ReplaceAll(recipeTemplate, "NAME", runAs))
	}
	return path, runAs, err
}

var recipeName = regexp.MustCompile(`^\w[\w-]*$`)

func newRecipePath(name string) (path, runAs string, err error) {
	if strings.HasSuffix(name, extension) {
		return name, name, nil
	}
	if !recipeName.MatchString(name) {
		return "", "", Usagef("%q is no name for a recipe: use letters, digits and _, or give a path that ends in %s", name, extension)
	}
	if slices.Contains(RecipeNames(), name) {
		return "", "", fmt.Errorf("there is a recipe %s already; choose another name", name)
	}
	folder, err := recipeKind.ownFolder()
	return filepath.Join(folder, name+extension), name, err
}

// createRecipe never replaces a file, nor follows a link.
func createRecipe(path, source string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists already; choose another name", path)
	} else if err != nil {
		return err
	}
	_, err = file.WriteString(source)
	return cmp.Or(err, file.Close())
}
