package bindings

import (
	"context"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

const keyDoc = "Where a `key` is asked for, give the name of a field, or a function of the item; without one, the item is its own key."

var iterModule = newModule("iter",
	"The methods of an iterator, as functions that also take a list, or a function that gives items until it gives nil. "+keyDoc)

// poll raises an error once the run has been stopped, by Ctrl-C or for its time or memory.
func (c call) poll() {
	if ctx := c.Context(); ctx != nil && ctx.Err() != nil {
		c.check(context.Cause(ctx))
	}
}

// apply calls a Lua value and returns its first result.
func (c call) apply(function lua.LValue, arguments ...lua.LValue) lua.LValue {
	c.Push(function)
	for _, argument := range arguments {
		c.Push(argument)
	}
	c.Call(len(arguments), 1)
	result := c.Get(-1)
	c.Pop(1)
	return result
}

// items steps through a list, a function or an iterator. An iterator is called
// through Lua, whose limit on calls then bounds the length of a chain.
func (c call) items(source lua.LValue) iterator {
	if table, isList := source.(*lua.LTable); isList {
		if first, _ := table.Next(lua.LNil); first != lua.LNil && table.RawGetInt(1) == lua.LNil {
			c.RaiseError("the table is not a list: it has no item 1")
		}
		index := lua.LNumber(0)
		return func(c call) lua.LValue {
			c.poll()
			item := table.RawGet(index + 1)
			if item != lua.LNil {
				index++
			}
			return item
		}
	}
	if _, isIterator := iteratorClass.of(c, source); !isIterator && source.Type() != lua.LTFunction {
		c.badArgument(1, "an iterator, a list or a function")
	}
	return func(c call) lua.LValue {
		c.poll()
		if source == nil {
			return lua.LNil
		}
		item := c.apply(source)
		if item == lua.LNil {
			source = nil
		}
		return item
	}
}

// all ranges over what an iterator has left.
func (c call) all(next iterator) func(func(lua.LValue) bool) {
	return func(yield func(lua.LValue) bool) {
		for item := next(c); item != lua.LNil && yield(item); item = next(c) {
			continue
		}
	}
}

// selector gives an item's key.
type selector func(c call, item lua.LValue) lua.LValue

// selector reads the first argument as a key.
func (c call) selector() selector {
	switch key := c.arg(1).(type) {
	case *lua.LNilType:
		return func(_ call, item lua.LValue) lua.LValue { return item }
	case lua.LString:
		return func(c call, item lua.LValue) lua.LValue { return c.GetTable(item, key) }
	case *lua.LFunction:
		return func(c call, item lua.LValue) lua.LValue { return c.apply(key, item) }
	}
	c.badArgument(1, "the name of a field, or a function")
	return nil
}

// operation adds a method to iterators, and the same to the module iter as a function.
// example is what follows "SOURCE:" in a call of the method.
func operation(signature, doc, source, example string, run func(call, iterator) lua.LValue) {
	iteratorClass.method(signature, doc, source+":"+example, func(c call, _ iterator) lua.LValue { return run(c, c.items(c.Get(1))) })
	withFirst := func(call, first string) string {
		name, rest, _ := strings.Cut(call, "(")
		if !strings.HasPrefix(rest, ")") {
			first += ", "
		}
		return name + "(" + first + rest
	}
	iterModule.function(withFirst(signature, "items"), doc, `require("iter").`+withFirst(example, source), func(c call) lua.LValue {
		next := c.items(c.Get(1))
		c.first = 2
		return run(c, next)
	})
}

func defineIterModule() {
	iterModule.function("of(items) iterator", "Makes an iterator of a list or a function, so that it has the methods.",
		`require("iter").of({ 3, 1, 2 }):sort():list()`, func(c call) lua.LValue { return iteratorClass.wrap(c, c.items(c.Get(1))) })
	addLazyOperations()
	addOrderingOperations()
	addTotals()
}

func addLazyOperations() {
	operation("filter(test) iterator", "The items that pass a test: a function, the name of a field that must be set, or a table of the values that fields must have.",
		`fs:deleted()`, `filter({ type = "file" })`, (call).filterItems)
	operation("map(key) iterator",
		"Replaces each item with its key. An item whose key is nil is left out.",
		`fs:deleted()`, `map("path")`,
		func(c call, next iterator) lua.LValue { return c.transform(next, c.selector()) })
	operation("unique(key?) iterator", "The first item with each key.", `fs:deleted()`, `unique("type")`, func(c call, next iterator) lua.LValue {
		key, seen := c.selector(), map[identity]bool{}
		return c.keep(next, func(c call, item lua.LValue) bool {
			id := identityOf(key(c, item))
			fresh := !seen[id]
			seen[id] = true
			return fresh
		})
	})
	operation("take(count) iterator", "The first items. No more are read.", `fs:deleted()`, `take(5)`, func(c call, next iterator) lua.LValue {
		left := c.size(1)
		return iteratorClass.wrap(c, func(c call) lua.LValue {
			if left--; left < 0 {
				return lua.LNil
			}
			return next(c)
		})
	})
	operation("skip(count) iterator", "All but the first items.", `fs:deleted()`, `skip(5)`, func(c call, next iterator) lua.LValue {
		left := c.size(1)
		return c.keep(next, func(call, lua.LValue) bool {
			left--
			return left < 0
		})
	})
}

// transform converts items as they are asked for, passing over those that give nil.
func (c call) transform(next iterator, convert selector) lua.LValue {
	return iteratorClass.wrap(c, func(c call) lua.LValue {
		for item := next(c); item != lua.LNil; item = next(c) {
			if value := convert(c, item); value != lua.LNil {
				return value
			}
		}
		return lua.LNil
	})
}

func (c call) keep(next iterator, wanted func(call, lua.LValue) bool) lua.LValue {
	return c.transform(next, func(c call, item lua.LValue) lua.LValue {
		if wanted(c, item) {
			return item
		}
		return lua.LNil
	})
}
