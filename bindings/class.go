package bindings

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
)

// Member documents a field, a method or a function.
type Member struct {
	Name string
	// Arguments is a method's argument list with its parentheses. A field has none.
	Arguments string
	Type      string // of a field, or of the result
	Doc       string
	// Example is Lua that runs on demo:ext4.
	Example string
}

// Class describes one kind of object.
type Class struct {
	Name, Doc string
	// Example is an expression that gives such an object on demo:ext4.
	Example string
	Members []Member
	// Columns are the fields that stand for the object in a table.
	Columns []string

	yielding []string
	getters  map[string]getter
	times    map[string]TimeGetter
	methods  map[string]func(call) int
	meta     map[string]func(call) int
	summary  func(call, *lua.LUserData) string
}

type getter func(call, *lua.LUserData) lua.LValue

var allClasses []*Class

// Classes returns every kind of object, by name.
func Classes() []*Class {
	return slices.SortedFunc(slices.Values(allClasses), func(a, b *Class) int { return strings.Compare(a.Name, b.Name) })
}

// class builds the Class of the Go type T.
type class[T any] struct{ *Class }

func newClass[T any](name, example, doc string) class[T] {
	c := &Class{
		Name: name, Doc: doc, Example: example, times: map[string]TimeGetter{},
		getters: map[string]getter{}, methods: map[string]func(call) int{}, meta: map[string]func(call) int{},
	}
	allClasses = append(allClasses, c)
	return class[T]{c}
}

func (k class[T]) field(name, kind, doc string, get func(call, T) lua.LValue) {
	k.Members = append(k.Members, Member{Name: name, Type: kind, Doc: doc})
	k.getters[name] = func(c call, object *lua.LUserData) lua.LValue { return get(c, object.Value.(T)) }
}

// timeField adds a field that holds a time, and is nil where get gives the zero time.
func (k class[T]) timeField(name, doc string, get func(T) time.Time) {
	k.field(name, "time", doc, func(c call, self T) lua.LValue { return c.Time(get(self)) })
	k.times[name] = func(object *lua.LUserData) time.Time { return get(object.Value.(T)) }
}

// yieldingField adds a field that in a record gives way to every other source of its key. A field that is added to a
// released class must, or emit(file, version) would begin to take the size from the file.
func (k class[T]) yieldingField(name, kind, doc string, get func(call, T) lua.LValue) {
	k.field(name, kind, doc, get)
	k.yielding = append(k.yielding, name)
}

// Yields reports whether a field fills a key of a record only if no other source does.
func (k *Class) Yields(name string) bool { return slices.Contains(k.yielding, name) }

// method adds a method. signature reads "name(arguments) result".
func (k class[T]) method(signature, doc, example string, run func(call, T) lua.LValue) {
	member := parseSignature(signature, doc, example)
	k.Members = append(k.Members, member)
	k.methods[member.Name] = func(c call) int {
		self, ok := k.of(c, c.Get(1))
		if !ok {
			c.RaiseError("%s is a method: call it with a colon, as in %s:%s%s", member.Name, k.Name, member.Name, member.Arguments)
		}
		if c.first = 2; member.Arguments == "()" && c.has(1) {
			c.options.Warn(fmt.Sprintf("%s:%s() takes no argument, and passes over the one given", k.Name, member.Name))
		}
		c.Push(run(c, self))
		return 1
	}
}

func parseSignature(signature, doc, example string) Member {
	open, end := strings.IndexAny(signature, "({"), strings.LastIndexAny(signature, ")}")+1
	return Member{Name: signature[:open], Arguments: signature[open:end], Type: strings.TrimSpace(signature[end:]), Doc: doc, Example: example}
}

// shows sets how the object prints on one line, and its columns in a table.
func (k class[T]) shows(summary func(call, T) string, columns ...string) {
	k.Columns = columns
	k.summary = func(c call, object *lua.LUserData) string { return summary(c, object.Value.(T)) }
}

func (k class[T]) wrap(c call, value T) lua.LValue {
	return &lua.LUserData{Value: value, Metatable: c.metatable(k.Class)}
}

func (k class[T]) of(c call, value lua.LValue) (self T, ok bool) {
	if object, isObject := value.(*lua.LUserData); isObject && object.Metatable == c.metatable(k.Class) {
		self, ok = object.Value.(T)
	}
	return self, ok
}

