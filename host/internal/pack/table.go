package pack

import (
	"math"
	"slices"
	"strconv"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings"
	"extlab/host/internal/vm"
)

// A kind says how the values of a key are packed.
type kind string

const (
	numberKind kind = "number" // whole, and not negative
	flagKind   kind = "flag"
	wordKind   kind = "word" // anything, as tostring spells it
	timeKind   kind = "time"
	listKind   kind = "list" // of names, or of tables of names and numbers
)

var kinds = []kind{numberKind, flagKind, wordKind, timeKind, listKind}

type field struct {
	key                 string
	kind                kind
	column, nanoseconds column
	lastWord            lua.LString // to spare a look-up when a word repeats
	lastPlace           int64
}

// A Table takes records. As a recipe's stand-in for emit it takes them without a Lua table being made of each.
type Table struct {
	pack   *pack
	name   string
	fields []*field
	count  int
}

// Keys returns the keys that the table keeps.
func (t *Table) Keys() (keys []string) {
	for _, f := range t.fields {
		keys = append(keys, f.key)
	}
	return keys
}

// Add adds a record. valueOf gives the value for each index in Keys.
func (t *Table) Add(state *lua.LState, valueOf func(index int) lua.LValue) {
	t.count++
	for i, f := range t.fields {
		value := valueOf(i)
		if f.kind != timeKind {
			f.column.add(t.pack.cell(state, f, value))
		} else if moment, ok := bindings.TimeOf(value); ok {
			f.column.add(t.pack.placeOfSecond(moment.Unix()))
			f.nanoseconds.add(int64(moment.Nanosecond()) + 1)
		} else {
			f.column.add(0)
			f.nanoseconds.add(0)
		}
	}
}

// cell packs a value that is not a time. One that is not of the field's kind is unknown.
func (p *pack) cell(state *lua.LState, f *field, value lua.LValue) int64 {
	switch value := value.(type) {
	case *lua.LNilType:
		return 0
	case lua.LNumber:
		if f.kind == numberKind && value >= 0 {
			return int64(min(value, math.MaxInt64>>1)) + 1
		}
	case lua.LBool:
		if f.kind == flagKind && value {
			return 2
		} else if f.kind == flagKind {
			return 1
		}
	case lua.LString:
		if f.kind == wordKind && f.lastPlace > 0 && value == f.lastWord {
			return f.lastPlace
		}
	case *lua.LTable:
		if f.kind == listKind && value.Len() > 0 {
			return p.lists.place(string(appendValue(nil, state, value, 0)))
		}
	}
	if f.kind != wordKind {
		return 0
	}
	word := vm.ToString(state, value)
	f.lastWord, f.lastPlace = lua.LString(word), p.words.place(word)
	return f.lastPlace
}

// appendValue appends a list as JSON. Its items are names, or tables of names and numbers.
func appendValue(json []byte, state *lua.LState, value lua.LValue, depth int) []byte {
	table, isTable := value.(*lua.LTable)
	if number, ok := value.(lua.LNumber); ok && math.Abs(float64(number)) <= math.MaxFloat64 {
		return strconv.AppendFloat(json, float64(number), 'f', -1, 64)
	}
	if !isTable || depth > 1 {
		return appendName(json, vm.ToString(state, value))
	}
	if depth == 0 {
		json = append(json, '[')
		for i := range table.Len() {
			json = append(appendValue(json, state, table.RawGetInt(i+1), depth+1), ',')
		}
		return append(json[:len(json)-1], ']')
	}
	var keys []string
	table.ForEach(func(key, _ lua.LValue) { keys = append(keys, key.String()) })
	slices.Sort(keys)
	json = append(json, '{')
	for i, key := range keys {
		if i > 0 {
			json = append(json, ',')
		}
		json = appendValue(append(appendName(json, key), ':'), state, table.RawGetString(key), depth+1)
	}
	return append(json, '}')
}

// words returns a word for each record, or false where it has none.
func (t *Table) words(state *lua.LState, f *field) *lua.LTable {
	list, word := state.CreateTable(t.count, 0), lua.LValue(lua.LFalse)
	for cell := range f.column.all() {
		if cell == 0 {
			word = lua.LFalse
		} else if cell > 0 {
			word = lua.LString(t.pack.words.at(cell))
		}
		for range max(1, -cell) {
			list.Append(word)
		}
	}
	return list
}
