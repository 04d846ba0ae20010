package view

import (
	"context"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings"
	"extlab/host/internal/fault"
	"extlab/host/internal/record"
	"extlab/host/internal/vm"
	"extlab/internal/text"
)

// Line is a key and its value on a card.
type Line struct {
	Key   string
	Value lua.LValue
}

// IsRecord reports whether a value has named fields.
func (v *View) IsRecord(item lua.LValue) bool {
	table, isTable := item.(*lua.LTable)
	return len(v.Keys(item, true)) > 0 && (!isTable || table.Len() == 0)
}

// Shown returns the columns that its recipe chose for a record in a table, or nil.
func Shown(item lua.LValue) (columns []string) {
	if table, ok := item.(*lua.LTable); ok {
		if meta, ok := table.Metatable.(*lua.LTable); ok {
			if shown, ok := meta.RawGetString(ShownKey).(*lua.LTable); ok {
				shown.ForEach(func(_, key lua.LValue) { columns = append(columns, key.String()) })
			}
		}
	}
	return columns
}

// Lines reads the fields of a table or an object. One that cannot be read shows why.
func (v *View) Lines(state *lua.LState, value lua.LValue, keys []string) []Line {
	lines := make([]Line, len(keys))
	for i, key := range keys {
		results, err := v.VM.Call(state.Context(), state.NewFunction(func(state *lua.LState) int {
			state.Push(Field(state, value, key))
			return 1
		}))
		if err != nil {
			fault.Halt(state, context.Cause(state.Context()))
			results = []lua.LValue{lua.LString("(" + err.Error() + ")")}
		}
		lines[i] = Line{key, results[0]}
	}
	return lines
}

// Card lays out a line for each key that has a value. Lists of records and nested records are indented below theirs.
func (v *View) Card(state *lua.LState, lines []Line, depth int) string {
	if depth >= MaxNesting {
		state.RaiseError("a record is nested over %d deep; does a table hold itself?", MaxNesting)
	}
	fault.Halt(state, context.Cause(state.Context()))
	width := 0
	for _, l := range lines {
		width = max(width, len(l.Key))
	}
	var out strings.Builder
	for _, l := range lines {
		short, long := v.LayOut(state, l.Value, depth)
		if key := text.Terminal(l.Key); long != "" {
			out.WriteString(key + "\n  " + strings.ReplaceAll(strings.TrimSuffix(long, "\n"), "\n", "\n  ") + "\n")
		} else if short != "" {
			out.WriteString(key + strings.Repeat(" ", max(0, width-len(key))+2) + short + "\n")
		}
	}
	return out.String()
}

// LayOut returns a value as text for the rest of a line, or else as lines of its own.
func (v *View) LayOut(state *lua.LState, value lua.LValue, depth int) (short, long string) {
	if value == lua.LNil {
		return "", ""
	}
	items, isList := v.Items(state, value)
	if !isList {
		if keys := v.Keys(value, false); keys != nil {
			return "", v.Card(state, v.Lines(state, value, keys), depth+1)
		}
		return v.Spell(state, value), ""
	}
	if len(items) > 0 && v.IsRecord(items[0]) {
		return "", v.Table(state, items)
	}
	words := make([]string, len(items))
	for i, item := range items {
		words[i] = v.Spell(state, item)
	}
	return strings.Join(words, ", "), ""
}

// Spell returns a value as one line that is safe on a terminal.
func (v *View) Spell(state *lua.LState, value lua.LValue) string {
	if name, ok := value.(lua.LString); ok {
		return text.Terminal(string(name))
	}
	if t, ok := bindings.TimeOf(value); ok {
		layout := "2006-01-02 15:04:05.000000000 MST"
		if t.Nanosecond() == 0 {
			layout = "2006-01-02 15:04:05 MST"
		}
		return t.In(v.Zone).Format(layout)
	}
	return text.Message(vm.ToString(state, value))
}

// Table lays out records, leaving out the columns in which none has a value.
func (v *View) Table(state *lua.LState, items []lua.LValue) string {
	var columns []string
	for _, item := range items {
		at := 0 // a key that earlier records lack goes after the one before it in this record
		for _, key := range v.Keys(item, true) {
			if known := slices.Index(columns, key); known >= 0 {
				at = known + 1
			} else if Field(state, item, key) != lua.LNil {
				columns, at = slices.Insert(columns, at, key), at+1
			}
		}
	}
	if shown := Shown(items[0]); shown != nil {
		columns = slices.DeleteFunc(shown, func(key string) bool { return !slices.Contains(columns, key) })
	}
	var out strings.Builder
	w, err := record.NewWriter(&out, "table", record.Options{Columns: columns, Zone: v.Zone, Color: v.Color})
	fault.Raise(state, err)
	row := make([]record.Value, len(columns))
	for _, item := range items {
		keys := v.Keys(item, true)
		for i, key := range columns {
			if row[i] = record.Null(); slices.Contains(keys, key) {
				row[i] = v.cell(state, Field(state, item, key))
			}
		}
		fault.Raise(state, w.Write(row))
	}
	fault.Raise(state, w.Flush())
	return out.String()
}

// cell converts a value, but at a prompt it only counts a list of records, which no row has room for.
func (v *View) cell(state *lua.LState, value lua.LValue) record.Value {
	if list, ok := value.(*lua.LTable); ok && v.Prompted && v.IsRecord(list.RawGetInt(1)) {
		if list.Len() > 1 || v.Env.ClassOf(list.RawGetInt(1)) != nil {
			return record.Text("(" + text.Count(int64(list.Len()), "record") + ")")
		}
	}
	return (&Converter{View: v}).Value(state, value, 0)
}

// ShownKey is where the metatable of a collected record lists the columns for a table.
const ShownKey = "__shown"