// argument returns the n'th argument, which must be of this class.
func (k class[T]) argument(c call, n int) T {
	self, ok := k.of(c, c.arg(n))
	if !ok {
		c.badArgument(n, "a "+k.Name)
	}
	return self
}

func (e *Env) metatable(k *Class) *lua.LTable {
	if known, ok := e.metatables[k]; ok {
		return known
	}
	table := e.state.NewTable()
	table.RawSetString("__index", e.state.NewFunction(e.indexer(k)))
	meta := map[string]func(call) int{
		"__newindex": func(c call) int {
			c.RaiseError("%s objects are read-only; copy what you need into a table", k.Name)
			return 0
		},
		"__tostring": func(c call) int {
			c.Push(lua.LString(k.summary(c, c.CheckUserData(1))))
			return 1
		},
	}
	maps.Copy(meta, k.meta)
	for name, run := range meta {
		table.RawSetString(name, e.state.NewFunction(e.function(run)))
	}
	table.RawSetString("__metatable", lua.LString(k.Name))
	e.metatables[k], e.classes[table] = table, k
	return table
}

func (e *Env) indexer(k *Class) lua.LGFunction {
	getters := maps.Clone(k.getters)
	for name, run := range k.methods {
		method := e.state.NewFunction(e.function(run))
		getters[name] = func(call, *lua.LUserData) lua.LValue { return method }
	}
	return func(state *lua.LState) int {
		name, _ := state.Get(2).(lua.LString)
		get := getters[string(name)]
		if get == nil {
			state.RaiseError("%s", k.noSuch(state.Get(2).String()))
		}
		state.Push(get(call{state, e, 1}, state.Get(1).(*lua.LUserData)))
		return 1
	}
}

// synonyms are what other tools and languages call a member.
var synonyms = map[string]string{
	"where": "filter", "select": "map", "len": "count", "size": "count", "length": "count", "head": "take",
	"limit": "take", "collect": "list", "owner": "uid", "user": "uid", "group": "gid", "permissions": "mode",
	"modified": "mtime", "created": "crtime", "dtime": "deleted", "read": "content", "lines": "content", "data": "content",
}

func (k *Class) noSuch(name string) string {
	names := make([]string, len(k.Members))
	for i, member := range k.Members {
		names[i] = member.Name
	}
	if _, err := strconv.Atoi(name); err == nil && k.Name == "iterator" {
		return "an iterator has no items by number; use :first(), or make a list of it with :list()"
	}
	if meant := synonyms[name]; slices.Contains(names, meant) {
		return fmt.Sprintf("%s has no field %q; did you mean %q?", k.Name, name, meant)
	}
	if near := text.Nearest(name, names); near != "" {
		return fmt.Sprintf("%s has no field %q; did you mean %q?", k.Name, name, near)
	}
	return fmt.Sprintf("%s has no field %q; it has %s", k.Name, name, strings.Join(names, ", "))
}

// ClassOf returns the class of an object, or nil for any other value.
func (e *Env) ClassOf(value lua.LValue) *Class {
	if object, ok := value.(*lua.LUserData); ok {
		return e.classes[object.Metatable]
	}
	return nil
}

// Getter reads one field of an object without going through Lua.
type Getter func(state *lua.LState, object *lua.LUserData) lua.LValue

// Getter returns the reader of a class's field, or nil if it has none of that name.
func (e *Env) Getter(k *Class, name string) Getter {
	get := k.getters[name]
	if get == nil {
		return nil
	}
	return func(state *lua.LState, object *lua.LUserData) lua.LValue { return get(call{state, e, 1}, object) }
}

// TimeGetter reads a time of an object without making a Lua value of it. It gives the zero time for nil.
type TimeGetter func(object *lua.LUserData) time.Time

// TimeGetter returns such a reader for a field, or nil if the field has only a Getter.
func (k *Class) TimeGetter(name string) TimeGetter { return k.times[name] }

// Fields returns the names of the fields that make up a record of the object:
// all but raw bytes and further objects.
func (k *Class) Fields() (names []string) {
	for _, member := range k.Members {
		nested := member.Type != timeClass.Name && slices.ContainsFunc(allClasses, func(other *Class) bool { return other.Name == member.Type })
		if member.Arguments == "" && member.Type != "bytes" && !nested {
			names = append(names, member.Name)
		}
	}
	return names
}
