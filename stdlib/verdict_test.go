package stdlib

import (
	"testing"

	lua "github.com/yuin/gopher-lua"

	"extlab/parsers/past"
)

// The module reads only fields and methods, so testdata/verdict_cases.lua can give it plain tables for content.
func TestVerdicts(t *testing.T) {
	state := lua.NewState()
	defer state.Close()
	doubts := state.NewTable()
	for name := range past.DoubtMeanings() {
		doubts.Append(lua.LString(name))
	}
	cases, err := state.LoadFile("testdata/verdict_cases.lua")
	if err != nil {
		t.Fatal(err)
	}
	fail := state.NewFunction(func(state *lua.LState) int {
		t.Error(state.Where(2), state.CheckString(1))
		return 0
	})
	if err := state.CallByParam(lua.P{Fn: cases, Protect: true}, doubts, fail); err != nil {
		t.Fatal(err)
	}
}
