package vm

import (
	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/ast"
)

// Load parses and compiles source.
func (v *VM) Load(name string, source []byte) (*lua.LFunction, error) {
	chunk, err := Parse(name, source)
	if err != nil {
		return nil, err
	}
	return v.Compile(name, chunk)
}

// Compile turns a parsed chunk into a function.
func (v *VM) Compile(name string, chunk []ast.Stmt) (*lua.LFunction, error) {
	proto, err := lua.Compile(chunk, name)
	if err != nil {
		return nil, err
	}
	return v.L.NewFunctionFromProto(proto), nil
}
