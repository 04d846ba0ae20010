package host

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/ast"

	"extlab/host/internal/vm"
	"extlab/internal/text"
	"extlab/parsers/carve"
)

// Recipe is a Lua script and what it declares of itself. A plain script declares nothing.
type Recipe struct {
	Name string
	// Origin is the file's path, or "" for a recipe that is built in.
	Origin string
	Source []byte

	Summary, Description, Example string
	// Needs is the global that must be usable before it starts: "fs", "journal" or "image".
	Needs     string
	Arguments []Argument

	chunk []ast.Stmt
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
	recipeKeys   = []string{"summary", "description", "example", "needs", "arguments"}
	argumentKeys = []string{"name", "type", "help", "short", "choices", "default", "positional", "required", "many"}
	argumentName = regexp.MustCompile(`^[a-z][a-z0-9_]*$`)
)

// parseRecipe reads a recipe's declaration without running the recipe.
func parseRecipe(name, origin string, source []byte) (*Recipe, error) {
	chunk, err := vm.Parse(name+".lua", source)
	if err != nil {
		return nil, err
	}
	if len(chunk) == 0 {
		return nil, fmt.Errorf("%s.lua has no Lua in it; `extlab recipes new NAME` starts a recipe", name)
	}
	r := &Recipe{Name: name, Origin: origin, Source: source, Needs: "image", chunk: chunk}
	expression := findDeclaration(chunk, "recipe")
	if expression == nil {
		return r, nil
	}
	declared, err := evaluate(name+".lua", expression)
	if err != nil {
		return nil, fmt.Errorf("%w (recipe { ... } is read before the rest runs, so it takes only plain values)", err)
	}
	if err := r.declare(declared); err != nil {
		return nil, fmt.Errorf("%s.lua:%d: %w", name, expression.Line(), err)
	}
	return r, nil
}

// findDeclaration returns the table in a top-level call of a function.
func findDeclaration(chunk []ast.Stmt, function string) ast.Expr {
	for _, statement := range chunk {
		var values []ast.Expr
		switch s := statement.(type) {
		case *ast.FuncCallStmt:
			values = []ast.Expr{s.Expr}
		case *ast.LocalAssignStmt:
			values = s.Exprs
		case *ast.AssignStmt:
			values = s.Rhs
		}
		for _, value := range values {
			if call, ok := value.(*ast.FuncCallExpr); ok && len(call.Args) == 1 {
				if callee, ok := call.Func.(*ast.IdentExpr); ok && callee.Value == function {
					return call.Args[0]
				}
			}
		}
	}
	return nil
}

// evaluate computes a declaration in a state that can reach nothing, not even the terminal.
func evaluate(name string, expression ast.Expr) (lua.LValue, error) {
	ctx, stop := context.WithTimeoutCause(context.Background(), 5*time.Second, errors.New("the declaration does not end"))
	defer stop()
	machine := vm.New(vm.Options{Memory: 2 << 30})
	defer machine.Close()
	machine.L.SetGlobal("print", lua.LNil)
	machine.Strict()
	compiled, err := machine.Compile(name, []ast.Stmt{&ast.ReturnStmt{Exprs: []ast.Expr{expression}}})
	if err != nil {
		return nil, err
	}
	results, err := machine.Call(ctx, compiled)
	return append(results, lua.LNil)[0], err
}

// fields reads a table of a declaration. It keeps the first fault that it meets.
type fields struct {
	table *lua.LTable
	err   error
}

func fieldsOf(value lua.LValue, what string, allowed []string) *fields {
	table, ok := value.(*lua.LTable)
	if !ok {
		return &fields{&lua.LTable{}, fmt.Errorf("%s must be a table", what)}
	}
	f := &fields{table: table}
	table.ForEach(func(key, _ lua.LValue) {
		if !slices.Contains(allowed, key.String()) {
			f.fail("%s has no key %q; %s", what, key.String(), suggest(key.String(), allowed))
		}
	})
	return f
}

