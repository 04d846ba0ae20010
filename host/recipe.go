package host

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/ast"

	"extlab/host/internal/fault"
	"extlab/host/internal/library"
	"extlab/host/internal/vm"
	"extlab/internal/text"
	"extlab/parsers/carve"
)

// apiVersion counts the releases that added to the Lua API. Nothing is ever taken from it.
const apiVersion = 2

// Recipe is a Lua script and what it declares of itself. A plain script declares nothing.
type Recipe struct {
	Name string
	// Origin is the file's path, or "" for a recipe that is built in.
	Origin string
	Source []byte

	Summary, Description, Example string
	Version, Author               string
	Tags                          []string
	// Requires is the least version of the Lua API that it works with; 0 if it does not say.
	Requires int
	// Needs is the global that must be usable before it starts: "fs", "journal" or "image".
	Needs     string
	Arguments []Argument

	chunk   []ast.Stmt
	folders library.Folders // where its modules are
}

// Argument is one that a recipe takes.
type Argument struct {
	// Name is its key in Lua. Its flag has hyphens for the underscores.
	Name, Type, Help string
	Short            string
	Choices          []string
	Default          string // as a user would type it
	// Positional ones follow the image, in order; the others are flags.
	Positional, Required, Many bool
}

var (
	recipeKeys = []string{
		"summary", "description", "example", "version", "author", "tags", "requires", "needs", "arguments",
	}
	argumentKeys = []string{"name", "type", "help", "short", "choices", "default", "positional", "required", "many"}
	argumentName = regexp.MustCompile(`^[a-z][a-z0-9_]*$`)
)

// BuiltIn returns one of extlab's own recipes.
func BuiltIn(name string) (*Recipe, error) { return parseRecipe(library.Recipes.BuiltIn(name)) }

// FindRecipe returns the recipe at a path, or the first of a name in EXTLAB_PATH, in the user's folder, or built in.
func FindRecipe(name string) (*Recipe, error) { return parseRecipe(library.Recipes.Find(name)) }

// RecipeNames returns the names that FindRecipe knows, in order.
func RecipeNames() []string { return library.Recipes.Names() }

// parseRecipe reads a recipe's declaration without running the recipe.
func parseRecipe(file *library.File, err error) (*Recipe, error) {
	if err != nil {
		return nil, err
	}
	name := file.Name
	chunk, err := vm.Parse(name+".lua", file.Source)
	if err != nil {
		return nil, err
	}
	if len(chunk) == 0 {
		return nil, fmt.Errorf("%s.lua has no Lua in it; `extlab recipes new NAME` starts a recipe", name)
	}
	r := &Recipe{
		Name: name, Origin: file.Origin, Source: file.Source, Needs: "image", chunk: chunk, folders: file.Folders,
	}
	expression := library.FindDeclaration(chunk, "recipe")
	if expression == nil {
		return r, nil
	}
	declared, err := library.Evaluate(name+".lua", expression)
	if err != nil {
		return nil, fmt.Errorf("%w (recipe { ... } is read before the rest runs, so it takes only plain values)", err)
	}
	if err := r.declare(declared); err != nil {
		return nil, fmt.Errorf("%s.lua:%d: %w", name, expression.Line(), err)
	}
	return r, nil
}

// isModule reports whether a file declares no recipe and ends by returning something, as a module does.
func (r *Recipe) isModule() bool {
	last, returns := r.chunk[len(r.chunk)-1].(*ast.ReturnStmt)
	return returns && len(last.Exprs) > 0 && library.FindDeclaration(r.chunk, "recipe") == nil
}

func (r *Recipe) declare(declared lua.LValue) error {
	// First, because a recipe for a later extlab may have keys and types that this one would take for mistakes.
	if table, ok := declared.(*lua.LTable); ok {
		if err := r.require(table.RawGetString("requires")); err != nil {
			return err
		}
	}
	f := library.FieldsOf(declared, "recipe", recipeKeys)
	r.Version, r.Author = f.Text("version", ""), f.Text("author", "")
	for _, tag := range f.List("tags") {
		if r.Tags = append(r.Tags, text.Terminal(tag.String())); tag.Type() != lua.LTString {
			f.Fail("tags must be strings")
		}
	}
	r.Summary, r.Description, r.Example = f.Text("summary", ""), f.Text("description", ""), f.Text("example", "")
	if r.Needs = f.Text("needs", "fs"); r.Needs != "fs" && r.Needs != "journal" && r.Needs != "image" {
		f.Fail(`needs must be "fs", "journal" or "image"`)
	}
	for _, item := range f.List("arguments") {
		argument, err := declareArgument(item, r.Arguments)
		if err != nil {
			f.Fail("%w", err)
		}
		r.Arguments = append(r.Arguments, argument)
	}
	return f.Err
}

// requirement also takes a version as other tools spell it, such as ">= 2.0".
var requirement = regexp.MustCompile(`^(?:>= *)?v?(\d{1,9})(?:\.\d+)*$`)

func (r *Recipe) require(least lua.LValue) error {
	if least == lua.LNil {
		return nil
	}
	match := requirement.FindStringSubmatch(strings.TrimSpace(least.String()))
	if match == nil {
		return fmt.Errorf("requires must be a version of the Lua API, as in requires = %d", apiVersion)
	}
	if r.Requires, _ = strconv.Atoi(match[1]); r.Requires > apiVersion { // nine digits always fit
		return fmt.Errorf("%w: the recipe requires version %d of the Lua API, and this is version %d; "+
			"install a newer extlab", library.ErrTooOld, r.Requires, apiVersion)
	}
	return nil
}

func declareArgument(declared lua.LValue, earlier []Argument) (Argument, error) {
	f := library.FieldsOf(declared, "an argument", argumentKeys)
	a := Argument{
		Name: f.Text("name", ""), Type: f.Text("type", "string"), Help: f.Text("help", ""),
		Short: f.Text("short", ""), Default: f.Text("default", ""),
		Positional: f.Flag("positional"), Required: f.Flag("required"), Many: f.Flag("many"),
	}
	if f.Table.RawGetString("choices") == lua.LString("file_formats") {
		a.Choices = carve.Formats()
	} else {
		for _, choice := range f.List("choices") {
			a.Choices = append(a.Choices, text.Message(choice.String()))
		}
	}
	switch types := argumentTypeNames(); {
	case !argumentName.MatchString(a.Name):
		f.Fail("an argument needs a name in snake_case, not %q", a.Name)
	case !slices.Contains(types, a.Type):
		f.Fail("argument %s has no type %q; %s", a.Name, a.Type, text.Suggest(a.Type, types))
	case len(a.Short) > 1:
		f.Fail("the short form of argument %s must be one letter", a.Name)
	case a.namesFile() && a.Default != "":
		f.Fail("argument %s cannot have a default: only the user names evidence and files", a.Name)
	}
	for _, other := range earlier {
		if other.Name == a.Name || a.Short != "" && other.Short == a.Short {
			f.Fail("argument %s is declared twice", a.Name)
		}
		if a.Positional && other.Positional && other.Many {
			f.Fail("argument %s cannot follow %s, which takes all the rest", a.Name, other.Name)
		}
	}
	return a, f.Err
}

func (s *session) luaRecipe(state *lua.LState) int {
	arguments := s.arguments
	if arguments == nil { // pasted at a prompt, where every argument has its default
		var pasted Recipe
		err := pasted.declare(state.CheckTable(1))
		fault.Raise(state, err)
		arguments, err = s.parseArguments(state, &pasted, nil)
		fault.Raise(state, err)
	}
	state.Push(arguments)
	return 1
}
