package bindings

import (
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// named is a table of named arguments.
type named struct {
	c     call
	table *lua.LTable
}

// named returns the n'th argument, which may be left out, and may have only these keys.
func (c call) named(n int, keys ...string) named {
	if !c.has(n) {
		return named{c, c.NewTable()}
	}
	if _, ok := c.arg(n).(*lua.LTable); !ok {
		c.badArgument(n, "a table")
	}
	return c.namedIn(c.arg(n).(*lua.LTable), keys...)
}

func (c call) namedIn(table *lua.LTable, keys ...string) named {
	table.ForEach(func(key, _ lua.LValue) {
		if !slices.Contains(keys, key.String()) {
			c.RaiseError("there is no option %q; there are %s", key.String(), strings.Join(keys, ", "))
		}
	})
	return named{c, table}
}

func (n named) flag(key string) bool { return lua.LVAsBool(n.table.RawGetString(key)) }

// whole returns an option that must be a whole number from 0 to most, and whether it was given.
func (n named) whole(key string, most int64) (int64, bool) {
	value := n.table.RawGetString(key)
	found, ok := wholeNumber(value, most)
	if !ok && value != lua.LNil {
		n.c.RaiseError("%s must be a whole number from 0 to %d", key, most)
	}
	return found, ok
}

// text returns an option that must be a string, and not empty.
func (n named) text(key string) string {
	value, _ := n.table.RawGetString(key).(lua.LString)
	if value == "" {
		n.c.RaiseError("%s must be a string, and not empty", key)
	}
	return string(value)
}

// list returns the items of an option that must be a list, and whether it was given.
func (n named) list(key string) (items []lua.LValue, given bool) {
	value := n.table.RawGetString(key)
	table, ok := value.(*lua.LTable)
	if !ok && value != lua.LNil {
		n.c.RaiseError("%s must be a list", key)
	}
	for i := 1; ok && i <= table.Len(); i++ {
		items = append(items, table.RawGetInt(i))
	}
	return items, ok
}
