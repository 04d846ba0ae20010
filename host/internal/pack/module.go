package pack

import (
	"slices"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/vm"
)

// Preload makes require("report.pack") give a function that starts a pack. A pack has two functions:
//
//	table(name, { kind = { key, ... }, ... })  adds a table, which has :add(record), :count() and :words(key)
//	page(before, after)                        returns all the tables as JSON between two texts
func Preload(machine *vm.VM, zone *time.Location) {
	start := func(state *lua.LState) int {
		p := &pack{zone: zone, places: map[int64]int64{}}
		return give(state, state.SetFuncs(state.NewTable(), map[string]lua.LGFunction{
			"table": p.luaTable,
			"page": func(state *lua.LState) int {
				reserve := func(size int) { machine.Reserve(state, size) }
				return give(state, lua.LString(p.page(state.CheckString(1), state.CheckString(2), reserve)))
			},
		}))
	}
	machine.L.PreloadModule("report.pack", func(state *lua.LState) int { return give(state, state.NewFunction(start)) })
}

// TableOf returns the table that a Lua value is, or nil.
func TableOf(value lua.LValue) *Table {
	object, _ := value.(*lua.LUserData)
	if object == nil {
		return nil
	}
	table, _ := object.Value.(*Table)
	return table
}

func give(state *lua.LState, value lua.LValue) int {
	state.Push(value)
	return 1
}

func (p *pack) luaTable(state *lua.LState) int {
	t, declared := &Table{pack: p, name: state.CheckString(1)}, state.CheckTable(2)
	for _, kind := range kinds {
		if keys, ok := declared.RawGetString(string(kind)).(*lua.LTable); ok {
			keys.ForEach(func(_, key lua.LValue) { t.fields = append(t.fields, &field{key: key.String(), kind: kind}) })
		}
	}
	p.tables = append(p.tables, t)
	meta := state.NewTable()
	meta.RawSetString("__index", state.SetFuncs(state.NewTable(), map[string]lua.LGFunction{
		"count": func(state *lua.LState) int { return give(state, lua.LNumber(t.count)) },
		"add": func(state *lua.LState) int {
			record := state.CheckTable(2)
			t.Add(state, func(index int) lua.LValue { return record.RawGetString(t.fields[index].key) })
			return 0
		},
		"words": func(state *lua.LState) int {
			at := slices.Index(t.Keys(), state.CheckString(2))
			if at < 0 || t.fields[at].kind != wordKind {
				state.ArgError(2, "the table keeps no words by that key")
			}
			return give(state, t.words(state, t.fields[at]))
		},
	}))
	return give(state, &lua.LUserData{Value: t, Metatable: meta})
}
