// Package view turns Lua values into the fields of records, and lays them out for a person.
package view

import (
	"context"
	"math"
	"strconv"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings"
	"extlab/host/internal/fault"
	"extlab/host/internal/record"
	"extlab/host/internal/vm"
	"extlab/internal/text"
)

const (
	// MaxNesting stops a table that holds itself.
	MaxNesting = 32
	// maxRecord stops one that holds a string, or another table, many times over.
	maxRecord = 64 << 20
)

// View reads the values of one Lua state.
type View struct {
	VM       *vm.VM
	Env      *bindings.Env
	Zone     *time.Location
	Color    bool
	Prompted bool // a person is typing
}

// Converter turns Lua values into the fields of one record.
type Converter struct {
	*View
	size int
}

// Value converts a field, which lies so deep within the record.
func (v *Converter) Value(state *lua.LState, value lua.LValue, depth int) record.Value {
	const overhead = 40
	spelled, _ := value.(lua.LString)
	if v.size += overhead + len(spelled); v.size > maxRecord {
		state.RaiseError("a record comes to over %s; out:save and write take content of any size", text.Bytes(maxRecord))
	}
	switch plain := value.(type) {
	case *lua.LNilType:
		return record.Null()
	case lua.LString:
		return record.Text(string(plain))
	case lua.LBool:
		return record.Bool(bool(plain))
	case lua.LNumber:
		if f := float64(plain); f != math.Trunc(f) || math.Abs(f) >= 1<<63 {
			return record.Float(f)
		}
		return record.Int(int64(plain))
	}
	if t, ok := bindings.TimeOf(value); ok {
		return record.Time(t)
	}
	if depth >= MaxNesting {
		state.RaiseError("a record is nested over %d deep; does a table hold itself?", MaxNesting)
	}
	fault.Halt(state, context.Cause(state.Context()))
	if items, ok := v.Items(state, value); ok {
		values := make([]record.Value, len(items))
		for i, item := range items {
			values[i] = v.Value(state, item, depth+1)
		}
		return record.List(values)
	}
	keys := v.Keys(value, true)
	if keys == nil {
		return record.Text(vm.ToString(state, value))
	}
	values := make([]record.Value, len(keys))
	for i, key := range keys {
		values[i] = v.Value(state, Field(state, value, key), depth+1)
	}
	return record.Object(keys, values)
}

// Items returns the items of a list, or all that an iterator has left.
func (v *View) Items(state *lua.LState, value lua.LValue) (items []lua.LValue, ok bool) {
	if next := v.Env.Next(state, value); next != nil {
		for item := next(); item != lua.LNil; item = next() {
			fault.Halt(state, context.Cause(state.Context()))
			items = append(items, item)
		}
		return items, true
	}
	table, ok := value.(*lua.LTable)
	if !ok {
		return nil, false
	}
	if first, _ := table.Next(lua.LNil); first == lua.LNil {
		return nil, true
	}
	count := 0
	table.ForEach(func(_, _ lua.LValue) { count++ })
	if count != table.Len() {
		return nil, false
	}
	for i := 1; i <= count; i++ {
		items = append(items, table.RawGetInt(i))
	}
	return items, true
}

// Keys returns a table's keys in the order in which they were set, or an
// object's fields: the few that stand for it if brief, or else all plain ones.
// It returns nil for any other value.
func (v *View) Keys(value lua.LValue, brief bool) []string {
	if table, ok := value.(*lua.LTable); ok {
		return tableKeys(table)
	}
	class := v.Env.ClassOf(value)
	if class == nil || len(class.Columns) == 0 {
		return nil
	}
	if brief {
		return class.Columns
	}
	return class.Fields()
}

// tableKeys starts with the list __keys of any metatable, so that a nested record can have a key that is null.
func tableKeys(table *lua.LTable) []string {
	keys, listed := []string{}, map[string]bool{}
	if meta, ok := table.Metatable.(*lua.LTable); ok {
		if list, ok := meta.RawGetString("__keys").(*lua.LTable); ok {
			for _, key := range ListItems(list) {
				keys, listed[key.String()] = append(keys, key.String()), true
			}
		}
	}
	for key, _ := table.Next(lua.LNil); key != lua.LNil; key, _ = table.Next(key) {
		if name := key.String(); !listed[name] {
			keys = append(keys, name)
		}
	}
	return keys
}

// Field returns the value under one of the keys that Keys gave.
func Field(state *lua.LState, value lua.LValue, key string) lua.LValue {
	table, ok := value.(*lua.LTable)
	if !ok {
		return state.GetField(value, key)
	}
	if found := table.RawGetString(key); found != lua.LNil {
		return found
	}
	if number, err := strconv.ParseFloat(key, 64); err == nil {
		return table.RawGet(lua.LNumber(number))
	}
	if key == "true" || key == "false" {
		return table.RawGet(lua.LBool(key == "true"))
	}
	return lua.LNil
}

// ListItems returns the items of a list.
func ListItems(list *lua.LTable) (items []lua.LValue) {
	for i := range list.Len() {
		items = append(items, list.RawGetInt(i+1))
	}
	return items
}

// ListOf returns strings as a list.
func ListOf(state *lua.LState, words []string) *lua.LTable {
	list := state.CreateTable(len(words), 0)
	for _, word := range words {
		list.Append(lua.LString(word))
	}
	return list
}
