package vm

import (
	"sort"

	lua "github.com/yuin/gopher-lua"
)

func (v *VM) openTable(module *lua.LTable) {
	v.L.SetFuncs(module, map[string]lua.LGFunction{
		"concat": v.tableConcat,
		"getn":   func(L *lua.LState) int { return give(L, integer(length(L.CheckTable(1)))) },
		"insert": v.tableInsert,
		"maxn":   tableMaxN,
		"remove": v.tableRemove,
		"sort":   v.tableSort,
	})
}

func (v *VM) tableConcat(L *lua.LState) int {
	t, separator := L.CheckTable(1), optString(L, 2, "")
	first, last := optInt(L, 3, 1), optInt(L, 4, length(t))
	out := buffer{v: v, L: L}
	for i := first; i <= last; i++ {
		s, ok := text(item(t, i))
		if !ok {
			L.RaiseError("invalid value (%s) at index %d in table for 'concat'", item(t, i).Type(), i)
		}
		if out.add(s); i < last {
			out.add(separator)
		}
	}
	return give(L, out.value())
}

func (v *VM) tableInsert(L *lua.LState) int {
	t := L.CheckTable(1)
	end := length(t) + 1
	switch L.GetTop() {
	case 2:
		t.RawSetInt(end, L.Get(2))
	case 3:
		place := checkInt(L, 2)
		if place < 1 {
			L.ArgError(2, "position out of bounds")
		}
		if end < arrayLimit {
			t.Insert(place, L.Get(3))
			break
		}
		for i := end; i > place; i-- {
			v.poll(L)
			t.RawSetInt(i, item(t, i-1))
		}
		t.RawSetInt(place, L.Get(3))
	default:
		L.RaiseError("wrong number of arguments to 'insert'")
	}
	return 0
}

func (v *VM) tableRemove(L *lua.LState) int {
	t := L.CheckTable(1)
	n := length(t)
	place := optInt(L, 2, n)
	if place < 1 || place > n {
		return 0
	}
	if n < arrayLimit {
		return give(L, t.Remove(place))
	}
	removed := item(t, place)
	for i := place; i < n; i++ {
		v.poll(L)
		t.RawSetInt(i, item(t, i+1))
	}
	t.RawSetInt(n, lua.LNil)
	return give(L, removed)
}

func tableMaxN(L *lua.LState) int {
	var largest lua.LNumber
	L.CheckTable(1).ForEach(func(key, _ lua.LValue) {
		if n, ok := key.(lua.LNumber); ok {
			largest = max(largest, n)
		}
	})
	return give(L, largest)
}

// tableSort sorts a copy, so that a comparator that fails or changes the table cannot scramble it.
func (v *VM) tableSort(L *lua.LState) int {
	const valueSize = 16
	t := L.CheckTable(1)
	n := length(t)
	v.reserve(L, n*valueSize)
	values := make([]lua.LValue, n)
	for i := range values {
		values[i] = item(t, i+1)
	}
	less := func(i, j int) bool {
		v.poll(L)
		if a, ok := values[i].(lua.LString); ok {
			if b, ok := values[j].(lua.LString); ok {
				return a < b
			}
		}
		return L.LessThan(values[i], values[j])
	}
	if comparator := L.OptFunction(2, nil); comparator != nil {
		less = func(i, j int) bool {
			v.poll(L)
			give(L, comparator, values[i], values[j])
			L.Call(2, 1)
			before := L.ToBool(-1)
			L.Pop(1)
			return before
		}
	}
	sort.Slice(values, less)
	for i, value := range values {
		t.RawSetInt(i+1, value)
	}
	return 0
}
