package vm

import (
	"os"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// A loader is load, require and their kin. Every one of them compiles through VM.Load.
type loader struct {
	*VM
	pkg, loaded, preload *lua.LTable
	loading              map[string]bool
	own                  *lua.LTable       // the modules from folders, by path, as two may have one name
	ownPaths             map[string]string // those paths by module name, for the present Folder
}

func (v *VM) openLoaders(globals *lua.LTable) {
	pkg := globals.RawGetString("package").(*lua.LTable)
	l := &loader{
		VM: v, pkg: pkg, loaded: pkg.RawGetString("loaded").(*lua.LTable),
		preload: pkg.RawGetString("preload").(*lua.LTable), loading: map[string]bool{}, own: v.L.NewTable(),
	}
	v.loader = l
	l.loaded.RawSetString("package", pkg)
	v.L.SetFuncs(globals, map[string]lua.LGFunction{"load": l.load, "loadstring": l.loadString, "require": l.require})
	if v.options.Trusted {
		v.L.SetFuncs(globals, map[string]lua.LGFunction{"dofile": l.doFile, "loadfile": l.loadFile})
	} else {
		pkg.RawSetString("path", lua.LNil) // it comes from the environment
	}
}

// Require is require, for Go code that Lua has called.
func (v *VM) Require(L *lua.LState, name string) lua.LValue {
	give(L, L.NewFunction(v.loader.require), lua.LString(name))
	L.Call(1, 1)
	defer L.Pop(1)
	return L.Get(-1)
}

// Loaded returns a module, or LNil if nothing has required it.
func (v *VM) Loaded(name string) lua.LValue { return v.loader.loaded.RawGetString(name) }

func functionOrMessage(L *lua.LState, fn *lua.LFunction, err error) int {
	if err != nil {
		return give(L, lua.LNil, lua.LString(err.Error()))
	}
	return give(L, fn)
}

func (l *loader) compile(L *lua.LState, source string) int {
	const costPerByte = 256 // of the parser's stack, at worst
	name := strings.TrimLeft(optString(L, 2, "(string)"), "=@")
	source = source[:min(len(source), maxSource+1)]
	l.reserve(L, len(source)*costPerByte)
	fn, err := l.Load(name, []byte(source))
	return functionOrMessage(L, fn, err)
}

func (l *loader) loadString(L *lua.LState) int { return l.compile(L, checkString(L, 1)) }

func (l *loader) load(L *lua.LState) int {
	if L.Get(1).Type() == lua.LTString {
		if L.Get(4) != lua.LNil {
			L.ArgError(4, "Lua 5.1 takes no environment here")
		}
		return l.loadString(L)
	}
	reader := L.CheckFunction(1)
	source := buffer{v: l.VM, L: L}
	for source.text.Len() <= maxSource {
		L.Push(reader)
		L.Call(0, 1)
		piece, ok := text(L.Get(-1))
		if !ok && L.Get(-1) != lua.LNil {
			return give(L, lua.LNil, lua.LString("reader function must return a string"))
		}
		if L.Pop(1); piece == "" {
			break
		}
		source.add(piece)
	}
	return l.compile(L, source.text.String())
}

func (l *loader) file(path string) (*lua.LFunction, error) {
	source, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return l.hostFile(path, path, source)
}

func (l *loader) hostFile(name, path string, source []byte) (*lua.LFunction, error) {
	if l.options.Loaded != nil {
		l.options.Loaded(path, source)
	}
	return l.Load(name, source)
}

func (l *loader) loadFile(L *lua.LState) int {
	fn, err := l.file(checkString(L, 1))
	return functionOrMessage(L, fn, err)
}

func (l *loader) doFile(L *lua.LState) int {
	fn, err := l.file(checkString(L, 1))
	if err != nil {
		L.RaiseError("%s", err)
	}
	L.SetTop(0)
	L.Push(fn)
	L.Call(0, lua.MultRet)
	return L.GetTop()
}
