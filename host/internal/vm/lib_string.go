package vm

import (
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

func (v *VM) openString(module *lua.LTable) {
	v.L.SetFuncs(module, map[string]lua.LGFunction{
		"byte":    stringByte,
		"char":    stringChar,
		"find":    v.find,
		"format":  v.format,
		"gmatch":  v.gmatch,
		"gsub":    v.gsub,
		"len":     func(L *lua.LState) int { return give(L, integer(len(checkString(L, 1)))) },
		"lower":   v.editor(func(b []byte) { swapCase(b, 'A', 'Z') }),
		"match":   v.match,
		"rep":     v.rep,
		"reverse": v.editor(slices.Reverse[[]byte]),
		"sub":     stringSub,
		"upper":   v.editor(func(b []byte) { swapCase(b, 'a', 'z') }),
	})
	metatable := v.L.SetFuncs(v.L.NewTable(), stringArithmetic())
	metatable.RawSetString("__index", module)
	v.L.SetMetatable(lua.LString(""), metatable)
}

// absolute counts a negative position from the end of s.
func absolute(s string, position int) int {
	if position < 0 {
		return max(0, len(s)+position+1)
	}
	return position
}

// span returns the bytes of s from position first to position last.
func span(s string, first, last int) string {
	first, last = max(absolute(s, first), 1), min(absolute(s, last), len(s))
	if first > last {
		return ""
	}
	return s[first-1 : last]
}

// part makes a Lua string of a piece of whole. A small piece is copied, so that a name kept from
// each block that was read does not keep all those blocks alive.
func part(whole, piece string) lua.LString {
	if len(whole) > 256 && len(piece) < len(whole)/8 {
		piece = strings.Clone(piece)
	}
	return lua.LString(piece)
}

func stringSub(L *lua.LState) int {
	s := checkString(L, 1)
	return give(L, part(s, span(s, checkInt(L, 2), optInt(L, 3, -1))))
}

func stringByte(L *lua.LState) int {
	first := optInt(L, 2, 1)
	s := span(checkString(L, 1), first, optInt(L, 3, first))
	checkResults(L, len(s))
	for i := range len(s) {
		L.Push(smallIntegers[s[i]])
	}
	return len(s)
}

func stringChar(L *lua.LState) int {
	b := make([]byte, L.GetTop())
	for i := range b {
		n := checkInt(L, i+1)
		if n < 0 || n > 255 {
			L.ArgError(i+1, "invalid value")
		}
		b[i] = byte(n)
	}
	return give(L, lua.LString(b))
}

// editor makes a function that returns its argument with the bytes changed by edit.
func (v *VM) editor(edit func([]byte)) lua.LGFunction {
	return func(L *lua.LState) int {
		s := checkString(L, 1)
		v.reserve(L, len(s))
		b := []byte(s)
		edit(b)
		return give(L, lua.LString(b))
	}
}

func swapCase(b []byte, from, to byte) {
	for i, c := range b {
		if from <= c && c <= to {
			b[i] ^= 'a' - 'A'
		}
	}
}

func (v *VM) rep(L *lua.LState) int {
	s, n := checkString(L, 1), checkInt(L, 2)
	if s == "" || n <= 0 {
		return give(L, lua.LString(""))
	}
	v.reserve(L, len(s)*min(n, maxString+1))
	return give(L, lua.LString(strings.Repeat(s, n)))
}
