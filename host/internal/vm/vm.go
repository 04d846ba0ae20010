// Package vm is the Lua 5.1 state that recipes run in: gopher-lua with its wrong answers cured,
// in a sandbox, under limits of time and memory.
//
// A Go function called from Lua must use the state that it is handed, which is not VM.L.
// To catch an error it calls VM.Call: LState.PCall detaches closures from their variables.
// LTable's Len, Append and RawGetInt see only the first 4,194,303 items of a list; Lua sees all.
package vm

import (
	"io/fs"

	lua "github.com/yuin/gopher-lua"
)

// Options says what Lua code may reach.
type Options struct {
	Trusted bool  // allow io, all of os, dofile, loadfile and require from package.path
	Modules fs.FS // require("a.b") loads a/b.lua from here
	// Advice, if set, says how a kind of object is used, for an error that misused one.
	Advice func(kind string) string
	// Loaded, if set, is told of each file of the host that is compiled.
	Loaded func(path string, source []byte)
	Memory int64 // most bytes that the process may keep alive during a Call; 0 means no limit
	// Overrun is called, on another goroutine, if Go code goes on allocating after Memory has stopped a Call.
	// Nothing can interrupt such code, so it should end the process.
	Overrun func(error)
}

// Folder holds a script's own modules. Read takes a slash-separated name, and returns the file's path on the host.
type Folder interface {
	Read(name string) (path string, source []byte, err error)
}

// VM is a Lua state. It is for one goroutine at a time.
type VM struct {
	L *lua.LState // for making values and setting globals; Call runs Lua on other threads of it

	options Options
	run     *run          // the innermost Call in progress
	workers []*lua.LState // a thread for each level of protected call
	depth   int           // protected calls and resumed coroutines in progress
	busy    int           // workers in use
	unseen  int           // bytes reserved since the heap was last measured

	loader  *loader
	folder  Folder                // of the script that is running; may be nil
	inScope map[string]lua.LValue // the locals of a Scope that lacks a name, for Strict to suggest

	operators map[string]*lua.LFunction // what cured code calls, by the constant that stands for each
	patterns  map[patternKey]*pattern
}

// New returns a state with the standard libraries that o allows.
func New(o Options) *VM {
	v := &VM{L: lua.NewState(roomyThread), options: o}
	v.patterns = map[patternKey]*pattern{}
	v.operators = v.newOperators()
	v.openLibraries()
	return v
}

// Close releases the state.
func (v *VM) Close() { v.L.Close() }
