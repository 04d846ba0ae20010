package host

import (
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"sync"

	lua "github.com/yuin/gopher-lua"
	"golang.org/x/term"

	"extlab/bindings"
	"extlab/host/internal/complete"
	"extlab/host/internal/fault"
	"extlab/host/internal/library"
	"extlab/host/internal/manual"
	"extlab/host/internal/prose"
	"extlab/host/internal/shell"
	"extlab/host/internal/vm"
	"extlab/internal/text"
	"extlab/stdlib"
)

var (
	manualOnce sync.Once
	theManual  manual.Manual
)

// api returns the help on everything that Lua can reach, gathered from beside the code.
func api() manual.Manual {
	manualOnce.Do(func() { theManual = slices.Concat(manual.Manual{globalsTopic()}, objectTopics(), moduleTopics()) })
	return theManual
}

func globalsTopic() *manual.Topic {
	topic := &manual.Topic{Kind: manual.Globals, Doc: "Every script has these, and Lua's `string`, `table`, `math`, `coroutine` and the clock and dates of `os`. " +
		"A recipe loads a module with `require`; in the shell and in `eval` its name is enough. " +
		"Modules with a dot in their name serve the built-in recipes, and may change."}
	for _, g := range globals() {
		topic.Members = append(topic.Members, g.Member)
	}
	return topic
}

func byName(a, b *manual.Topic) int { return strings.Compare(a.Name, b.Name) }

func objectTopics() manual.Manual {
	topics := manual.Manual{{Kind: manual.Object, Name: "out", Doc: "The folder of `-o`: the only place where a script can write.", Members: outMembers}}
	for _, k := range bindings.Classes() {
		topics = append(topics, &manual.Topic{Kind: manual.Object, Name: k.Name, Doc: k.Doc, Example: k.Example, Members: fieldsFirst(k.Members)})
	}
	slices.SortFunc(topics, byName)
	return topics
}

func fieldsFirst(members []bindings.Member) []bindings.Member {
	var fields, methods []bindings.Member
	for _, m := range members {
		if m.Arguments == "" {
			fields = append(fields, m)
		} else {
			methods = append(methods, m)
		}
	}
	return append(fields, methods...)
}

func moduleTopics() (topics manual.Manual) {
	for _, m := range bindings.Modules() {
		if !strings.Contains(m.Name, ".") {
			topics = append(topics, &manual.Topic{Kind: manual.Module, Name: m.Name, Doc: m.Doc, Members: m.Members})
		}
	}
	files, _ := fs.Glob(stdlib.Files, "*.lua") // they are embedded, so reading cannot fail
	for _, file := range files {
		source, _ := fs.ReadFile(stdlib.Files, file)
		topics = append(topics, manual.FromComments(strings.TrimSuffix(file, ".lua"), string(source)))
	}
	slices.SortFunc(topics, byName)
	return topics
}

// page describes standard output, for prose.
func (s *session) page() prose.Page {
	const usual, widest = 80, 100
	page := prose.Page{Width: usual, Color: s.stdout.color}
	if file, ok := s.options.Stdout.(interface{ Fd() uintptr }); ok {
		if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 0 {
			page.Width = min(width-1, widest)
		}
	}
	return page
}

func (s *session) luaHelp(state *lua.LState) int {
	page, shown := s.page(), ""
	switch word, isWord := state.Get(1).(lua.LString); {
	case state.GetTop() == 0:
		shown = s.overview(page)
	case isWord:
		shown = s.explainWord(page, string(word))
	default:
		shown = s.Explain(state, state.Get(1))
	}
	fault.Halt(state, s.Say(shown))
	return 0
}

func (s *session) overview(page prose.Page) string {
	overview := api().Overview(page) + "\n" + page.Bold("Recipes") + ", as in " + page.Code(`help("history")`) + "\n" +
		page.Paragraph(strings.Join(RecipeNames(), ", "), "  ")
	if !s.view.Prompted {
		return overview
	}
	return overview + "\n" + page.Bold("At the prompt") + "\n" + shell.Help(page)
}

// Explain returns the help on a value.
func (s *session) Explain(state *lua.LState, value lua.LValue) string {
	page, name := s.page(), s.DocumentedAs(state, value)
	module, _, _ := strings.Cut(name, ".")
	switch {
	case value == lua.LNil:
		return page.Paragraph("That is nil, as `out` is until there is an output folder, from `-o DIR` or `.output DIR`. "+
			"Give a name instead, as in `help(\"out\")`.", "")
	case name == "":
		return page.Paragraph(fmt.Sprintf("That is a plain Lua %s value. For a field, give its name, as in `help(\"inode.size\")`.", value.Type()), "")
	case name == "recipes":
		return s.explainRecipes(page)
	case name == "help":
		return s.overview(page)
	case module == "recipes":
		return explainRecipe(page, s.callable[value])
	case s.env.ClassOf(value) != nil || name == "out":
		return api().Topic(manual.Object, name).Page(page)
	case manual.IsModule(name) && s.builtIn[value] == "":
		return api().Topic(manual.Module, name).Page(page)
	}
	_, isGlobal := api().Topic(manual.Globals, "").Member(module)
	if isGlobal || manual.IsModule(module) || strings.Contains(name, ":") {
		return api().Explain(page, name)
	}
	return page.Paragraph("`"+name+"` is part of Lua 5.1: see https://www.lua.org/manual/5.1/manual.html#5", "")
}

