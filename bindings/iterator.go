package bindings

import (
	"iter"
	"weak"

	lua "github.com/yuin/gopher-lua"
)

// iterator gives its next item, or nil at the end.
type iterator func(c call) lua.LValue

var iteratorClass = newClass[iterator]("iterator", `fs:groups()`,
	"A lazy sequence, for use in a `for` loop. It can be gone through once. "+keyDoc)

func defineIterator() {
	iteratorClass.shows(func(call, iterator) string { return "iterator" })
	iteratorClass.meta["__call"] = func(c call) int {
		c.Push(c.step(c.Get(1).(*lua.LUserData)))
		return 1
	}
}

// step takes an iterator's next item. Once it has ended it warns when it is asked again, since a second loop over it
// would otherwise pass for a search that found nothing.
func (c call) step(object *lua.LUserData) lua.LValue {
	item := object.Value.(iterator)(c)
	if item == lua.LNil {
		object.Value = iterator(spent)
	}
	return item
}

func spent(c call) lua.LValue {
	c.options.Warn("this iterator was gone through before, and so gives nothing now; " +
		"make a new one, or keep its items with :list()")
	return lua.LNil
}

// Next returns the function that steps an iterator, or nil for any other value.
func (e *Env) Next(state *lua.LState, value lua.LValue) func() lua.LValue {
	c := call{state, e, 1}
	if _, ok := iteratorClass.of(c, value); !ok {
		return nil
	}
	return func() lua.LValue { return c.step(value.(*lua.LUserData)) }
}

// Drain is Next for a caller that is done with each item before it asks for the
// next. An iterator over very many may then give the same object again.
func (e *Env) Drain(state *lua.LState, value lua.LValue) func() lua.LValue {
	next := e.Next(state, value)
	return func() lua.LValue {
		e.drained = value
		defer func() { e.drained = nil }()
		return next()
	}
}

// each iterates over a slice. Items that convert to nil are passed over.
func each[T any](c call, items []T, convert func(call, T) lua.LValue) lua.LValue {
	return iteratorClass.wrap(c, func(c call) lua.LValue {
		for len(items) > 0 {
			item := items[0]
			items = items[1:]
			if value := convert(c, item); value != lua.LNil {
				return value
			}
		}
		return lua.LNil
	})
}

// pull is a Go sequence that Lua has started on. It holds a goroutine until it ends or is stopped.
type pull struct {
	stop      func()
	abandoned func() bool
}

// sweepStep is how many unfinished sequences are looked at for each new one.
const sweepStep = 8

// sweep stops some of the sequences that Lua can no longer reach. A cleanup
// would do so from another goroutine, while the parsers are in use on this one.
func (e *Env) sweep() {
	looked := 0
	for p := range e.stops { // in random order
		if p.abandoned() {
			p.stop()
			delete(e.stops, p)
		}
		if looked++; looked == sweepStep {
			return
		}
	}
}

// cursor is the part of a stream that only its iterator refers to.
type cursor[T any] struct {
	next func() (T, bool)
	pull *pull
	busy bool
}

// step takes the next item. A sequence that was stopped halfway must not pass for one that ended.
func (at *cursor[T]) step(c call) (T, bool) {
	if at.busy {
		c.RaiseError("this iterator was interrupted; make a new one")
	}
	at.busy = true
	item, ok := at.next()
	at.busy = false
	return item, ok
}

func (at *cursor[T]) start(e *Env, sequence iter.Seq[T]) {
	e.sweep()
	owner := weak.Make(at)
	at.pull = &pull{abandoned: func() bool { return owner.Value() == nil }}
	at.next, at.pull.stop = iter.Pull(sequence)
	e.stops[at.pull] = struct{}{}
}

// stream iterates over a sequence too long to hold. Items that convert to nil are passed over.
func stream[T any](c call, sequence iter.Seq[T], convert func(call, T) lua.LValue) lua.LValue {
	at := new(cursor[T])
	return iteratorClass.wrap(c, func(c call) lua.LValue {
		if at.next == nil {
			at.start(c.Env, sequence)
		}
		for item, ok := at.step(c); ok; item, ok = at.step(c) {
			if value := convert(c, item); value != lua.LNil {
				return value
			}
		}
		delete(c.stops, at.pull)
		return lua.LNil
	})
}
