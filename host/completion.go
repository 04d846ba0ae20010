package host

import (
	"context"
	"slices"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/complete"
	"extlab/host/internal/manual"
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
func (t *terminal) complete(ctx context.Context, before string) (stem string, words []string) {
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

func withPrefix(stem string, words []string) []string {
	return slices.DeleteFunc(words, func(word string) bool { return !strings.HasPrefix(word, stem) })
}

func (t *terminal) variables() []string {
	names := slices.Concat(t.scope.Names(), api().Names(manual.Module), namesIn(t.vm.L.G.Global, false), []string{"fs", "image", "journal"})
	return append(names, "function", "local", "return", "while", "repeat", "until", "false", "true")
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
	for table != nil && len(tables) < maxNesting {
		tables = append(tables, table)
		meta, _ := table.Metatable.(*lua.LTable)
		if table = nil; meta != nil {
			table, _ = meta.RawGetString("__index").(*lua.LTable)
		}
	}
	return tables
}

func (t *terminal) membersOf(g guess, methods bool) (names []string) {
	if g.called {
		return nil
	}
	topic := api().Topic(manual.Object, g.kind)
	switch table, isTable := g.value.(*lua.LTable); {
	case t.builtIn[g.value] == "recipes":
		return slices.DeleteFunc(RecipeNames(), func(name string) bool { return methods || !complete.IsName(name) })
	case g.module != nil:
		topic = g.module
	case isTable && topic == nil:
		return namesIn(table, methods)
	case (g.kind == "string" || g.kind == "bytes") && methods:
		library, _ := t.vm.Loaded("string").(*lua.LTable)
		return namesIn(library, true)
	case strings.HasPrefix(g.kind, "iterator"):
		topic = api().Topic(manual.Object, "iterator")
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

func (t *terminal) follow(chain []complete.Step) (g guess) {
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

func (t *terminal) variable(name string) guess {
	if value, ok := t.scope.Lookup(name); ok {
		return t.guessOf(value)
	}
	if name == "_" {
		return t.guessOf(t.last)
	}
	if global, ok := api().Topic(manual.Globals, "").Member(name); ok {
		return guess{value: t.opened[name], kind: global.Type}
	}
	return guess{module: api().Topic(manual.Module, name)}
}

func (t *terminal) guessOf(value lua.LValue) guess {
	if value.Type() == lua.LTString {
		return guess{value: value, kind: "string"}
	}
	name := t.documentedAs(t.vm.L, value)
	if value.Type() == lua.LTTable && isModule(name) {
		return guess{module: api().Topic(manual.Module, name)}
	}
	if value.Type() == lua.LTFunction {
		name = ""
	}
	return guess{value: value, kind: name}
}

func (t *terminal) member(g guess, step complete.Step) guess {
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
		topic = api().Topic(manual.Object, class)
	}
	m, _ := topic.Member(step.Text)
	if class == "iterator" && item != "" {
		switch m.Name {
		case "filter", "unique", "take", "skip", "sort", "reverse":
			m.Type = g.kind
		case "first", "last", "min", "max":
			m.Type = item
		case "list":
			m.Type = "list of " + item
		}
	}
	return guess{kind: strings.TrimSuffix(m.Type, "?"), called: m.Arguments != ""}
}

func (t *terminal) result(g guess, argument string) guess {
	if t.builtIn[g.value] == "require" {
		return guess{module: api().Topic(manual.Module, argument)}
	}
	if g.called {
		return guess{kind: g.kind}
	}
	if item, isIterator := strings.CutPrefix(g.kind, "iterator of "); isIterator {
		return guess{kind: item}
	}
	return guess{}
}
