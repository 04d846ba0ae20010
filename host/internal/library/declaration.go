package library

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/ast"

	"extlab/host/internal/vm"
	"extlab/internal/text"
)

// FindDeclaration returns the table in a top-level call of a function.
func FindDeclaration(chunk []ast.Stmt, function string) ast.Expr {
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

// Evaluate computes a declaration in a state that can reach nothing, not even the terminal.
func Evaluate(name string, expression ast.Expr) (lua.LValue, error) {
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

// Fields reads a table of a declaration. It keeps the first fault that it meets.
type Fields struct {
	Table *lua.LTable
	Err   error
}

// FieldsOf reads a table that may have only the allowed keys.
func FieldsOf(value lua.LValue, what string, allowed []string) *Fields {
	table, ok := value.(*lua.LTable)
	if !ok {
		return &Fields{&lua.LTable{}, fmt.Errorf("%s must be a table", what)}
	}
	f := &Fields{Table: table}
	table.ForEach(func(key, _ lua.LValue) {
		if !slices.Contains(allowed, key.String()) {
			f.Fail("%s has no key %q; %s", what, key.String(), text.Suggest(key.String(), allowed))
		}
	})
	return f
}

func (f *Fields) Fail(format string, values ...any) {
	if f.Err == nil {
		f.Err = fmt.Errorf(format, values...)
	}
}

func (f *Fields) Text(key, otherwise string) string {
	switch value := f.Table.RawGetString(key); value.Type() {
	case lua.LTNil:
		return otherwise
	case lua.LTString, lua.LTNumber, lua.LTBool:
		return text.Message(strings.TrimSpace(value.String()))
	}
	f.Fail("%s must be a string", key)
	return ""
}

func (f *Fields) Flag(key string) bool { return lua.LVAsBool(f.Table.RawGetString(key)) }

func (f *Fields) List(key string) (items []lua.LValue) {
	value := f.Table.RawGetString(key)
	table, ok := value.(*lua.LTable)
	if !ok {
		if value != lua.LNil {
			f.Fail("%s must be a list", key)
		}
		return nil
	}
	table.ForEach(func(index, item lua.LValue) {
		if index.Type() != lua.LTNumber {
			f.Fail("%s must be a list, so that it has an order", key)
		}
		items = append(items, item)
	})
	return items
}
