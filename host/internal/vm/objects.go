package vm

import (
	"regexp"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/ast"
)

// The interpreter calls every object "userdata", and compares none with a string. This file mends both.

var (
	typeFault   = regexp.MustCompile(`(?:attempt to|cannot perform|bad argument #(\d+)|invalid (?:replacement )?value).*$`)
	typeMention = regexp.MustCompile(`(compare |with |between |and |got |a |\()userdata\b(?: value)?`)
)

// kindOf returns the name that an object's metatable gives it, or "" for any other value.
func kindOf(L *lua.LState, value lua.LValue) string {
	if value.Type() != lua.LTUserData {
		return ""
	}
	return lua.LVAsString(L.GetMetaField(value, "__metatable"))
}

// nameObjects says in an error of types which kinds of object were at fault, and how the first is used.
func (v *VM) nameObjects(L *lua.LState, message string) string {
	fault := typeFault.FindStringSubmatch(message)
	if fault == nil {
		return message
	}
	var kinds []string
	for _, value := range suspects(L, fault[1]) {
		if kind := kindOf(L, value); kind != "" {
			kinds = append(kinds, kind)
		}
	}
	head := strings.TrimSuffix(message, fault[0])
	if len(kinds) == 0 {
		return head + typeMention.ReplaceAllString(fault[0], "${1}object")
	}
	first, tail := kinds[0], strings.Replace(fault[0], "call a non-function object", "call a userdata", 1)
	if !typeMention.MatchString(tail) {
		return message
	}
	tail = typeMention.ReplaceAllStringFunc(tail, func(mention string) string {
		before, kind := mention[:strings.Index(mention, "userdata")], kinds[0]
		if len(kinds) > 1 {
			kinds = kinds[1:]
		}
		if before == "a " && strings.ContainsAny(kind[:1], "aeiou") {
			before = "an "
		}
		return before + kind
	})
	if v.options.Advice != nil {
		tail += "; " + v.options.Advice(first)
	}
	return head + tail
}

// suspects returns the values that the running function was working on when it failed.
func suspects(L *lua.LState, argument string) []lua.LValue {
	frame, fn := frameAt(L, 0)
	if fn == nil {
		return nil
	}
	if !fn.IsG {
		return operands(L, fn.Proto, programCounter(frame)-1)
	}
	if n, err := strconv.Atoi(argument); err == nil {
		return []lua.LValue{L.Get(n)}
	}
	if list, isList := L.Get(1).(*lua.LTable); isList { // as in table.sort and table.concat
		return []lua.LValue{list.RawGetInt(1), list.RawGetInt(2)}
	}
	return arguments(L, 1)
}

// operands returns what an instruction reads from registers. gopher-lua's opcode.go gives the layout.
func operands(L *lua.LState, proto *lua.FunctionProto, pc int) (values []lua.LValue) {
	const isConstant = 1 << 8
	if pc < 0 || pc >= len(proto.Code) {
		return nil
	}
	word := proto.Code[pc]
	a, b, c := int(word>>18&0xff), int(word&0x1ff), int(word>>9&0x1ff)
	var registers []int
	switch int(word >> opcodeShift) {
	case lua.OP_ADD, lua.OP_SUB, lua.OP_MUL, lua.OP_DIV, lua.OP_MOD, lua.OP_POW, lua.OP_LT, lua.OP_LE:
		registers = []int{b, c}
	case lua.OP_CALL, lua.OP_TAILCALL, lua.OP_TFORLOOP:
		registers = []int{a}
	}
	for _, register := range registers {
		if register&isConstant == 0 {
			values = append(values, L.Get(register+1))
		}
	}
	return values
}

// timeLiteral is a string that may spell a time. Only comparisons with such a constant pay for a call.
var timeLiteral = regexp.MustCompile(`(?i)\b(?:19|2[0-4])\d\d\b|\d ?[a-z]* ago$|^(?:now|today|yesterday)$`)

func (c *curer) relation(e *ast.RelationalOpExpr) ast.Expr {
	left, right := c.expr(e.Lhs), c.expr(e.Rhs)
	for _, side := range []ast.Expr{left, right} {
		if literal, ok := side.(*ast.StringExpr); ok && timeLiteral.MatchString(literal.Value) {
			return operate(e, opCompare, single(left), single(right), at(e, &ast.StringExpr{Value: e.Operator}))
		}
	}
	return at(e, &ast.RelationalOpExpr{Operator: e.Operator, Lhs: left, Rhs: right})
}

// compareWithString is a comparison of which one side is a string. An object can take part through the metamethod
// __compare(object, string, equality), which returns -1, 0 or 1.
func compareWithString(L *lua.LState) int {
	left, right, operator := L.Get(1), L.Get(2), L.CheckString(3)
	equality := operator == "==" || operator == "~="
	other, literal, sign := left, right, 1
	if left.Type() == lua.LTString {
		other, literal, sign = right, left, -1
	}
	order := 1
	switch method := L.GetMetaField(other, "__compare"); {
	case other.Type() == lua.LTString:
		order = strings.Compare(left.String(), right.String())
	case other.Type() == lua.LTUserData && method != lua.LNil:
		give(L, method, other, literal, lua.LBool(equality))
		L.Call(3, 1)
		order = sign * L.CheckInt(-1)
	case !equality:
		L.RaiseError("attempt to compare %s with %s", left.Type(), right.Type())
	}
	holds := order < 0 && strings.ContainsAny(operator, "<~") || order > 0 && strings.ContainsAny(operator, ">~")
	return give(L, lua.LBool(holds || order == 0 && operator != "~=" && strings.HasSuffix(operator, "=")))
}
