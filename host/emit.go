package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings"
	"extlab/host/internal/fault"
	"extlab/host/internal/record"
	"extlab/host/internal/view"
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
	columns     []string
	shown       []string
	fallbacks   map[string]string // for a column of the table, the one to show where it is null
	card        bool
	cards       int // shown so far
	declared    bool
	unseen      []bool // the columns that no writer puts out, and that need not be worked out
	getters     map[*bindings.Class][]getter
	lastKind    lua.LValue // the metatable of the last object, to spare a look-up
	lastGetters []getter
	writers     []record.Writer
	row         []record.Value
	sources     []source
}

// afresh returns a shape with the same declaration, and no writers yet.
func (sh *shape) afresh() *shape {
	return &shape{columns: sh.columns, shown: sh.shown, fallbacks: sh.fallbacks, card: sh.card, declared: true}
}

// source is one argument of emit.
type source struct {
	table   *lua.LTable
	object  *lua.LUserData
	getters []getter
}

// getter reads a column from one class of object. read is nil if the class has no such field.
type getter struct {
	read   bindings.Getter
	time   bindings.TimeGetter // nil unless the field is a time that can be read so
	yields bool                // it is asked only after every other source
}

func (r *records) flush() (err error) {
	for _, w := range r.writers {
		err = errors.Join(err, w.Flush())
	}
	return err
}

