package bindings

import (
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// Module describes a module of Go functions that Lua loads with require.
type Module struct {
	Name, Doc string
	Members   []Member

	functions map[string]func(call) int
	// call, if set, runs when the module itself is called.
	call func(call) lua.LValue
}

var modules []*Module

// Modules returns every module that is written in Go, by name.
func Modules() []*Module {
	return slices.SortedFunc(slices.Values(modules), func(a, b *Module) int { return strings.Compare(a.Name, b.Name) })
}

func newModule(name, doc string) *Module {
	m := &Module{Name: name, Doc: doc, functions: map[string]func(call) int{}}
	modules = append(modules, m)
	return m
}

// function adds a function with one result. signature reads "name(arguments) result".
func (m *Module) function(signature, doc, example string, run func(call) lua.LValue) {
	m.variadic(signature, doc, example, func(c call) int {
		c.Push(run(c))
		return 1
	})
}

// variadic adds a function that pushes its results and returns their number.
func (m *Module) variadic(signature, doc, example string, run func(call) int) {
	member := parseSignature(signature, doc, example)
	m.Members = append(m.Members, member)
	m.functions[member.Name] = run
}

func (m *Module) load(c call) int {
	table := c.NewTable()
	for _, member := range m.Members {
		table.RawSetString(member.Name, c.NewFunction(c.function(m.functions[member.Name])))
	}
	if m.call != nil {
		table.Metatable = c.table(pair{"__call", c.NewFunction(c.function(func(c call) int {
			c.first = 2
			c.Push(m.call(c))
			return 1
		}))})
	}
	c.Push(table)
	return 1
}
