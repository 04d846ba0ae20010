package vm

import (
	"bytes"
	"fmt"
)

// foreignOperators are those of later Luas and of other languages, each with what stands for it in Lua 5.1.
// One that starts another comes after it.
var foreignOperators = []struct{ operator, instead string }{
	{"&&", "a and b"},
	{"||", "a or b"},
	{"!=", "a ~= b"},
	{"!", "not a"},
	{"&=", "a = bit.band(a, b)"},
	{"|=", "a = bit.bor(a, b)"},
	{"&", "bit.band(a, b), or bit.btest(a, mask) for a condition"},
	{"|", "bit.bor(a, b)"},
	{"~", "bit.bxor(a, b) or bit.bnot(a)"},
	{"<<", "bit.lshift(a, count)"},
	{">>", "bit.rshift(a, count)"},
	{"//", "math.floor(a / b), or -- before a comment"},
	{"**", "a ^ b"},
	{"++", "a = a + 1"},
	{"+=", "a = a + b"},
	{"-=", "a = a - b"},
	{"*=", "a = a * b"},
	{"/=", "a = a / b"},
	{"%=", "a = a % b"},
	{"^=", "a = a ^ b for a power, or a = bit.bxor(a, b)"},
	{"..=", "a = a .. b"},
}

// foreignOperator says what to write in place of the operator that code starts with, or "" if Lua 5.1 has it.
func foreignOperator(code []byte) string {
	if bytes.IndexByte([]byte("&|!~<>/*+-%^."), code[0]) < 0 || bytes.HasPrefix(code, []byte("~=")) {
		return ""
	}
	for _, f := range foreignOperators {
		if bytes.HasPrefix(code, []byte(f.operator)) {
			return fmt.Sprintf("Lua 5.1 has no %s; write %s", f.operator, f.instead)
		}
	}
	return ""
}
