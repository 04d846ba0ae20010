package host

import (
	"errors"
	"fmt"
	"slices"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings"
	"extlab/host/internal/record"
)

// imageColumn is the key that --with-image adds.
const imageColumn = "image"

// records is where emitted records go.
type records struct {
	*shape
	// writers belongs to whichever goroutine does the output: see session.inOrder.
	writers []record.Writer
}

// shape is a set of columns, and how to fill them from objects.
type shape struct {
	columns   []string
	shown     []string
	fallbacks map[string]string // for a column of the table, the one to show where it is null
	card      bool
	cards     int // shown so far
	declared  bool
	getters   map[*bindings.Class][]bindings.Getter
	writers   []record.Writer
	row       []record.Value
	sources   []source
}

// source is one argument of emit.
type source struct {
	table   *lua.LTable
	object  *lua.LUserData
	getters []bindings.Getter
}

func (r *records) flush() (err error) {
	for _, w := range r.writers {
		err = errors.Join(err, w.Flush())
	}
	return err
}

// reshape starts records of a new shape, after those of the old have been written.
func (s *session) reshape(next *shape) error {
	next.getters = map[*bindings.Class][]bindings.Getter{}
	options := record.Options{Columns: next.columns, Shown: next.shown, Zone: s.options.Zone, Color: s.stdout.color}
	if s.tagsImage(next) {
		options.Columns = slices.Insert(slices.Clone(options.Columns), 0, imageColumn)
		if len(options.Shown) > 0 {
			options.Shown = slices.Insert(slices.Clone(options.Shown), 0, imageColumn)
		}
	}
	hidden := next.card || next.shown != nil && len(next.shown) == 0
	if s.options.Format != "table" || !hidden {
		w, err := record.NewWriter(s.stdout, s.options.Format, options)
		if err != nil {
			return err
		}
		if s.options.Format == "table" {
			w = withFallbacks(w, options.Columns, next.fallbacks)
		}
		next.writers = append(next.writers, w)
	}
	if s.folder != nil {
		w, err := record.NewWriter(s.folder.manifest, "jsonl", options)
		if err != nil {
			return err
		}
		next.writers = append(next.writers, w)
	}
	s.records.shape = next
	return s.inOrder(func() error {
		err := s.records.flush()
		s.records.writers = next.writers
		return err
	})
}

func (s *session) tagsImage(sh *shape) bool {
	return s.options.WithImage && !slices.Contains(sh.columns, imageColumn)
}

func stringList(state *lua.LState, list *lua.LTable) []string {
	names := make([]string, list.Len())
	for i := range names {
		name, ok := list.RawGetInt(i + 1).(lua.LString)
		if !ok || slices.Contains(names[:i], string(name)) {
			state.RaiseError("columns are named by strings, each of them once")
		}
		names[i] = string(name)
	}
	return names
}

func (s *session) luaColumns(state *lua.LState) int {
	given := state.CheckTable(1)
	next := &shape{columns: stringList(state, given), card: lua.LVAsBool(given.RawGetString("card")), declared: true}
	if shown, ok := given.RawGetString("shown").(*lua.LTable); ok {
		next.shown = stringList(state, shown)
	}
	if fallbacks, ok := given.RawGetString("fallback").(*lua.LTable); ok {
		next.fallbacks = map[string]string{}
		fallbacks.ForEach(func(column, other lua.LValue) { next.fallbacks[column.String()] = other.String() })
	}
	halt(state, s.reshape(next))
	return 0
}

func (s *session) luaEmit(state *lua.LState) int {
	var few [4]lua.LValue
	given := few[:0]
	for i := 1; i <= state.GetTop(); i++ {
		if state.Get(i) != lua.LNil {
			given = append(given, state.Get(i))
		}
	}
	s.emit(state, given...)
	return 0
}

// emit puts out one record, made of tables and objects.
func (s *session) emit(state *lua.LState, given ...lua.LValue) {
	if s.records.shape == nil || !s.records.declared {
		s.inferShape(state, given)
	}
	sh := s.records.shape
	sh.sources = sh.sources[:0]
	for _, value := range given {
		sh.sources = append(sh.sources, s.sourceOf(state, sh, value))
	}
	if sh.card && s.options.Format == "table" {
		s.emitCard(state, sh)
		if len(sh.writers) == 0 {
			return
		}
	}
	row := sh.row[:0]
	if s.folder != nil {
		row = make([]record.Value, 0, len(sh.columns)+1) // it waits in the queue
	}
	if s.tagsImage(sh) {
		row = append(row, record.Text(s.options.Image))
	}
	convert := converter{session: s}
	for i := range sh.columns {
		row = append(row, convert.toValue(state, sh.field(state, i), 0))
	}
	if sh.row = row; s.folder == nil {
		halt(state, sh.write(row))
	} else {
		halt(state, s.inOrder(func() error { return sh.write(row) }))
	}
}

func (sh *shape) write(row []record.Value) error {
	for _, w := range sh.writers {
		if err := w.Write(row); err != nil {
			return err
		}
	}
	return nil
}

// field returns a column's value from the first source that has one.
func (sh *shape) field(state *lua.LState, column int) lua.LValue {
	for _, from := range sh.sources {
		found := lua.LNil
		if from.table != nil {
			found = from.table.RawGetString(sh.columns[column])
		} else if get := from.getters[column]; get != nil {
			found = get(state, from.object)
		}
		if found != lua.LNil {
			return found
		}
	}
	return lua.LNil
}

func (s *session) sourceOf(state *lua.LState, sh *shape, value lua.LValue) source {
	if table, ok := value.(*lua.LTable); ok {
		return source{table: table}
	}
	class := s.env.ClassOf(value)
	if class == nil {
		state.RaiseError("emit takes tables and objects, not a %s; try emit { name = value }", value.Type())
	}
	getters, ok := sh.getters[class]
	if !ok {
		for _, column := range sh.columns {
			getters = append(getters, s.env.Getter(class, column))
		}
		sh.getters[class] = getters
	}
	return source{object: value.(*lua.LUserData), getters: getters}
}

// inferShape takes the columns from the records themselves, where a script declared none.
func (s *session) inferShape(state *lua.LState, given []lua.LValue) {
	var columns []string
	if s.records.shape != nil {
		columns = s.records.columns
	}
	known := len(columns)
	for _, value := range given {
		if table, ok := value.(*lua.LTable); ok && table.Len() > 0 {
			state.RaiseError("a record has names for its values; try emit { name = value }")
		}
		for _, key := range s.keysOf(value, s.options.Format == "table") {
			if !slices.Contains(columns, key) {
				columns = append(slices.Clip(columns), key)
			}
		}
	}
	if s.records.shape != nil && len(columns) == known {
		return
	}
	if s.records.shape != nil && s.options.Format != "table" && s.options.Format != "jsonl" {
		raise(state, fmt.Errorf("the key %q is not in the header that was written; declare all keys first with columns { ... }", columns[known]))
	}
	halt(state, s.reshape(&shape{columns: columns}))
}
