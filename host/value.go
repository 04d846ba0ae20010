package host

import (
	"context"
	"math"
	"strconv"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings"
	"extlab/host/internal/record"
	"extlab/host/internal/vm"
	"extlab/internal/text"
)

const (
	// maxNesting stops a table that holds itself.
	maxNesting = 32
	// maxRecord stops one that holds a string, or another table, many times over.
	maxRecord = 64 << 20
)

// converter turns Lua values into the fields of one record.
type converter struct {
	*session
	size int
}

func (s *converter) toValue(state *lua.LState, value lua.LValue, depth int) record.Value {
	const overhead = 40
	spelled, _ := value.(lua.LString)
	if s.size += overhead + len(spelled); s.size > maxRecord {
		state.RaiseError("a record comes to over %s; out:save and write take content of any size", text.Bytes(maxRecord))
	}
	switch v := value.(type) {
	case *lua.LNilType:
		return record.Null()
	case lua.LString:
		return record.Text(string(v))
	case lua.LBool:
		return record.Bool(bool(v))
	case lua.LNumber:
		if f := float64(v); f != math.Trunc(f) || math.Abs(f) >= 1<<63 {
			return record.Float(f)
		}
		return record.Int(int64(v))
	}
	if t, ok := bindings.TimeOf(value); ok {
		return record.Time(t)
	}
	if depth >= maxNesting {
		state.RaiseError("a record is nested over %d deep; does a table hold itself?", maxNesting)
	}
	halt(state, context.Cause(state.Context()))
	if items, ok := s.itemsOf(state, value); ok {
		values := make([]record.Value, len(items))
		for i, item := range items {
			values[i] = s.toValue(state, item, depth+1)
		}
		return record.List(values)
	}
	keys := s.keysOf(value, true)
	if keys == nil {
		return record.Text(vm.ToString(state, value))
	}
	values := make([]record.Value, len(keys))
	for i, key := range keys {
		values[i] = s.toValue(state, fieldOf(state, value, key), depth+1)
	}
	return record.Object(keys, values)
}

// itemsOf returns the items of a list, or all that an iterator has left.
func (s *session) itemsOf(state *lua.LState, value lua.LValue) (items []lua.LValue, ok bool) {
	if next := s.env.Next(state, value); next != nil {
		for item := next(); item != lua.LNil; item = next() {
			halt(state, context.Cause(state.Context()))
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

// keysOf returns a table's keys in the order in which they were set, or an
// object's fields: the few that stand for it if brief, or else all plain ones.
// It returns nil for any other value.
func (s *session) keysOf(value lua.LValue, brief bool) []string {
	if table, ok := value.(*lua.LTable); ok {
		return tableKeys(table)
	}
	class := s.env.ClassOf(value)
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
			for _, key := range listItems(list) {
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

// fieldOf returns the value under one of the keys that keysOf gave.
func fieldOf(state *lua.LState, value lua.LValue, key string) lua.LValue {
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
