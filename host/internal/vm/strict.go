package vm

import (
	"maps"
	"slices"

	"github.com/agnivade/levenshtein"
	lua "github.com/yuin/gopher-lua"
)

// Strict makes it an error for Lua to read a global that was never assigned, not even nil.
// Go code still gets nil from GetGlobal.
func (v *VM) Strict() {
	globals := v.L.G.Global
	defined := map[string]bool{}
	define := func(key, _ lua.LValue) {
		if name, ok := key.(lua.LString); ok {
			defined[string(name)] = true
		}
	}
	globals.ForEach(define)
	globals.Metatable = v.L.SetFuncs(v.L.NewTable(), map[string]lua.LGFunction{
		"__newindex": func(L *lua.LState) int {
			define(L.Get(2), nil)
			L.RawSet(globals, L.Get(2), L.Get(3))
			return 0
		},
		"__index": func(L *lua.LState) int {
			name, ok := L.Get(2).(lua.LString)
			if ok && !defined[string(name)] && position(L, 1) != "" {
				globals.ForEach(define)
				L.RaiseError("'%s' is not defined%s", string(name), v.suggest(string(name), defined))
			}
			return 0
		},
	})
}

func (v *VM) suggest(name string, defined map[string]bool) string {
	const longestName = 64
	if hint := v.trustHint(name); hint != "" || len(name) > longestName {
		return hint
	}
	hint, best := "", min(len(name), 2+len(name)/4, 4)
	for _, known := range append(slices.Sorted(maps.Keys(v.inScope)), slices.Sorted(maps.Keys(defined))...) {
		if len(known) > longestName {
			continue
		}
		if d := levenshtein.ComputeDistance(name, known); d < best {
			hint, best = "; did you mean '"+known+"'?", d
		}
	}
	return hint
}

// trustHint explains a name that the sandbox withholds.
func (v *VM) trustHint(name string) string {
	withheld := []string{"io", "dofile", "loadfile", "execute", "exit", "getenv", "remove", "rename", "tmpname"}
	if v.options.Trusted || !slices.Contains(withheld, name) {
		return ""
	}
	return "; files, processes and the environment need --trust"
}
