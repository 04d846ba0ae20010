package host

import (
	"errors"
	"io"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings"
	"extlab/host/internal/fault"
	"extlab/host/internal/view"
	"extlab/host/internal/vm"
	"extlab/internal/text"
)

// global is a name that every script has.
type global struct {
	bindings.Member
	// call is nil for a value, which defineGlobals sets.
	call func(*session, *lua.LState) int
}

// whenCalled returns what a global does instead within a recipe that was called as a function, if that differs.
func whenCalled(name string) func(*session, *lua.LState) int {
	switch name {
	case "emit":
		return (*session).collect
	case "columns":
		return (*session).collectColumns
	case "note":
		return func(s *session, state *lua.LState) int {
			s.pass(state, "note", state.Get(1))
			return 0
		}
	case "print", "write", "show", "hexdump", "help":
		return func(*session, *lua.LState) int { return 0 }
	}
	return nil
}

func value(name, kind, doc string) global {
	return global{Member: bindings.Member{Name: name, Type: kind, Doc: doc}}
}

func function(name, arguments, doc, example string, call func(*session, *lua.LState) int) global {
	return global{bindings.Member{Name: name, Arguments: arguments, Doc: doc, Example: example}, call}
}

func recipeDoc() string {
	return "Declares a recipe, and returns its arguments as the user gave them. " +
		"`summary`, `description` and `example` make its `--help`, and `needs` is what must open first: `fs`, `journal` or `image`. " +
		"`version`, `author` and `tags` describe it, and `requires` is the least `settings.api` that it works with. " +
		"`arguments` is a list of tables with the keys `" + strings.Join(argumentKeys, "`, `") + "`. " +
		"The types are `" + strings.Join(argumentTypeNames(), "`, `") + "`. " +
		"`extlab recipes new NAME` starts one, and `extlab learn` has lessons on the method."
}

func globals() []global {
	return []global{
		value("fs", "fs", "The file system on the chosen volume: as it is now, or at the moment of `--at`."),
		value("image", "image", "The evidence that was opened."),
		value("journal", "journal", "`fs.journal`, or the image itself if that is a journal; nil if there is none."),
		value("out", "out", "The folder of `-o`; nil without it."),
		value("settings", "table",
			"How extlab was started: `format`, `output`, `at` (as it was typed), `version` and `command`."+
				" With `--mounted`, `scope` is the path that was given, as the volume names it, unless that is `/`."+
				" `api` is the version of the Lua API, and `depth` counts the recipes that are waiting for this one."),
		{Member: bindings.Member{
			Name: "recipes", Type: "table", Example: `recipes.history{ event = "delete" }`,
			Doc: "Each recipe as a function, which takes a table of arguments, prints nothing but warnings, and returns a " +
				"list of its records. That list has the methods of an iterator. A second table may give the recipe " +
				"replacements for `emit`, `note` and `out`.",
		}},
		function("help", "(value|name?)", "Describes an object, a module or a function. A string is a name such as `inode.size`, or a word to search for.",
			`help("fs:at")`, (*session).luaHelp),
		function("show", "(value, ...)", "Shows values in full, as `eval` does. Lists and iterators become records.", `show(fs:groups())`, (*session).luaShow),
		function("hexdump", "(object|bytes)", "Prints the bytes of an inode, a block or another structure, with each field labelled. `require(\"hexdump\")` returns the text instead.",
			`hexdump(fs:inode("/"))`, (*session).luaHexdump),
		function("recipe", "{summary=, arguments=, ...}", recipeDoc(), "", (*session).luaRecipe),
		function("emit", "(record, ...)",
			"Puts out a record, in the format of `--format`. A record is a table or an object. If you give several, they "+
				"are merged into one, and each key comes from the first that has it. An iterator in the last place gives a "+
				"record for each of its items.",
			`emit({ note = "the root" }, fs:inode("/"))`, (*session).luaEmit),
		function("columns", "{key, ..., shown=, fallback=, card=}",
			"Fixes the keys of the records that follow, and their order. `shown` lists those for a table; `fallback = { a = \"b\" }` shows b there where a is nil; "+
				"`card = true` shows a record as a line for each key.",
			`columns { "inode", "size", "path", shown = { "size", "path" } }`, (*session).luaColumns),
		function("print", "(value, ...)", "Prints a line, with control characters and stray bytes escaped.", `print(fs:inode("/"))`, (*session).luaPrint),
		function("write", "(bytes|content, ...)", "Writes bytes to standard output as they are, unless it is a terminal.",
			`write(fs:inode("/etc/hostname"):content())`, (*session).luaWrite),
		function("note", "(message)", "Prints a line of the summary, on standard error.", `note("done")`, (*session).luaNote),
		function("warn", "(message)", "Prints a warning on standard error. Repeated ones are folded.", `warn("odd")`, (*session).luaWarn),
		function("warnings", "()", "The warnings so far, as a list. Past the first 200, and where they were folded, they are only counted.", `#warnings()`, (*session).luaWarnings),
		function("fail", "(message)", "Ends the run with this message and exit status 1.", "", (*session).luaFail),
		function("misuse", "(message)", "Ends the run with this message and exit status 2, for arguments that make no sense.", "", (*session).luaMisuse),
		function("progress", "(label, done, total?)", "Shows on a terminal how far long work has come.", `progress("files", 1, 10)`, (*session).luaProgress),
	}
}