// DocumentedAs returns the name under which help knows a value, or "".
func (s *session) DocumentedAs(state *lua.LState, value lua.LValue) string {
	if class := s.env.ClassOf(value); class != nil {
		return class.Name
	}
	if recipe := s.callable[value]; recipe != nil {
		return "recipes." + recipe.Name
	}
	if function, ok := value.(*lua.LFunction); ok && s.env.MethodName(state, function) != "" {
		return s.env.MethodName(state, function)
	}
	if value.Type() != lua.LTTable && value.Type() != lua.LTFunction {
		return ""
	}
	if name := s.builtIn[value]; name != "" {
		return name
	}
	if s.folder != nil {
		if name := nameWithin(state.G.Global.RawGetString("out"), "out", value); name != "" {
			return name
		}
	}
	for _, module := range append(api().Names(manual.Module), "string", "table", "math", "coroutine", "os") {
		if name := nameWithin(s.vm.Loaded(module), module, value); name != "" {
			return name
		}
	}
	return ""
}

// nameWithin names a value that is a module, or one of its functions.
func nameWithin(module lua.LValue, name string, value lua.LValue) (found string) {
	if module == value {
		return name
	}
	if table, ok := module.(*lua.LTable); ok && value.Type() == lua.LTFunction {
		table.ForEach(func(key, member lua.LValue) {
			if member == value {
				found = name + "." + text.Terminal(key.String())
			}
		})
	}
	return found
}

func (s *session) luaHexdump(state *lua.LState) int {
	arguments := argumentsOf(state)
	state.Push(s.vm.Require(state, "hexdump"))
	for _, argument := range arguments {
		state.Push(argument)
	}
	state.Call(len(arguments), 1)
	fault.Halt(state, s.Say(text.Message(strings.TrimSuffix(vm.ToString(state, state.Get(-1)), "\n"))+"\n"))
	return 0
}

func (s *session) explainRecipes(page prose.Page) string {
	var rows [][2]string
	for _, recipe := range allRecipes(s.console.Warn) {
		rows = append(rows, [2]string{recipe.Name, recipe.Summary})
	}
	return api().Explain(page, "recipes") + "\n" + page.List(rows)
}

func explainRecipe(page prose.Page, recipe *Recipe) string {
	name := "recipes." + recipe.Name
	if !complete.IsName(recipe.Name) {
		name = fmt.Sprintf("recipes[%q]", recipe.Name)
	}
	var rows [][2]string
	for _, a := range recipe.Arguments {
		kind := a.Type
		if a.Choices != nil {
			kind = strings.Join(a.Choices, ", ")
		}
		if a.Many {
			kind += ", or a list"
		}
		rows = append(rows, [2]string{a.Name, a.Help + " (" + kind + ")"})
	}
	return page.Bold(name+"{ ... }") + " -> list of records\n" + page.Paragraph(recipe.Summary, "  ") +
		page.Paragraph(recipe.Description, "  ") + "\n" + page.List(rows)
}

// explainWord shows the API's entries and the recipe of a name, or else whatever among them mentions the word.
func (s *session) explainWord(page prose.Page, word string) string {
	name := strings.NewReplacer("recipes.", "", "run ", "", " ", "_").Replace(word)
	if recipe, err := parseRecipe(library.Recipes.Named(library.RecipeCalled(name))); err == nil {
		if api().Has(word) {
			return api().Explain(page, word) + "\n" + explainRecipe(page, recipe)
		}
		return explainRecipe(page, recipe)
	}
	if word == "recipes" {
		return s.explainRecipes(page)
	}
	if api().Has(word) {
		return api().Explain(page, word)
	}
	recipes := &manual.Topic{Kind: manual.Module, Name: "recipes"}
	for _, r := range allRecipes(s.console.Warn) {
		doc := strings.Join(append([]string{r.Summary + ".", r.Description}, r.Tags...), " ")
		recipes.Members = append(recipes.Members, bindings.Member{Name: r.Name, Doc: doc})
	}
	return append(manual.Manual{recipes}, api()...).Explain(page, word)
}

// Types returns definitions of the Lua API for the language server LuaLS.
func Types() string { return api().LuaLS() }
