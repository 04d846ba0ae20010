package shell

import (
	"context"
	"slices"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/complete"
	"extlab/host/internal/library"
	"extlab/host/internal/manual"
	"extlab/host/internal/view"
)

// guess is what an expression would give: a value that is at hand, or else its type as help declares it.
// Neither takes a call, a metamethod or a getter to find.
type guess struct {
	value  lua.LValue
	kind   string // of the value, or of the result if it is a function
	module *manual.Topic
	called bool // kind is what a call gives
}

// complete is the prompt's Completer.
func (t *Terminal) complete(ctx context.Context, before string) (stem string, words []string) {
	if t.pending == "" && strings.HasPrefix(before, ".") {
		return before, withPrefix(before, commandNames())
	}
	site := complete.Find(t.pending + before)
	switch site.Kind {
	case complete.Name:
		words = t.variables()
	case complete.Field, complete.Method:
		words = t.membersOf(t.follow(site.Of), site.Kind == complete.Method)
	case complete.Literal:
		return t.completeString(ctx, site)
	}
	return site.Stem, withPrefix(site.Stem, words)
}

// nameOf returns the name under which help knows a value that is at hand, or "".
func (t *Terminal) nameOf(g guess) string {
	if g.value == nil {
		return ""
	}
	return t.session.DocumentedAs(t.VM.L, g.value)
}

func withPrefix(stem string, words []string) []string {
	return slices.DeleteFunc(words, func(word string) bool { return !strings.HasPrefix(word, stem) })
}

func (t *Terminal) variables() []string {
	names := slices.Concat(t.Scope.Names(), t.Manual().Names(manual.Module), namesIn(t.VM.L.G.Global, false))
	return append(names, "fs", "image", "journal",
		"function", "local", "return", "while", "repeat", "until", "false", "true")
}

// namesIn returns the keys of a table, and of the tables that it inherits from.
func namesIn(table *lua.LTable, methods bool) (names []string) {
	for _, each := range ancestry(table) {
		each.ForEach(func(key, value lua.LValue) {
			if key.Type() == lua.LTString && complete.IsName(key.String()) && (!methods || value.Type() == lua.LTFunction) {
				names = append(names, key.String())
			}
		})
	}
	return names
}

// ancestry follows __index for as long as that is a table.
func ancestry(table *lua.LTable) (tables []*lua.LTable) {
	for table != nil && len(tables) < view.MaxNesting {
		tables = append(tables, table)
		meta, _ := table.Metatable.(*lua.LTable)
		if table = nil; meta != nil {
			table, _ = meta.RawGetString("__index").(*lua.LTable)
		}
	}
	return tables
}

func (t *Terminal) membersOf(g guess, methods bool) (names []string) {
	if g.called {
		return nil
	}
	topic := t.Manual().Topic(manual.Object, g.kind)
	switch table, isTable := g.value.(*lua.LTable); {
	case t.nameOf(g) == "recipes":
		return slices.DeleteFunc(library.Recipes.Names(), func(name string) bool { return methods || !complete.IsName(name) })
	case g.module != nil:
		topic = g.module
	case isTable && topic == nil:
		return namesIn(table, methods)
	case (g.kind == "string" || g.kind == "bytes") && methods:
		methods, _ := t.VM.Loaded("string").(*lua.LTable)
		return namesIn(methods, true)
	case strings.HasPrefix(g.kind, "iterator"):
		topic = t.Manual().Topic(manual.Object, "iterator")
	}
	if topic == nil {
		return nil
	}
	for _, m := range topic.Members {
		if m.Name != "" && methods == (topic.Kind == manual.Object && m.Arguments != "") {
			names = append(names, m.Name+m.Arguments[:min(1, len(m.Arguments))])
		}
	}
	return names
}

func (t *Terminal) follow(chain []complete.Step) (g guess) {
	for _, step := range chain {
		switch step.Kind {
		case complete.Name:
			g = t.variable(step.Text)
		case complete.Literal:
			g = guess{kind: "string"}
		case complete.Call:
			g = t.result(g, step.Text)
		case complete.Unknown:
			return guess{}
		default:
			g = t.member(g, step)
		}
	}
	return g
}

func (t *Terminal) variable(name string) guess {
	if value, ok := t.Scope.Lookup(name); ok {
		return t.guessOf(value)
	}
	if name == "_" {
		return t.guessOf(t.Last)
	}
	if global, ok := t.Manual().Topic(manual.Globals, "").Member(name); ok {
		return guess{value: t.session.Opened(name), kind: global.Type}
	}
	return guess{module: t.Manual().Topic(manual.Module, name)}
}

func (t *Terminal) guessOf(value lua.LValue) guess {
	if value.Type() == lua.LTString {
		return guess{value: value, kind: "string"}
	}
	name := t.session.DocumentedAs(t.VM.L, value)
	if value.Type() == lua.LTTable && manual.IsModule(name) {
		return guess{module: t.Manual().Topic(manual.Module, name)}
	}
	if value.Type() == lua.LTFunction {
		name = ""
	}
	return guess{value: value, kind: name}
}

func (t *Terminal) member(g guess, step complete.Step) guess {
	if table, ok := g.value.(*lua.LTable); ok {
		key := lua.LValue(lua.LString(step.Text))
		if number, err := strconv.Atoi(step.Text); err == nil {
			key = lua.LNumber(number)
		}
		for _, each := range ancestry(table) {
			if value := each.RawGet(key); value != lua.LNil {
				return t.guessOf(value)
			}
		}
		return guess{}
	}
	if item, isList := strings.CutPrefix(g.kind, "list of "); isList && step.Kind == complete.Index {
		return guess{kind: item}
	}
	class, item, _ := strings.Cut(g.kind, " of ")
	topic := g.module
	if topic == nil {
		topic = t.Manual().Topic(manual.Object, class)
	}
	m, _ := topic.Member(step.Text)
	if class == "iterator" && item != "" {
		m.Type = manual.ResultOf(m, item)
	}
	return guess{kind: strings.TrimSuffix(m.Type, "?"), called: m.Arguments != ""}
}

func (t *Terminal) result(g guess, argument string) guess {
	if t.nameOf(g) == "require" {
		return guess{module: t.Manual().Topic(manual.Module, argument)}
	}
	if g.called {
		return guess{kind: g.kind}
	}
	if item, isIterator := strings.CutPrefix(g.kind, "iterator of "); isIterator {
		return guess{kind: item}
	}
	return guess{}
}
