package vm

import (
	lua "github.com/yuin/gopher-lua"
)

func (v *VM) openBase(globals *lua.LTable) {
	nextPair, nextItem := v.L.NewFunction(next), v.L.NewFunction(nextItem)
	setMetatable := original(globals, "setmetatable")
	globals.RawSetString("next", nextPair)
	v.L.SetFuncs(globals, map[string]lua.LGFunction{
		"collectgarbage": collectGarbage,
		"error":          raise,
		"ipairs":         func(L *lua.LState) int { return give(L, nextItem, L.CheckTable(1), integer(0)) },
		"pairs":          func(L *lua.LState) int { return give(L, nextPair, L.CheckTable(1), lua.LNil) },
		"pcall":          v.pcall,
		"rawset":         rawSet,
		"tonumber":       baseToNumber,
		"tostring":       func(L *lua.LState) int { return give(L, lua.LString(ToString(L, L.CheckAny(1)))) },
		"unpack":         unpack,
		"xpcall":         v.xpcall,
		"setmetatable": func(L *lua.LState) int {
			L.CheckTable(1) // gopher-lua would let a recipe change a Go object's, or every number's
			return setMetatable(L)
		},
	})
}

// ToString is Lua's tostring. LValue.String spells fractions differently, and knows no __tostring.
func ToString(L *lua.LState, value lua.LValue) string {
	if method := L.GetMetaField(value, "__tostring"); method != lua.LNil {
		give(L, method, value)
		L.Call(1, 1)
		value = L.Get(-1)
		L.Pop(1)
	}
	if s, ok := text(value); ok {
		return s
	}
	return value.String()
}

func baseToNumber(L *lua.LState) int {
	n, ok := toNumber(L.CheckAny(1))
	if base := optInt(L, 2, 10); base != 10 {
		if base < 2 || base > 36 {
			L.ArgError(2, "base out of range")
		}
		n, ok = parseInBase(checkString(L, 1), base)
	}
	if !ok {
		return give(L, lua.LNil)
	}
	return give(L, lua.LNumber(n))
}

func rawSet(L *lua.LState) int {
	L.RawSet(L.CheckTable(1), L.CheckAny(2), L.CheckAny(3))
	return give(L, L.Get(1))
}

func collectGarbage(L *lua.LState) int {
	switch optString(L, 1, "collect") {
	case "count":
		used, _ := heap()
		return give(L, lua.LNumber(used)/1024)
	case "collect":
		liveBytes()
	case "step":
		return give(L, lua.LTrue)
	case "stop", "restart", "setpause", "setstepmul": // Go's collector takes no advice
	default:
		L.ArgError(1, "invalid option")
	}
	return give(L, integer(0))
}

// raise is Lua's error. gopher-lua's counts levels from the wrong end.
func raise(L *lua.LState) int {
	value, level := L.Get(1), optInt(L, 2, 1)
	if s, ok := text(value); ok && level > 0 {
		value = lua.LString(position(L, level) + s)
	}
	L.Error(value, 0)
	return 0
}

func (v *VM) pcall(L *lua.LState) int {
	n, failed := v.try(L, L.CheckAny(1), arguments(L, 2))
	if failed != nil {
		return give(L, lua.LFalse, failed.value)
	}
	return n
}

func (v *VM) xpcall(L *lua.LState) int {
	handler := L.CheckAny(2)
	n, failed := v.try(L, L.Get(1), nil)
	if failed == nil {
		return n
	}
	if n, failed = v.try(L, handler, []lua.LValue{failed.value}); failed != nil {
		return give(L, lua.LFalse, lua.LString("error in error handling"))
	}
	return give(L, lua.LFalse, L.Get(L.GetTop()-n+2))
}

// try calls fn and pushes true and its results. The end of the running Call passes through it.
func (v *VM) try(L *lua.LState, fn lua.LValue, args []lua.LValue) (pushed int, failed *failure) {
	thread, failed := v.protect(fn, args, false)
	if failed != nil {
		if v.stopped() != nil {
			panic(failed)
		}
		return 0, failed
	}
	defer thread.SetTop(0)
	n := thread.GetTop()
	L.Push(lua.LTrue)
	thread.XMoveTo(L, n)
	return 1 + n, nil
}
