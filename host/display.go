package host

import (
	"context"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings"
	"extlab/host/internal/record"
	"extlab/host/internal/vm"
	"extlab/internal/text"
)

// line is a key and its value on a card.
type line struct {
	key   string
	value lua.LValue
}

// display shows the value of an expression: for a person in the table format, and otherwise as records.
func (s *session) display(state *lua.LState, value lua.LValue) {
	s.records.shape = nil
	if next := s.env.Next(state, value); next != nil {
		for item := next(); item != lua.LNil; item = next() {
			halt(state, context.Cause(state.Context()))
			s.displayItem(state, item)
		}
		return
	}
	if items, ok := s.itemsOf(state, value); ok {
		for _, item := range items {
			s.displayItem(state, item)
		}
		return
	}
	keys := s.keysOf(value, false)
	if keys == nil || s.options.Format != "table" {
		s.displayItem(state, value)
		return
	}
	halt(state, s.say(s.card(state, s.linesOf(state, value, keys), 0)))
}

// displayItem shows one of a series of values.
func (s *session) displayItem(state *lua.LState, item lua.LValue) {
	switch shown := shownOf(item); {
	case shown != nil && s.options.Format == "table":
		if sh := s.records.shape; sh == nil || !slices.Equal(sh.columns, shown) {
			halt(state, s.reshape(&shape{columns: shown, declared: true}))
		}
		s.emit(state, item)
	case s.isRecord(item):
		s.emit(state, item)
	case s.options.Format != "table" || item.Type() == lua.LTTable:
		wrapped := state.NewTable()
		wrapped.RawSetString("value", item)
		s.emit(state, wrapped)
	default:
		halt(state, s.say(s.forStdout(vm.ToString(state, item))+"\n"))
	}
}

func (s *session) isRecord(item lua.LValue) bool {
	table, isTable := item.(*lua.LTable)
	return len(s.keysOf(item, true)) > 0 && (!isTable || table.Len() == 0)
}

// shownOf returns the columns that its recipe chose for a record in a table, or nil.
func shownOf(item lua.LValue) (columns []string) {
	if table, ok := item.(*lua.LTable); ok {
		if meta, ok := table.Metatable.(*lua.LTable); ok {
			if shown, ok := meta.RawGetString(shownKey).(*lua.LTable); ok {
				shown.ForEach(func(_, key lua.LValue) { columns = append(columns, key.String()) })
			}
		}
	}
	return columns
}

func (s *session) emitCard(state *lua.LState, sh *shape) {
	var lines []line
	for i, key := range sh.columns {
		if sh.shown == nil || slices.Contains(sh.shown, key) {
			lines = append(lines, line{key, sh.field(state, i)})
		}
	}
	card := s.card(state, lines, 0)
	if sh.cards++; sh.cards > 1 {
		card = "\n" + card
	}
	halt(state, s.say(card))
}

// linesOf reads the fields of a table or an object. One that cannot be read shows why.
func (s *session) linesOf(state *lua.LState, value lua.LValue, keys []string) []line {
	lines := make([]line, len(keys))
	for i, key := range keys {
		results, err := s.vm.Call(state.Context(), state.NewFunction(func(state *lua.LState) int {
			state.Push(fieldOf(state, value, key))
			return 1
		}))
		if err != nil {
			halt(state, context.Cause(state.Context()))
			results = []lua.LValue{lua.LString("(" + err.Error() + ")")}
		}
		lines[i] = line{key, results[0]}
	}
	return lines
}

// card lays out a line for each key that has a value. Lists of records and nested records are indented below theirs.
func (s *session) card(state *lua.LState, lines []line, depth int) string {
	if depth >= maxNesting {
		state.RaiseError("a record is nested over %d deep; does a table hold itself?", maxNesting)
	}
	halt(state, context.Cause(state.Context()))
	width := 0
	for _, l := range lines {
		width = max(width, len(l.key))
	}
	var out strings.Builder
	for _, l := range lines {
		short, long := s.layOut(state, l.value, depth)
		if key := text.Terminal(l.key); long != "" {
			out.WriteString(key + "\n  " + strings.ReplaceAll(strings.TrimSuffix(long, "\n"), "\n", "\n  ") + "\n")
		} else if short != "" {
			out.WriteString(key + strings.Repeat(" ", max(0, width-len(key))+2) + short + "\n")
		}
	}
	return out.String()
}

// layOut returns a value as text for the rest of a line, or else as lines of its own.
func (s *session) layOut(state *lua.LState, value lua.LValue, depth int) (short, long string) {
	if value == lua.LNil {
		return "", ""
	}
	items, isList := s.itemsOf(state, value)
	if !isList {
		if keys := s.keysOf(value, false); keys != nil {
			return "", s.card(state, s.linesOf(state, value, keys), depth+1)
		}
		return s.spell(state, value), ""
	}
	if len(items) > 0 && s.isRecord(items[0]) {
		return "", s.table(state, items)
	}
	words := make([]string, len(items))
	for i, item := range items {
		words[i] = s.spell(state, item)
	}
	return strings.Join(words, ", "), ""
}

func (s *session) spell(state *lua.LState, value lua.LValue) string {
	if name, ok := value.(lua.LString); ok {
		return text.Terminal(string(name))
	}
	if t, ok := bindings.TimeOf(value); ok {
		layout := "2006-01-02 15:04:05.000000000 MST"
		if t.Nanosecond() == 0 {
			layout = "2006-01-02 15:04:05 MST"
		}
		return t.In(s.options.Zone).Format(layout)
	}
	return text.Message(vm.ToString(state, value))
}

// table lays out records, leaving out the columns in which none has a value.
func (s *session) table(state *lua.LState, items []lua.LValue) string {
	var columns []string
	for _, item := range items {
		at := 0 // a key that earlier records lack goes after the one before it in this record
		for _, key := range s.keysOf(item, true) {
			if known := slices.Index(columns, key); known >= 0 {
				at = known + 1
			} else if fieldOf(state, item, key) != lua.LNil {
				columns, at = slices.Insert(columns, at, key), at+1
			}
		}
	}
	if shown := shownOf(items[0]); shown != nil {
		columns = slices.DeleteFunc(shown, func(key string) bool { return !slices.Contains(columns, key) })
	}
	var out strings.Builder
	w, err := record.NewWriter(&out, "table", record.Options{Columns: columns, Zone: s.options.Zone, Color: s.stdout.color})
	raise(state, err)
	row := make([]record.Value, len(columns))
	for _, item := range items {
		keys := s.keysOf(item, true)
		for i, key := range columns {
			if row[i] = record.Null(); slices.Contains(keys, key) {
				row[i] = s.cell(state, fieldOf(state, item, key))
			}
		}
		raise(state, w.Write(row))
	}
	raise(state, w.Flush())
	return out.String()
}

// cell is toValue, but at a prompt it only counts a list of records, which no row has room for.
func (s *session) cell(state *lua.LState, value lua.LValue) record.Value {
	if list, ok := value.(*lua.LTable); ok && s.prompted && list.Len() > 1 && s.isRecord(list.RawGetInt(1)) {
		return record.Text("(" + text.Count(int64(list.Len()), "record") + ")")
	}
	return (&converter{session: s}).toValue(state, value, 0)
}
