package vm

import (
	"errors"
	"fmt"
	"math"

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

// Compile turns a parsed chunk into a function, steering round what gopher-lua would compile
// wrongly. It leaves chunk as it was.
func (v *VM) Compile(name string, chunk []ast.Stmt) (fn *lua.LFunction, err error) {
	defer func() {
		if r := recover(); r != nil {
			fn, err = nil, fmt.Errorf("%s: cannot be compiled: %v", name, r)
		}
	}()
	c := curer{constants: map[string]bool{}}
	cured := c.block(chunk)
	if c.refusal != nil {
		c.refusal.name = name
		return nil, c.refusal
	}
	proto, err := lua.Compile(cured, name)
	if e := (*lua.CompileError)(nil); errors.As(err, &e) {
		return nil, &syntaxError{name: name, line: max(e.Line, 1), message: e.Message}
	} else if err != nil {
		return nil, err
	}
	if err := v.link(proto); err != nil {
		return nil, err
	}
	return v.L.NewFunctionFromProto(proto), nil
}

// link puts each operator in place of the constant that stands for it, where Lua cannot replace it.
func (v *VM) link(proto *lua.FunctionProto) error {
	if len(proto.DbgUpvalues) > math.MaxUint8 {
		return &syntaxError{name: proto.SourceName, line: proto.LineDefined, message: "the function uses more than 255 outer variables"}
	}
	for i, constant := range proto.Constants {
		if s, ok := constant.(lua.LString); ok && v.operators[string(s)] != nil {
			proto.Constants[i] = v.operators[string(s)]
		}
	}
	reuseKeys(proto.Code)
	for _, inner := range proto.FunctionPrototypes {
		if err := v.link(inner); err != nil {
			return err
		}
	}
	return nil
}

// reuseKeys turns each `object.name` into `object["name"]`, which has the same operands and the same meaning.
// The first form allocates a new key whenever it calls __index, as it does for every field of a Go object.
func reuseKeys(code []uint32) {
	const operands = 1<<opcodeShift - 1
	for i, instruction := range code {
		if int(instruction>>opcodeShift) == lua.OP_GETTABLEKS {
			code[i] = uint32(lua.OP_GETTABLE)<<opcodeShift | instruction&operands
		}
	}
}

// opcodeShift is where in an instruction its opcode starts.
const opcodeShift = 26