func (s *session) defineGlobals() {
	state := s.vm.L
	for _, g := range globals() {
		if instead := whenCalled(g.Name); g.call != nil {
			state.SetGlobal(g.Name, state.NewFunction(func(state *lua.LState) int {
				if s.collector != nil && instead != nil {
					return instead(s, state)
				}
				return g.call(s, state)
			}))
		} else {
			state.SetGlobal(g.Name, lua.LFalse) // so that Strict knows the name
		}
	}
	s.vm.Strict()
	for _, g := range globals() {
		if g.call == nil {
			state.G.Global.RawSetString(g.Name, lua.LNil)
		}
	}
	state.SetGlobal("recipes", s.recipesObject())
	state.G.Global.ForEach(func(name, value lua.LValue) {
		if value.Type() == lua.LTFunction || name.String() == "recipes" {
			s.builtIn[value] = name.String()
		}
	})
	s.settings = s.newSettings()
	state.SetGlobal("settings", s.settings)
	// The evidence is opened on first use, so that a script which needs only the image works on any.
	meta := state.G.Global.Metatable.(*lua.LTable)
	strict := meta.RawGetString("__index").(*lua.LFunction).GFunction
	meta.RawSetString("__index", state.NewFunction(func(state *lua.LState) int {
		found, known := s.evidenceGlobal(state, lua.LVAsString(state.Get(2)))
		if !known {
			return strict(state)
		}
		state.Push(found)
		return 1
	}))
}

func (s *session) newSettings() *lua.LTable {
	settings, command := s.vm.L.NewTable(), s.vm.L.NewTable()
	for _, word := range s.options.CommandLine {
		command.Append(lua.LString(word))
	}
	settings.RawSetString("format", lua.LString(s.options.Format))
	settings.RawSetString("api", lua.LNumber(apiVersion))
	settings.RawSetString("version", lua.LString(s.options.Version))
	settings.RawSetString("command", command)
	settings.RawSetString("depth", lua.LNumber(0))
	if s.options.Output != "" {
		settings.RawSetString("output", lua.LString(s.options.Output))
	}
	if s.options.At != "" {
		settings.RawSetString("at", lua.LString(s.options.At))
	}
	return settings
}

func (s *session) luaPrint(state *lua.LState) int {
	parts, size := make([]string, state.GetTop()), 0
	for i := range parts {
		parts[i] = vm.ToString(state, state.Get(i+1))
		size += len(parts[i])
	}
	s.vm.Reserve(state, size)
	fault.Halt(state, s.Say(text.Message(strings.Join(parts, "\t"))+"\n"))
	return 0
}

func (s *session) luaWrite(state *lua.LState) int {
	for i := 1; i <= state.GetTop(); i++ {
		stream := bindings.StreamOf(state.Get(i))
		if stream == nil {
			fault.Halt(state, s.Say(s.forStdout(state.CheckString(i))))
			continue
		}
		fault.Halt(state, s.spend(stream.Size()))
		fault.Halt(state, s.Settle())
		chunk := make([]byte, min(stream.Size(), 1<<20))
		for offset := int64(0); offset < stream.Size() && state.Context().Err() == nil; offset += int64(len(chunk)) {
			n, err := stream.ReadAt(chunk, offset)
			if err == nil || errors.Is(err, io.EOF) {
				err = s.writeChunk(chunk[:n])
			}
			fault.Halt(state, err)
		}
	}
	return 0
}

func (s *session) luaNote(state *lua.LState) int {
	message := vm.ToString(state, state.CheckAny(1))
	fault.Halt(state, s.Settle())
	s.console.Note(message)
	return 0
}

func (s *session) luaWarn(state *lua.LState) int {
	s.console.Warn(vm.ToString(state, state.CheckAny(1)))
	return 0
}

func (s *session) luaWarnings(state *lua.LState) int {
	state.Push(view.ListOf(state, s.console.Warnings()))
	return 1
}

func (s *session) luaFail(state *lua.LState) int {
	fault.Halt(state, errors.New(vm.ToString(state, state.CheckAny(1))))
	return 0
}

func (s *session) luaMisuse(state *lua.LState) int {
	s.misused = Usagef("%s", vm.ToString(state, state.CheckAny(1)))
	fault.Halt(state, s.misused)
	return 0
}

func (s *session) luaProgress(state *lua.LState) int {
	s.console.Progress(text.Message(state.CheckString(1)), state.CheckInt64(2), state.OptInt64(3, 0))
	return 0
}
