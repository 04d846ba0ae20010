package vm

import (
	"reflect"

	lua "github.com/yuin/gopher-lua"
)

// gopher-lua keeps t[i] in an array of i slots for any i below MaxArrayIndex, and in a hash from there
// on. Its own length and list functions see the array alone. The ones here see both.
const arrayLimit = 1 << 22

func init() { lua.MaxArrayIndex = arrayLimit }

var arrayField, _ = reflect.TypeFor[lua.LTable]().FieldByName("array")

// slots returns the size of the array of t, counting nils at its end.
func slots(t *lua.LTable) int { return reflect.ValueOf(t).Elem().Field(arrayField.Index[0]).Len() }

func item(t *lua.LTable, i int) lua.LValue {
	if i < 1 || i >= arrayLimit {
		return t.RawGetH(lua.LNumber(i))
	}
	return t.RawGetInt(i)
}

// length returns a border of t: an index that holds a value while the next holds none.
func length(t *lua.LTable) int {
	n := slots(t)
	for ; n > 0 && t.RawGetInt(n) == lua.LNil; n-- {
		t.Remove(n) // or emptying a stack would scan the same nils again and again
	}
	if n < arrayLimit-1 {
		return n
	}
	beyond := n + 1
	for beyond < maxExact && item(t, beyond) != lua.LNil {
		n, beyond = beyond, beyond*2
	}
	for beyond-n > 1 {
		if middle := (n + beyond) / 2; item(t, middle) != lua.LNil {
			n = middle
		} else {
			beyond = middle
		}
	}
	return n
}

// next survives an array that has shrunk during the traversal, after which gopher-lua's skips a key.
func next(L *lua.LState) int {
	t, key := L.CheckTable(1), L.Get(2)
	if n, ok := key.(lua.LNumber); ok && n >= 1 && n < arrayLimit && n == lua.LNumber(int(n)) {
		switch size := slots(t); {
		case size == 0:
			key = lua.LNil
		case size < int(n):
			key = lua.LNumber(size)
		}
	}
	key, value := t.Next(key)
	if key == lua.LNil {
		return give(L, lua.LNil)
	}
	return give(L, key, value)
}

// nextItem is the iterator of ipairs.
func nextItem(L *lua.LState) int {
	i := L.CheckInt(2) + 1
	value := item(L.CheckTable(1), i)
	if value == lua.LNil {
		return 0
	}
	return give(L, integer(i), value)
}

// checkResults refuses to return more values than the smallest stack holds.
func checkResults(L *lua.LState, n int) {
	if n > smallThread.RegistryMaxSize/2 {
		L.RaiseError("too many results (%d); take them in parts", n)
	}
}

func unpack(L *lua.LState) int {
	t := L.CheckTable(1)
	first, last := optInt(L, 2, 1), optInt(L, 3, length(t))
	checkResults(L, last-first+1)
	for i := first; i <= last; i++ {
		L.Push(item(t, i))
	}
	return max(0, last-first+1)
}
