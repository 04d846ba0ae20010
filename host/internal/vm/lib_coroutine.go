package vm

import (
	"runtime"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// yieldSource passes what a resume brings through a call, which pads it with nils where
// too little came. gopher-lua would leave those variables holding whatever was there.
const yieldSource = `local suspend, same = ...; return function(...) return same(suspend(...)) end`

// A scheduler is the coroutine library. It keeps gopher-lua's switching, and runs each coroutine
// under the context of the Call that resumes it.
type scheduler struct {
	*VM
	nursery              *lua.LState // has no context, and small stacks for its threads to inherit
	rawCreate, rawResume lua.LGFunction
	resumed              []*lua.LState // outermost first
}

func (v *VM) openCoroutine(module *lua.LTable) {
	options := smallThread
	options.MinimizeStackMemory = true
	s := &scheduler{VM: v, nursery: v.newThread(options), rawCreate: original(module, "create"), rawResume: original(module, "resume")}
	v.L.SetFuncs(module, map[string]lua.LGFunction{
		"create":  func(L *lua.LState) int { return give(L, s.create(L)) },
		"resume":  s.resume,
		"running": s.running,
		"status":  func(L *lua.LState) int { return give(L, lua.LString(s.status(L.CheckThread(1)))) },
		"wrap":    s.wrap,
	})
	glue, err := v.Load(glueName, []byte(yieldSource))
	if err != nil {
		panic(err)
	}
	give(v.L, glue, v.L.NewFunction(s.suspend), v.operators[opSame])
	v.L.Call(2, 1)
	module.RawSetString("yield", v.L.Get(-1))
	v.L.Pop(1)
}

func (s *scheduler) create(L *lua.LState) *lua.LState {
	body := L.CheckFunction(1)
	if body.IsG {
		L.ArgError(1, "Lua function expected")
	}
	defer s.nursery.SetTop(0)
	s.nursery.Push(body)
	s.rawCreate(s.nursery)
	return s.nursery.CheckThread(-1)
}

func (s *scheduler) status(thread *lua.LState) string {
	switch i := slices.Index(s.resumed, thread); {
	case thread.Dead:
		return "dead"
	case i < 0:
		return "suspended"
	case i == len(s.resumed)-1:
		return "running"
	}
	return "normal"
}

func (s *scheduler) running(L *lua.LState) int {
	if len(s.resumed) == 0 {
		return give(L, lua.LNil)
	}
	return give(L, s.resumed[len(s.resumed)-1])
}

func (s *scheduler) resume(L *lua.LState) int {
	thread := L.CheckThread(1)
	if status := s.status(thread); status != "suspended" {
		return give(L, lua.LFalse, lua.LString("cannot resume "+status+" coroutine"))
	}
	if s.depth >= maxDepth {
		return give(L, lua.LFalse, lua.LString(stackOverflow))
	}
	s.depth++
	s.resumed = append(s.resumed, thread)
	defer func() {
		s.depth--
		s.resumed = slices.Delete(s.resumed, len(s.resumed)-1, len(s.resumed))
	}()
	s.adopt(thread)
	n := s.rawResume(L)
	s.poll(L)
	if message, ok := L.Get(-1).(lua.LString); ok && L.Get(-n) == lua.LFalse {
		L.Replace(-1, plainer(string(message)))
	}
	return n
}

func (s *scheduler) wrap(L *lua.LState) int {
	thread := s.create(L)
	return give(L, L.NewFunction(func(L *lua.LState) int {
		L.Insert(thread, 1)
		n := s.resume(L)
		if L.Get(-n) == lua.LTrue {
			return n - 1
		}
		value := L.Get(-1)
		if message, ok := value.(lua.LString); ok && !hasPosition(string(message)) {
			value = lua.LString(innermost(L)) + message
		}
		L.Error(value, 0)
		return 0
	}))
}

func (s *scheduler) suspend(L *lua.LState) int {
	switch {
	case len(s.resumed) == 0:
		L.Error(lua.LString(innermost(L)+"attempt to yield from outside a coroutine"), 0)
	case !canYield():
		L.Error(lua.LString(innermost(L)+"attempt to yield across pcall, a metamethod, an iterator or a callback"), 0)
	}
	return -1
}

// canYield reports whether the interpreter loop that called suspend was started by a resume.
// gopher-lua does not check, and after a yield from any other loop it runs on with wrong values.
// Only Go's stack tells them apart.
func canYield() bool {
	var callers [6]uintptr
	for _, pc := range callers[:runtime.Callers(3, callers[:])] {
		switch name := runtime.FuncForPC(pc - 1).Name(); {
		case strings.HasSuffix(name, ".threadRun"):
			return true
		case strings.HasSuffix(name, ".callR"):
			return false
		}
	}
	return false
}
