package vm

import (
	"context"
	"errors"
	"slices"

	lua "github.com/yuin/gopher-lua"
)

// maxDepth bounds nested protected calls and coroutines. With the sizes below it keeps the deepest
// recursion through Go functions well inside Go's own stack limit, which is fatal.
const (
	maxDepth     = 200
	roomyWorkers = 6
)

var (
	roomyThread = lua.Options{
		SkipOpenLibs: true, CallStackSize: 8000,
		RegistrySize: 1 << 10, RegistryGrowStep: 1 << 14, RegistryMaxSize: 1 << 20,
	}
	smallThread = lua.Options{
		SkipOpenLibs: true, CallStackSize: 1000,
		RegistrySize: 128, RegistryGrowStep: 1 << 10, RegistryMaxSize: 1 << 18,
	}
)

// A run is the context of one Call. The interpreter asks for Done before every instruction.
type run struct {
	context.Context
	done <-chan struct{}
	stop context.CancelCauseFunc
}

func (r *run) Done() <-chan struct{} { return r.done }

// Call runs fn and returns its results. A Lua error or a Go panic comes back as an *Error. When ctx
// ends or memory runs out, the *Error wraps context.Cause(ctx) or ErrMemory, whatever Lua does to
// catch it. The state stays usable. A Go function called from Lua may use Call with L.Context().
func (v *VM) Call(ctx context.Context, fn *lua.LFunction, args ...lua.LValue) ([]lua.LValue, error) {
	defer v.begin(ctx)()
	thread, failed := v.protect(fn, args, true)
	if failed != nil {
		return nil, v.report(failed)
	}
	results := arguments(thread, 1)
	thread.SetTop(0)
	return results, nil
}

// begin makes ctx the running context until end is called.
func (v *VM) begin(ctx context.Context) (end func()) {
	outer := v.run
	if outer != nil && ctx == context.Context(outer) {
		return func() {}
	}
	ctx, stop := context.WithCancelCause(ctx)
	v.run = &run{ctx, ctx.Done(), stop}
	v.adopt(v.L)
	unwatch := watchMemory(v.options, v.run)
	unlink := func() bool { return false }
	if outer != nil {
		unlink = context.AfterFunc(outer, func() { stop(context.Cause(outer)) })
	}
	return func() {
		unwatch()
		unlink()
		if errors.Is(context.Cause(ctx), ErrMemory) {
			v.workers = slices.Delete(v.workers, v.busy, len(v.workers)) // their old frames keep the garbage alive
		}
		stop(nil)
		v.run = outer
		v.adopt(v.L)
	}
}

// protect calls fn on a thread of its own, and leaves the results on that thread's stack.
// An error closes every upvalue of its thread, so the caller's must live on another.
func (v *VM) protect(fn lua.LValue, args []lua.LValue, trace bool) (*lua.LState, *failure) {
	if v.depth >= maxDepth {
		return nil, &failure{value: lua.LString(stackOverflow)}
	}
	thread := v.worker()
	v.depth++
	v.busy++
	defer func() { v.depth--; v.busy-- }()
	v.adopt(thread)

	var failed *failure
	thread.Push(thread.NewFunction(func(L *lua.LState) int {
		defer func() {
			if r := recover(); r != nil {
				failed = v.examine(L, r, trace)
				unwind(L)
			}
		}()
		L.Push(fn)
		pushAll(L, args)
		L.Call(len(args), lua.MultRet)
		return L.GetTop()
	}))
	if err := thread.PCall(0, lua.MultRet, nil); err != nil && failed == nil {
		failed = &failure{value: lua.LString(stackOverflow)} // no room was left even to describe it
	}
	return thread, failed
}

func (v *VM) worker() *lua.LState {
	if v.busy == len(v.workers) {
		options := smallThread
		if v.busy < roomyWorkers {
			options = roomyThread
		}
		v.workers = append(v.workers, v.newThread(options))
	}
	return v.workers[v.busy]
}

// newThread avoids LState.NewThread, which ties the thread to the context of the moment.
func (v *VM) newThread(options lua.Options) *lua.LState {
	thread := lua.NewState(options)
	thread.G, thread.Env = v.L.G, v.L.Env
	return thread
}

// adopt puts a thread under the running context.
func (v *VM) adopt(thread *lua.LState) {
	if v.run != nil {
		thread.SetContext(v.run)
	} else {
		thread.RemoveContext()
	}
}

// unwind closes the upvalues of L, which a Go panic leaves open, and ends its protected call.
func unwind(L *lua.LState) {
	L.Panic = func(*lua.LState) {
		// Given no trace, PCall would build one with a line for every tail call ever made.
		panic(&lua.ApiError{Object: lua.LNil, StackTrace: "-"})
	}
	L.Error(lua.LString(""), 0)
}

// stopped returns the reason to give up the running Call, if there is one.
func (v *VM) stopped() error {
	if v.run == nil {
		return nil
	}
	select {
	case <-v.run.done:
		return context.Cause(v.run)
	default:
		return nil
	}
}

// poll raises an error if the running Call must end. Long loops in Go call it.
func (v *VM) poll(L *lua.LState) {
	if err := v.stopped(); err != nil {
		L.RaiseError("%s", err)
	}
}

// arguments copies the stack of L from position first upward.
func arguments(L *lua.LState, first int) []lua.LValue {
	values := make([]lua.LValue, max(0, L.GetTop()-first+1))
	for i := range values {
		values[i] = L.Get(first + i)
	}
	return values
}

func pushAll(L *lua.LState, values []lua.LValue) int {
	for _, value := range values {
		L.Push(value)
	}
	return len(values)
}

func give(L *lua.LState, values ...lua.LValue) int { return pushAll(L, values) }

// CallMethod calls a method of an object, and returns its result.
func CallMethod(state *lua.LState, object lua.LValue, name string, arguments ...lua.LValue) lua.LValue {
	state.Push(state.GetField(object, name))
	state.Push(object)
	for _, argument := range arguments {
		state.Push(argument)
	}
	state.Call(1+len(arguments), 1)
	result := state.Get(-1)
	state.Pop(1)
	return result
}