// reshape starts records of a new shape, after those of the old have been written.
func (s *session) reshape(next *shape) error {
	next.getters = map[*bindings.Class][]getter{}
	options := record.Options{Columns: next.columns, Shown: next.shown, Zone: s.options.Zone, Color: s.stdout.color}
	if s.tagsImage(next) {
		options.Columns = slices.Insert(slices.Clone(options.Columns), 0, imageColumn)
		if len(options.Shown) > 0 {
			options.Shown = slices.Insert(slices.Clone(options.Shown), 0, imageColumn)
		}
	}
	next.unseen = make([]bool, len(next.columns))
	if s.options.Format == "table" && s.folder == nil && next.shown != nil {
		standIns := slices.Collect(maps.Values(next.fallbacks))
		for i, column := range next.columns {
			next.unseen[i] = !slices.Contains(next.shown, column) && !slices.Contains(standIns, column)
		}
	}
	hidden := next.card || next.shown != nil && len(next.shown) == 0
	if s.options.Format != "table" || !hidden {
		w, err := record.NewWriter(s.stdout, s.options.Format, options)
		if err != nil {
			return err
		}
		if s.options.Format == "table" {
			w = record.WithFallbacks(w, options.Columns, next.fallbacks)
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
	fault.Halt(state, s.reshape(next))
	return 0
}

// given returns emit's arguments without the nils, and if the last is an iterator, what steps it.
func (s *session) given(state *lua.LState, into []lua.LValue) (values []lua.LValue, next func() lua.LValue) {
	for i := 1; i <= state.GetTop(); i++ {
		if state.Get(i) != lua.LNil {
			into = append(into, state.Get(i))
		}
	}
	if len(into) == 0 {
		return into, nil
	}
	return into, s.env.Next(state, into[len(into)-1])
}

// eachRecord calls visit once, or with each item of an iterator in that one's place.
func eachRecord(state *lua.LState, given []lua.LValue, next func() lua.LValue, visit func()) {
	if next == nil {
		visit()
		return
	}
	for item := next(); item != lua.LNil; item = next() {
		select {
		case <-state.Context().Done():
			fault.Halt(state, context.Cause(state.Context()))
		default:
		}
		given[len(given)-1] = item
		visit()
	}
}

func (s *session) luaEmit(state *lua.LState) int {
	var few [4]lua.LValue
	given, next := s.given(state, few[:0])
	if sh := s.records.shape; next != nil && sh != nil && sh.declared && !sh.card && s.folder == nil && s.series == nil {
		s.emitSeries(state, slices.Clone(given), s.env.Drain(state, given[len(given)-1]))
	} else {
		eachRecord(state, given, next, func() { s.emit(state, given...) })
	}
	return 0
}

// emit puts out one record, made of tables and objects.
func (s *session) emit(state *lua.LState, given ...lua.LValue) {
	if s.records.shape == nil || !s.records.declared {
		s.inferShape(state, given)
	}
	sh := s.records.shape
	if s.setSources(state, sh, given); sh.card && s.options.Format == "table" {
		s.emitCard(state, sh)
		if len(sh.writers) == 0 {
			return
		}
	}
	if s.folder == nil {
		fault.Halt(state, s.series.Drain())
		sh.row = s.appendRow(state, sh, sh.row[:0])
		fault.Halt(state, sh.write(sh.row))
		return
	}
	s.unlisted.listedBy(state, sh)
	row := spareRows.Get().(*[]record.Value)
	*row = s.appendRow(state, sh, (*row)[:0])
	unhashed := s.folder.unhashed
	s.folder.unhashed = nil
	fault.Halt(state, s.inOrder(func() error {
		defer spareRows.Put(row)
		addHash(sh.columns, *row, unhashed)
		return sh.write(s.folder.amend(sh.columns, *row))
	}))
}

// spareRows has the rows that are done with waiting for their files to be written.
var spareRows = sync.Pool{New: func() any { return new([]record.Value) }}

func (s *session) setSources(state *lua.LState, sh *shape, given []lua.LValue) {
	sh.sources = sh.sources[:0]
	for _, value := range given {
		sh.sources = append(sh.sources, s.sourceOf(state, sh, value))
	}
}

// appendRow appends the values of the record whose sources are set.
func (s *session) appendRow(state *lua.LState, sh *shape, row []record.Value) []record.Value {
	if row = slices.Grow(row, len(sh.columns)+1); s.tagsImage(sh) {
		row = append(row, record.Text(s.options.Image))
	}
	convert, first := view.Converter{View: s.view}, len(row)
	row = row[:first+len(sh.columns)]
	for i, unseen := range sh.unseen {
		if unseen {
			row[first+i] = record.Null()
		} else if when, ok := sh.plainTime(i); ok {
			row[first+i] = record.Time(when)
		} else {
			row[first+i] = convert.Value(state, sh.field(state, i), 0)
		}
	}
	return row
}

func (sh *shape) write(row []record.Value) error {
	for _, w := range sh.writers {
		if err := w.Write(row); err != nil {
			return err
		}
	}
	return nil
}

// plainTime returns a column's value if that is a time of an object. Unlike field it makes no Lua value, and a
// listing has several times in each row.
func (sh *shape) plainTime(column int) (when time.Time, ok bool) {
	at := slices.IndexFunc(sh.sources, func(from source) bool {
		return from.object != nil && from.getters[column].read != nil && !from.getters[column].yields
	})
	if at < 0 || sh.sources[at].getters[column].time == nil {
		return when, false
	}
	for _, from := range sh.sources[:at] {
		if from.table != nil && from.table.RawGetString(sh.columns[column]) != lua.LNil {
			return when, false
		}
	}
	when = sh.sources[at].getters[column].time(sh.sources[at].object)
	return when, !when.IsZero()
}

// field returns a column's value from the first source that has one.
func (sh *shape) field(state *lua.LState, column int) lua.LValue {
	var lastResort *source
	for i := range sh.sources {
		from, found := &sh.sources[i], lua.LNil
		if from.table != nil {
			found = from.table.RawGetString(sh.columns[column])
		} else if get := from.getters[column]; get.yields {
			lastResort = cmp.Or(lastResort, from)
		} else if get.read != nil {
			found = get.read(state, from.object)
		}
		if _, absent := found.(*lua.LNilType); !absent { // comparing interfaces would cost a call
			return found
		}
	}
	if lastResort != nil {
		return lastResort.getters[column].read(state, lastResort.object)
	}
	return lua.LNil
}

func (s *session) sourceOf(state *lua.LState, sh *shape, value lua.LValue) source {
	if table, ok := value.(*lua.LTable); ok {
		return source{table: table}
	}
	object, _ := value.(*lua.LUserData)
	if object != nil && object.Metatable == sh.lastKind {
		return source{object: object, getters: sh.lastGetters}
	}
	class := s.env.ClassOf(value)
	if class == nil {
		state.RaiseError("emit takes tables and objects, not a %s; try emit { name = value }", value.Type())
	}
	getters, ok := sh.getters[class]
	if !ok {
		for _, column := range sh.columns {
			getters = append(getters, getter{s.env.Getter(class, column), class.TimeGetter(column), class.Yields(column)})
		}
		sh.getters[class] = getters
	}
	sh.lastKind, sh.lastGetters = object.Metatable, getters
	return source{object: object, getters: getters}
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
		for _, key := range s.view.Keys(value, s.options.Format == "table") {
			if !slices.Contains(columns, key) {
				columns = append(slices.Clip(columns), key)
			}
		}
	}
	if s.records.shape != nil && len(columns) == known {
		return
	}
	if s.records.shape != nil && s.options.Format != "table" && s.options.Format != "jsonl" {
		fault.Raise(state, fmt.Errorf(
			"the key %q is not in the header that was written; declare all keys first with columns { ... }", columns[known]))
	}
	fault.Halt(state, s.reshape(&shape{columns: columns}))
}

// emitSeries puts out a record for each item of an iterator.
func (s *session) emitSeries(state *lua.LState, given []lua.LValue, next func() lua.LValue) {
	sh := s.records.shape
	rows := record.NewBatch(sh.write)
	s.series = rows
	defer func() {
		s.series = nil
		_ = rows.Drain() // matters only after an error, which is the one to report
	}()
	eachRecord(state, given, next, func() {
		s.setSources(state, sh, given)
		rows.Filling = s.appendRow(state, sh, rows.Filling)
		fault.Halt(state, rows.EndRow())
	})
	fault.Halt(state, rows.Drain())
}
