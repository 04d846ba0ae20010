package bindings

import (
	"context"
	"iter"

	lua "github.com/yuin/gopher-lua"
)

// iterator gives its next item, or nil at the end.
type iterator func(c call) lua.LValue

var iteratorClass = newClass[iterator]("iterator", `fs:groups()`,
	"A lazy sequence, for use in a `for` loop. It can be gone through once.")

func init() {
	iteratorClass.shows(func(call, iterator) string { return "iterator" })
	iteratorClass.method("list() list", "All that it has left, in a table.", `#fs:groups():list()`, func(c call, next iterator) lua.LValue {
		items := c.NewTable()
		for item := next(c); item != lua.LNil; item = next(c) {
			c.check(context.Cause(c.Context()))
			items.Append(item)
		}
		return items
	})
	iteratorClass.meta["__call"] = func(c call) int {
		c.Push(c.Get(1).(*lua.LUserData).Value.(iterator)(c))
		return 1
	}
}

// Next returns the function that steps an iterator, or nil for any other value.
func (e *Env) Next(state *lua.LState, value lua.LValue) func() lua.LValue {
	c := call{state, e, 1}
	next, ok := iteratorClass.of(c, value)
	if !ok {
		return nil
	}
	return func() lua.LValue { return next(c) }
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

// pull is a Go sequence that Lua has started on.
type pull struct{ stop func() }

// stream iterates over a sequence too long to hold. Items that convert to nil are passed over.
func stream[T any](c call, sequence iter.Seq[T], convert func(call, T) lua.LValue) lua.LValue {
	var next func() (T, bool)
	var started pull
	return iteratorClass.wrap(c, func(c call) lua.LValue {
		if next == nil {
			next, started.stop = iter.Pull(sequence)
			c.stops[&started] = struct{}{}
		}
		for item, ok := next(); ok; item, ok = next() {
			if value := convert(c, item); value != lua.LNil {
				return value
			}
		}
		delete(c.stops, &started)
		return lua.LNil
	})
}