// suggest offers the nearest of some names, or else all.
func suggest(word string, names []string) string {
	if near := text.Nearest(word, names); near != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	return "there are " + strings.Join(names, ", ")
}

func (f *fields) fail(format string, values ...any) {
	if f.err == nil {
		f.err = fmt.Errorf(format, values...)
	}
}

func (f *fields) text(key, otherwise string) string {
	switch value := f.table.RawGetString(key); value.Type() {
	case lua.LTNil:
		return otherwise
	case lua.LTString, lua.LTNumber, lua.LTBool:
		return text.Message(strings.TrimSpace(value.String()))
	}
	f.fail("%s must be a string", key)
	return ""
}

func (f *fields) flag(key string) bool { return lua.LVAsBool(f.table.RawGetString(key)) }

func (f *fields) list(key string) (items []lua.LValue) {
	value := f.table.RawGetString(key)
	table, ok := value.(*lua.LTable)
	if !ok {
		if value != lua.LNil {
			f.fail("%s must be a list", key)
		}
		return nil
	}
	table.ForEach(func(index, item lua.LValue) {
		if index.Type() != lua.LTNumber {
			f.fail("%s must be a list, so that it has an order", key)
		}
		items = append(items, item)
	})
	return items
}

func (r *Recipe) declare(declared lua.LValue) error {
	f := fieldsOf(declared, "recipe", recipeKeys)
	r.Summary, r.Description, r.Example = f.text("summary", ""), f.text("description", ""), f.text("example", "")
	if r.Needs = f.text("needs", "fs"); r.Needs != "fs" && r.Needs != "journal" && r.Needs != "image" {
		f.fail(`needs must be "fs", "journal" or "image"`)
	}
	for _, item := range f.list("arguments") {
		argument, err := declareArgument(item, r.Arguments)
		if err != nil {
			f.fail("%w", err)
		}
		r.Arguments = append(r.Arguments, argument)
	}
	return f.err
}

func declareArgument(declared lua.LValue, earlier []Argument) (Argument, error) {
	f := fieldsOf(declared, "an argument", argumentKeys)
	a := Argument{
		Name: f.text("name", ""), Type: f.text("type", "string"), Help: f.text("help", ""), Short: f.text("short", ""), Default: f.text("default", ""),
		Positional: f.flag("positional"), Required: f.flag("required"), Many: f.flag("many"),
	}
	if f.table.RawGetString("choices") == lua.LString("file_formats") {
		a.Choices = carve.Formats()
	} else {
		for _, choice := range f.list("choices") {
			a.Choices = append(a.Choices, text.Message(choice.String()))
		}
	}
	switch types := argumentTypeNames(); {
	case !argumentName.MatchString(a.Name):
		f.fail("an argument needs a name in snake_case, not %q", a.Name)
	case !slices.Contains(types, a.Type):
		f.fail("argument %s has no type %q; %s", a.Name, a.Type, suggest(a.Type, types))
	case len(a.Short) > 1:
		f.fail("the short form of argument %s must be one letter", a.Name)
	case a.Type == "image" && a.Default != "":
		f.fail("argument %s cannot have a default: only the user names evidence", a.Name)
	}
	for _, other := range earlier {
		if other.Name == a.Name || a.Short != "" && other.Short == a.Short {
			f.fail("argument %s is declared twice", a.Name)
		}
		if a.Positional && other.Positional && other.Many {
			f.fail("argument %s cannot follow %s, which takes all the rest", a.Name, other.Name)
		}
	}
	return a, f.err
}

func (s *session) luaRecipe(state *lua.LState) int {
	arguments := s.arguments
	if arguments == nil { // pasted at a prompt, where every argument has its default
		var pasted Recipe
		err := pasted.declare(state.CheckTable(1))
		raise(state, err)
		arguments, err = s.parseArguments(state, &pasted, nil)
		raise(state, err)
	}
	state.Push(arguments)
	return 1
}
