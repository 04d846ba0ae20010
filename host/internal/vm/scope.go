package vm

import (
	"maps"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/ast"
)

// declareName is where a Scope's chunks find the function that their local statements become. Lua cannot spell it.
const declareName = "(local)"

// Scope keeps the top-level locals of one chunk for the next, as a prompt needs.
// Only chunks that it compiled see them, so that a local named type or fs cannot break a module.
type Scope struct {
	vm     *VM
	env    *lua.LTable
	locals map[string]lua.LValue
}

// NewScope returns an empty Scope. For a name that is neither local nor global it asks
// fallback, which returns nil if it has no value either.
func (v *VM) NewScope(fallback func(L *lua.LState, name string) lua.LValue) *Scope {
	s := &Scope{vm: v, env: v.L.NewTable(), locals: map[string]lua.LValue{}}
	s.env.RawSetString(declareName, v.L.NewFunction(func(L *lua.LState) int {
		for i, name := range strings.Fields(L.CheckString(1)) {
			s.locals[name] = L.Get(i + 2)
		}
		return 0
	}))
	s.env.Metatable = v.L.SetFuncs(v.L.NewTable(), map[string]lua.LGFunction{
		"__newindex": s.assign,
		"__index": func(L *lua.LState) int {
			name := L.CheckString(2)
			if value, ok := s.Lookup(name); ok {
				return give(L, value)
			}
			if value := fallback(L, name); value != nil {
				return give(L, value)
			}
			return s.missing(L)
		},
	})
	return s
}

func (s *Scope) assign(L *lua.LState) int {
	name := L.CheckString(2)
	if _, isLocal := s.locals[name]; isLocal {
		s.locals[name] = L.Get(3)
	} else {
		L.SetField(L.G.Global, name, L.Get(3))
	}
	return 0
}

// missing leaves a name to the globals' own handler. That runs in this frame, because Strict looks at its caller.
func (s *Scope) missing(L *lua.LState) int {
	if handler, ok := L.GetMetaField(L.G.Global, "__index").(*lua.LFunction); ok && handler.IsG {
		s.vm.inScope = s.locals
		defer func() { s.vm.inScope = nil }()
		L.Replace(1, L.G.Global)
		return handler.GFunction(L)
	}
	return give(L, L.GetField(L.G.Global, L.CheckString(2)))
}

// Lookup returns a local, or a global that is set. It runs no Lua.
func (s *Scope) Lookup(name string) (lua.LValue, bool) {
	if value, ok := s.locals[name]; ok {
		return value, true
	}
	value := s.vm.L.G.Global.RawGetString(name)
	return value, value != lua.LNil
}

// Names returns the locals.
func (s *Scope) Names() []string { return slices.Collect(maps.Keys(s.locals)) }

// Set declares a local.
func (s *Scope) Set(name string, value lua.LValue) { s.locals[name] = value }

// Foresee declares as nil the locals that a chunk would declare, but for names that already have a value.
func (s *Scope) Foresee(chunk []ast.Stmt) {
	for _, statement := range chunk {
		if local, ok := statement.(*ast.LocalAssignStmt); ok {
			for _, name := range local.Names {
				if _, known := s.Lookup(name); !known {
					s.locals[name] = lua.LNil
				}
			}
		}
	}
}

// Keep returns a function that gives the present locals their present values again.
func (s *Scope) Keep() (restore func()) {
	kept := maps.Clone(s.locals)
	return func() { maps.Copy(s.locals, kept) }
}

// Compile is VM.Compile for a chunk that shares the Scope.
func (s *Scope) Compile(name string, chunk []ast.Stmt) (*lua.LFunction, error) {
	chunk = slices.Clone(chunk)
	for i, statement := range chunk {
		if local, ok := statement.(*ast.LocalAssignStmt); ok {
			chunk[i] = declaration(local)
		}
	}
	fn, err := s.vm.Compile(name, chunk)
	if err == nil {
		fn.Env = s.env
	}
	return fn, err
}

// declaration turns `local a, b = x` into `(local)("a b", x)`.
func declaration(local *ast.LocalAssignStmt) ast.Stmt {
	declare, names := &ast.IdentExpr{Value: declareName}, &ast.StringExpr{Value: strings.Join(local.Names, " ")}
	call := &ast.FuncCallExpr{Func: declare, Args: append([]ast.Expr{names}, local.Exprs...)}
	statement := &ast.FuncCallStmt{Expr: call}
	for _, node := range []ast.PositionHolder{declare, names, call, statement} {
		node.SetLine(local.Line())
		node.SetLastLine(local.LastLine())
	}
	return statement
}
