// Package bindings presents evidence to Lua as read-only objects. Each object has
// a file of its own, with its help text beside its code.
package bindings

import (
	"context"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/parsers/past"
)

// Options connect an Env to its host.
type Options struct {
	Warn     func(message string)
	Progress func(label string, done, total int64)
	// Reserve, if set, raises an error unless so many more bytes fit in memory.
	Reserve func(state *lua.LState, bytes int)
	// Require loads a module of Lua.
	Require func(state *lua.LState, name string) lua.LValue
	// Zone is where times are shown, and where one typed without an offset lies.
	Zone *time.Location
}

// Env holds the objects' metatables for one Lua state.
type Env struct {
	options    Options
	state      *lua.LState
	metatables map[*Class]*lua.LTable
	classes    map[lua.LValue]*Class // by metatable
	drained    lua.LValue            // the iterator that Drain is stepping
	lastTime   lua.LValue
	chunk      []byte // what a content is read into for hashing
	ctx        context.Context
	stops      map[*pull]struct{}
}

// New prepares a Lua state for the objects, and makes the Go modules available to require.
func New(state *lua.LState, options Options) *Env {
	e := &Env{
		options: options, state: state, ctx: context.Background(),
		metatables: map[*Class]*lua.LTable{}, classes: map[lua.LValue]*Class{}, stops: map[*pull]struct{}{},
	}
	configureLuar(state)
	for _, m := range modules {
		state.PreloadModule(m.Name, e.function(m.load))
	}
	return e
}

// Under makes long work, such as indexing a journal, stop when ctx ends.
func (e *Env) Under(ctx context.Context) { e.ctx = ctx }

// Close ends the iterators that were left unfinished.
func (e *Env) Close() {
	for p := range e.stops {
		p.stop()
	}
}

// progress reports on long work, and abandons it once the context has ended.
// The parsers publish an index only when it is whole, so that is safe.
func (e *Env) progress(label string, done, total int64) {
	if e.ctx.Err() != nil {
		panic(context.Cause(e.ctx))
	}
	e.options.Progress(label, done, total)
}

// pastOptions returns the options with which volumes report to this Env. They may be used only while Lua runs.
func (e *Env) pastOptions() past.Options {
	return past.Options{Warn: e.options.Warn, Progress: e.progress}
}
