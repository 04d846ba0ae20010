package vm

import (
	"slices"

	lua "github.com/yuin/gopher-lua"
)

// openLibraries keeps only the functions of gopher-lua that are named here, so that
// a later version cannot widen the sandbox, and adds the cured ones.
func (v *VM) openLibraries() {
	v.open(lua.OpenPackage, "loaded", "preload", "path")
	globals := v.open(lua.OpenBase,
		"_G", "_VERSION", "package", "assert", "getmetatable", "print", "rawequal", "rawget", "select", "setmetatable", "type")
	v.openBase(globals)
	v.openLoaders(globals)
	v.openTable(v.open(lua.OpenTable))
	v.openString(v.open(lua.OpenString))
	v.openMath(v.open(lua.OpenMath,
		"abs", "acos", "asin", "atan", "atan2", "ceil", "cos", "cosh", "deg", "exp", "floor", "fmod", "frexp",
		"ldexp", "log", "max", "min", "modf", "pi", "pow", "rad", "sin", "sinh", "sqrt", "tan", "tanh"))
	v.openCoroutine(v.open(lua.OpenCoroutine, "create", "resume"))
	system := []string{"clock"}
	if v.options.Trusted {
		v.open(lua.OpenIo, "close", "flush", "input", "lines", "open", "output", "popen", "read",
			"stderr", "stdin", "stdout", "tmpfile", "type", "write")
		system = append(system, "execute", "exit", "getenv", "remove", "rename", "setlocale", "tmpname")
	}
	v.openTime(v.open(lua.OpenOs, system...))
}

func (v *VM) open(library lua.LGFunction, keep ...string) *lua.LTable {
	v.L.Push(v.L.NewFunction(library))
	v.L.Call(0, 1)
	module := v.L.CheckTable(-1)
	v.L.Pop(1)
	module.ForEach(func(name, _ lua.LValue) {
		if !slices.Contains(keep, name.String()) {
			module.RawSet(name, lua.LNil)
		}
	})
	return module
}

// original returns the Go function behind one of gopher-lua's library functions.
func original(module *lua.LTable, name string) lua.LGFunction {
	return module.RawGetString(name).(*lua.LFunction).GFunction
}
