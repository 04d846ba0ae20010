package bindings

import lua "github.com/yuin/gopher-lua"

// Peek returns the next items of an iterator for as long as more says so, and leaves them in it.
// ended says that it has no others.
func (e *Env) Peek(state *lua.LState, value lua.LValue, more func(count int) bool) (items []lua.LValue, ended bool) {
	c := call{state, e, 1}
	next, ok := iteratorClass.of(c, value)
	if !ok {
		return nil, true
	}
	var held []lua.LValue
	// Deferred, so that an interruption loses no item.
	defer func() {
		value.(*lua.LUserData).Value = iterator(func(c call) lua.LValue {
			if len(held) == 0 {
				return next(c)
			}
			item := held[0]
			held = held[1:]
			return item
		})
	}()
	for more(len(held)) {
		item := next(c)
		if item == lua.LNil {
			return held, true
		}
		held = append(held, item)
	}
	return held, false
}

// MethodName returns "class:method" for a function that was taken from an object, and otherwise "".
func (e *Env) MethodName(state *lua.LState, function *lua.LFunction) string {
	for k, metatable := range e.metatables {
		for name := range k.methods {
			// A method is found without a look at the object.
			if state.GetField(&lua.LUserData{Metatable: metatable}, name) == function {
				return k.Name + ":" + name
			}
		}
	}
	return ""
}
