package host

import (
	"context"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/fault"
	"extlab/host/internal/view"
	"extlab/host/internal/vm"
)

// display shows the value of an expression: for a person in the table format, and otherwise as records.
func (s *session) display(state *lua.LState, value lua.LValue) {
	s.records.shape = nil
	if next := s.env.Next(state, value); next != nil {
		for item := next(); item != lua.LNil; item = next() {
			fault.Halt(state, context.Cause(state.Context()))
			s.displayItem(state, item)
		}
		return
	}
	if items, ok := s.view.Items(state, value); ok {
		for _, item := range items {
			s.displayItem(state, item)
		}
		return
	}
	keys := s.view.Keys(value, false)
	if keys == nil || s.options.Format != "table" {
		s.displayItem(state, value)
		return
	}
	fault.Halt(state, s.Say(s.view.Card(state, s.view.Lines(state, value, keys), 0)))
}

// displayItem shows one of a series of values.
func (s *session) displayItem(state *lua.LState, item lua.LValue) {
	switch shown := view.Shown(item); {
	case shown != nil && s.options.Format == "table":
		if sh := s.records.shape; sh == nil || !slices.Equal(sh.columns, shown) {
			fault.Halt(state, s.reshape(&shape{columns: shown, declared: true}))
		}
		s.emit(state, item)
	case s.view.IsRecord(item):
		s.emit(state, item)
	case s.options.Format != "table" || item.Type() == lua.LTTable:
		wrapped := state.NewTable()
		wrapped.RawSetString("value", item)
		s.emit(state, wrapped)
	default:
		fault.Halt(state, s.Say(s.forStdout(vm.ToString(state, item))+"\n"))
	}
}

func (s *session) emitCard(state *lua.LState, sh *shape) {
	var lines []view.Line
	for i, key := range sh.columns {
		if sh.shown == nil || slices.Contains(sh.shown, key) {
			lines = append(lines, view.Line{Key: key, Value: sh.field(state, i)})
		}
	}
	card := s.view.Card(state, lines, 0)
	if sh.cards++; sh.cards > 1 {
		card = "\n" + card
	}
	fault.Halt(state, s.Say(card))
}

// displayAll shows the results of an expression. Several plain values share a line, as with print.
func (s *session) displayAll(state *lua.LState, results []lua.LValue) {
	var words []string
	for _, result := range results {
		if result.Type() != lua.LTTable && s.view.Keys(result, true) == nil && s.env.Next(state, result) == nil {
			words = append(words, vm.ToString(state, result))
		}
	}
	if len(words) > 1 && len(words) == len(results) && s.options.Format == "table" {
		fault.Halt(state, s.Say(s.forStdout(strings.Join(words, "\t"))+"\n"))
		return
	}
	for _, result := range results {
		s.display(state, result)
	}
}

// Show displays values between a script's own records, whose declared columns stay in force.
func (s *session) Show(state *lua.LState, values []lua.LValue) {
	if len(values) > 0 {
		before := s.records.shape
		s.displayAll(state, values)
		s.records.shape = before
		s.RestartRecords(state)
	}
}

// RestartRecords forgets columns that were not declared, and gives a table a new header.
func (s *session) RestartRecords(state *lua.LState) {
	sh := s.records.shape
	if s.records.shape = nil; sh == nil || !sh.declared {
		return
	}
	if s.options.Format == "table" {
		fault.Halt(state, s.reshape(sh.afresh()))
		return
	}
	s.records.shape = sh
	fault.Halt(state, s.inOrder(func() error {
		err := s.records.flush()
		s.records.writers = sh.writers
		return err
	}))
}

func (s *session) luaShow(state *lua.LState) int {
	s.Show(state, argumentsOf(state))
	return 0
}

func argumentsOf(state *lua.LState) []lua.LValue {
	values := make([]lua.LValue, state.GetTop())
	for i := range values {
		values[i] = state.Get(i + 1)
	}
	return values
}
