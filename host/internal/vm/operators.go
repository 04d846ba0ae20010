package vm

import (
	"math"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// Cured code calls these strings, and link swaps each for its function.
const (
	opCompare = "\x00\xffvm operator: compare"
	opConcat  = "\x00\xffvm operator: concat"
	opLength  = "\x00\xffvm operator: length"
	opSame    = "\x00\xffvm operator: same"
	opSpread  = "\x00\xffvm operator: spread"
)

func (v *VM) newOperators() map[string]*lua.LFunction {
	return map[string]*lua.LFunction{
		opCompare: v.L.NewFunction(compareWithString),
		opConcat:  v.L.NewFunction(v.concat),
		opLength:  v.L.NewFunction(lengthOperator),
		opSame:    v.L.NewFunction((*lua.LState).GetTop),
		opSpread:  v.L.NewFunction(spread),
	}
}

// concat is the .. operator. The interpreter's own knows no memory limit and spells numbers as Go does.
func (v *VM) concat(L *lua.LState) int {
	for top := L.GetTop(); top > 1; top = L.GetTop() {
		first := top + 1
		for first > 1 && lua.LVCanConvToString(L.Get(first-1)) {
			first--
		}
		if first < top {
			L.Replace(first, v.join(L, first, top))
			L.SetTop(first)
			continue
		}
		left, right := L.Get(top-1), L.Get(top)
		method := L.GetMetaField(left, "__concat")
		if method == lua.LNil {
			method = L.GetMetaField(right, "__concat")
		}
		if method == lua.LNil {
			if lua.LVCanConvToString(left) {
				left = right
			}
			L.RaiseError("attempt to concatenate a %s value", left.Type())
		}
		L.Insert(method, top-1)
		L.Call(2, 1)
	}
	return 1
}

func (v *VM) join(L *lua.LState, first, last int) lua.LString {
	parts, size := make([]string, 0, 8), 0
	for i := first; i <= last; i++ {
		s, _ := text(L.Get(i))
		parts, size = append(parts, s), size+len(s)
	}
	v.reserve(L, size)
	return lua.LString(strings.Join(parts, ""))
}

// lengthOperator is the # operator.
func lengthOperator(L *lua.LState) int {
	value := L.Get(1)
	if s, ok := value.(lua.LString); ok {
		return give(L, integer(len(s)))
	}
	if method := L.GetMetaField(value, "__len"); method != lua.LNil {
		give(L, method, value)
		L.Call(1, 1)
		return 1
	}
	t, ok := value.(*lua.LTable)
	if !ok {
		L.RaiseError("attempt to get length of a %s value", value.Type())
	}
	return give(L, integer(length(t)))
}

// spread(t, i, ...) stores its values from t[i] on, and returns t.
func spread(L *lua.LState) int {
	t, first := L.CheckTable(1), L.CheckInt(2)
	for i, value := range arguments(L, 3) {
		t.RawSetInt(first+i, value)
	}
	return give(L, t)
}

// stringArithmetic takes over the coercion of strings, where the interpreter reads "0755" as octal.
func stringArithmetic() map[string]lua.LGFunction {
	methods := map[string]lua.LGFunction{}
	for event, apply := range map[string]func(a, b float64) float64{
		"__add": func(a, b float64) float64 { return a + b },
		"__sub": func(a, b float64) float64 { return a - b },
		"__mul": func(a, b float64) float64 { return a * b },
		"__div": func(a, b float64) float64 { return a / b },
		"__mod": func(a, b float64) float64 { return a - float64(math.Floor(a/b)*b) },
		"__pow": math.Pow,
		"__unm": func(a, _ float64) float64 { return -a },
	} {
		methods[event] = func(L *lua.LState) int {
			left, right := L.Get(1), L.Get(L.GetTop())
			a, leftOK := toNumber(left)
			b, rightOK := toNumber(right)
			if leftOK && rightOK {
				return give(L, lua.LNumber(apply(a, b)))
			}
			if method := L.GetMetaField(right, event); method != lua.LNil && right.Type() != lua.LTString {
				L.Insert(method, 1)
				L.Call(2, 1)
				return 1
			}
			if leftOK {
				left = right
			}
			L.RaiseError("attempt to perform arithmetic on a %s value", left.Type())
			return 0
		}
	}
	return methods
}
