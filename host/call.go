package host

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings"
	"extlab/host/internal/fault"
	"extlab/host/internal/library"
	"extlab/host/internal/pack"
	"extlab/host/internal/record"
	"extlab/host/internal/view"
	"extlab/internal/text"
)

// collector takes the records of a recipe that was called as a function.
type collector struct {
	records  *lua.LTable
	standIns *lua.LTable // the caller's own emit, note and out
	outer    *collector
	depth    int
	columns  []string // nil until they are declared
	meta     lua.LValue
	packed   *shape        // the keys that a table of the report keeps, if that stands in for emit
	manifest record.Writer // nil unless the records account for files in the output folder
}

// recipesObject returns the global recipes, whose fields are found as `extlab run` finds a name.
func (s *session) recipesObject() lua.LValue {
	object := s.vm.L.NewTable()
	object.Metatable = s.vm.L.SetFuncs(s.vm.L.NewTable(), map[string]lua.LGFunction{"__index": func(state *lua.LState) int {
		recipe, err := parseRecipe(s.findCallee(state.CheckString(2)))
		fault.Raise(state, err)
		function := state.NewFunction(func(state *lua.LState) int { return s.callRecipe(state, recipe) })
		s.callable[function] = recipe
		state.Push(function)
		return 1
	}})
	return object
}

// findCallee finds the recipe that the running one means by a name. A user's recipes never answer a built-in one.
func (s *session) findCallee(name string) (*library.File, error) {
	if s.recipe != nil && s.recipe.Origin == "" {
		if file, err := library.Recipes.BuiltIn(name); err == nil {
			return file, nil
		}
	}
	if known := library.RecipeCalled(name); known != "" {
		return library.Recipes.Named(known)
	}
	if s.recipe != nil {
		if path, source, err := s.recipe.folders.Read(name + library.Extension); err == nil {
			return &library.File{Name: name, Origin: path, Source: source, Folders: s.recipe.folders}, nil
		}
	}
	return nil, fmt.Errorf("there is no recipe %q in EXTLAB_PATH, in your own folder or built in; %s",
		name, text.Suggest(name, RecipeNames()))
}

// enter makes a recipe the one that is running, until leave is called.
func (s *session) enter(recipe *Recipe, arguments *lua.LTable) (leave func()) {
	outer, outerArguments, restore := s.recipe, s.arguments, s.vm.UseFolder(recipe.folders)
	s.recipe, s.arguments = recipe, arguments
	return func() {
		s.recipe, s.arguments = outer, outerArguments
		restore()
	}
}

func (s *session) callRecipe(state *lua.LState, recipe *Recipe) int {
	if state.Get(1) != lua.LNil && state.Get(1).Type() != lua.LTTable { // positional arguments, without braces
		list := state.NewTable()
		for _, value := range argumentsOf(state) {
			list.Append(value)
		}
		state.SetTop(0)
		state.Push(list)
	}
	depth := 1
	if s.collector != nil {
		depth += s.collector.depth
	}
	if depth > view.MaxNesting {
		state.RaiseError("recipes are nested over %d deep; does one call itself?", view.MaxNesting)
	}
	arguments, err := s.convertArguments(state, recipe, state.OptTable(1, state.NewTable()))
	fault.Raise(state, err)
	compiled, err := s.vm.Compile(recipe.Name+library.Extension, recipe.chunk)
	fault.Raise(state, err)
	// The globals that it sets are its own.
	compiled.Env = state.NewTable()
	compiled.Env.Metatable = state.NewTable()
	state.SetField(compiled.Env.Metatable, "__index", state.G.Global)

	if recipe.Origin != "" {
		s.Loaded("recipe", recipe.Origin, recipe.Source)
	}
	defer s.enter(recipe, arguments)()
	defer func(outer *collector) { s.collector = outer }(s.collector)
	standIns := state.OptTable(2, state.NewTable())
	s.collector = &collector{
		records: state.NewTable(), standIns: standIns, outer: s.collector, meta: lua.LNil, depth: depth,
	}
	defer lend(s.settings, "depth", lua.LNumber(depth))()
	if out := standIns.RawGetString("out"); out != lua.LNil {
		defer lend(state.G.Global, "out", out)()
	}
	state.Push(compiled)
	state.Call(0, 0)
	s.collector.records.Metatable = state.NewTable()
	state.SetField(s.collector.records.Metatable, "__index", s.vm.Require(state, "iter"))
	state.Push(s.collector.records)
	return 1
}

// lend sets a field for the length of a call, and returns what restores it.
func lend(table *lua.LTable, key string, value lua.LValue) (restore func()) {
	before := table.RawGetString(key)
	table.RawSetString(key, value)
	return func() { table.RawSetString(key, before) }
}

// pass gives a value to the caller's stand-in for a function, and reports whether there is one.
func (s *session) pass(state *lua.LState, name string, value lua.LValue) bool {
	c := s.collector
	standIn := c.standIns.RawGetString(name)
	if standIn != lua.LNil {
		defer func() { s.collector = c }()
		s.collector = c.outer                            // what the stand-in emits is the caller's
		_ = state.CallByParam(lua.P{Fn: standIn}, value) // without Protect it raises
	}
	return standIn != lua.LNil
}

// convertArguments checks a table as the command line would be checked.
func (s *session) convertArguments(state *lua.LState, recipe *Recipe, table *lua.LTable) (*lua.LTable, error) {
	values, err := sortArguments(recipe, table)
	if err != nil {
		return nil, err
	}
	given := map[string][]string{}
	for _, a := range recipe.Arguments {
		for _, value := range values[a.Name] {
			word, err := s.spellArgument(a, value)
			if err != nil {
				return nil, fmt.Errorf("argument %s %w", a.Name, err)
			}
			given[a.Name] = append(given[a.Name], word)
		}
	}
	arguments, err := s.parseArguments(state, recipe, given)
	for _, a := range recipe.Arguments {
		if err != nil || !a.namesFile() {
			continue
		}
		for i, object := range values[a.Name] {
			if list, isList := arguments.RawGetString(a.Name).(*lua.LTable); isList {
				list.RawSetInt(i+1, object)
			} else {
				arguments.RawSetString(a.Name, object)
			}
		}
	}
	return arguments, err
}

// sortArguments returns the values in a table by argument: those with a name, then the list, for the positional ones.
func sortArguments(recipe *Recipe, table *lua.LTable) (values map[string][]lua.LValue, err error) {
	values = map[string][]lua.LValue{}
	var names []string
	rest := view.ListItems(table)
	for _, a := range recipe.Arguments {
		names = append(names, a.Name)
		if list, isList := table.RawGetString(a.Name).(*lua.LTable); isList {
			values[a.Name] = view.ListItems(list)
		} else if value := table.RawGetString(a.Name); value != lua.LNil {
			values[a.Name] = []lua.LValue{value}
		} else if a.Positional && a.Many {
			values[a.Name], rest = rest, nil
		} else if a.Positional && len(rest) > 0 {
			values[a.Name], rest = rest[:1], rest[1:]
		}
	}
	if len(rest) > 0 {
		err = fmt.Errorf("%s has no place for %s; see help(recipes.%[1]s)", recipe.Name, rest[0])
	}
	table.ForEach(func(key, _ lua.LValue) {
		if key.Type() == lua.LTString && names == nil {
			err = fmt.Errorf("%s takes no arguments", recipe.Name)
		} else if key.Type() == lua.LTString && !slices.Contains(names, key.String()) {
			err = fmt.Errorf("%s has no argument %q; %s", recipe.Name, key, text.Suggest(key.String(), names))
		}
	})
	return values, err
}

func (s *session) spellArgument(a Argument, value lua.LValue) (string, error) {
	if a.namesFile() {
		// A path would let a script open what the user did not name.
		if class := s.env.ClassOf(value); class == nil || class.Name != openedAs[a.Type].class {
			return "", errors.New(openedAs[a.Type].refusal)
		}
		return a.Type, nil
	}
	if t, ok := bindings.TimeOf(value); ok {
		return t.Format(time.RFC3339Nano), nil
	}
	switch value := value.(type) {
	case lua.LNumber:
		if a.Type == "time" {
			return "@" + strconv.FormatFloat(float64(value), 'f', -1, 64), nil
		}
		return strconv.FormatFloat(float64(value), 'f', -1, 64), nil
	case lua.LString, lua.LBool:
		return value.String(), nil
	}
	return "", errors.New("must be a string, a number, a boolean or a time")
}

func (s *session) collectColumns(state *lua.LState) int {
	c, given := s.collector, state.CheckTable(1)
	c.columns, c.meta, c.manifest = stringList(state, given), state.NewTable(), nil
	shown := given.RawGetString("shown")
	if shown == lua.LNil && !lua.LVAsBool(given.RawGetString("card")) { // a record forgets the place of a key that is nil
		shown = view.ListOf(state, c.columns)
	}
	state.SetField(c.meta, view.ShownKey, shown)
	if s.folder != nil && c.standIns.RawGetString("out") == lua.LNil && slices.Contains(c.columns, "output") {
		var err error
		c.manifest, err = record.NewWriter(s.folder.manifest, "jsonl", record.Options{Columns: c.columns, Zone: s.options.Zone})
		fault.Halt(state, err)
	}
	return 0
}

// collect is emit into a table.
func (s *session) collect(state *lua.LState) int {
	var few [4]lua.LValue
	given, next := s.given(state, few[:0])
	eachRecord(state, given, next, func() { s.collectRecord(state, given) })
	return 0
}

// packRecord adds a record to a table of the report, working out only the keys that the table keeps.
func (s *session) packRecord(state *lua.LState, table *pack.Table, given []lua.LValue) {
	c := s.collector
	if c.packed == nil {
		c.packed = &shape{columns: table.Keys(), getters: map[*bindings.Class][]getter{}}
	}
	s.setSources(state, c.packed, given)
	table.Add(state, func(index int) lua.LValue { return c.packed.field(state, index) })
}

func (s *session) collectRecord(state *lua.LState, given []lua.LValue) {
	if table := pack.TableOf(s.collector.standIns.RawGetString("emit")); table != nil {
		s.packRecord(state, table, given)
		return
	}
	c, made := s.collector, state.NewTable()
	sh := &shape{columns: c.columns, getters: map[*bindings.Class][]getter{}}
	for i := 0; i < len(given) && c.columns == nil; i++ {
		sh.columns = append(sh.columns, s.view.Keys(given[i], false)...)
	}
	s.setSources(state, sh, given)
	var row []record.Value
	convert := view.Converter{View: s.view}
	for i, key := range sh.columns {
		value := sh.field(state, i)
		if made.RawSetString(key, value); c.manifest != nil {
			row = append(row, convert.Value(state, value, 0))
		}
	}
	if made.Metatable = c.meta; !s.pass(state, "emit", made) {
		c.records.Append(made)
	}
	if manifest := c.manifest; manifest != nil {
		s.unlisted.listedBy(state, sh)
		fault.Halt(state, s.inOrder(func() error {
			return errors.Join(manifest.Write(s.folder.amend(sh.columns, row)), manifest.Flush())
		}))
	}
}
