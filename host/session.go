package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings"
	"extlab/host/internal/console"
	"extlab/host/internal/record"
	"extlab/host/internal/vm"
	"extlab/internal/text"
	"extlab/parsers/disk"
	"extlab/stdlib"
)

// session is a Lua state with evidence open in it.
type session struct {
	options    Options
	vm         *vm.VM
	env        *bindings.Env
	console    *console.Console
	stdout     *stdout
	images     []*disk.Image // the evidence first
	opened     map[string]lua.LValue
	records    records
	arguments  *lua.LTable // of the recipe that is running
	settings   *lua.LTable
	misused    error   // the last fault that a recipe found in its arguments
	folder     *folder // nil without -o
	budget     int64   // the bytes of content that may still be written
	work       work
	ownRecipes bool                   // a built-in recipe is running, whose calls a user's recipes must not answer
	series     *series                // nil unless an iterator is being emitted
	prompted   bool                   // a person is typing
	midLine    bool                   // what was last said did not end its line
	collector  *collector             // nil unless a recipe was called as a function
	callable   map[lua.LValue]*Recipe // the functions that recipes.NAME gave
	builtIn    map[lua.LValue]string  // the names of the globals that a script starts with
}

func newSession(options Options) (*session, error) {
	options.Format, options.Zone = cmp.Or(options.Format, "table"), cmp.Or(options.Zone, time.UTC)
	if !slices.Contains(record.Formats, options.Format) {
		return nil, Usagef("there is no format %q; choose one of %s", options.Format, strings.Join(record.Formats, ", "))
	}
	s := &session{options: options, opened: map[string]lua.LValue{}, callable: map[lua.LValue]*Recipe{}, builtIn: map[lua.LValue]string{}}
	s.console = console.New(options.Stderr, console.Options{
		Terminal: console.IsTerminal(options.Stderr), Color: console.WantsColor(options.Stderr), Quiet: options.Quiet,
	})
	s.stdout = newStdout(s.console.Wrap(options.Stdout))
	s.vm = vm.New(vm.Options{Trusted: options.Trust, Modules: stdlib.Files, Memory: options.Memory, Overrun: s.overrun})
	s.env = bindings.New(s.vm.L, bindings.Options{Warn: s.console.Warn, Progress: s.console.Progress, Reserve: s.vm.Reserve, Zone: options.Zone})
	s.defineGlobals()
	return s, nil
}

func (s *session) overrun(err error) {
	if s.options.Abort != nil {
		s.options.Abort(outOfMemory(err))
	}
}

func outOfMemory(err error) error { return fmt.Errorf("%w; --memory allows more", err) }

// limit applies --timeout.
func (s *session) limit(ctx context.Context) (context.Context, context.CancelFunc) {
	if s.options.Timeout <= 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeoutCause(ctx, s.options.Timeout, fmt.Errorf("stopped after %s; --timeout allows more", s.options.Timeout))
}

// do runs Go code that uses Lua values, under the same protection as a script.
func (s *session) do(ctx context.Context, work func(*lua.LState) error) error {
	var result error
	_, err := s.vm.Call(ctx, s.vm.L.NewFunction(func(state *lua.LState) int {
		under, release := s.work.follow(state.Context())
		defer release()
		s.env.Under(under)
		result = work(state)
		return 0
	}))
	if err = cmp.Or(result, err); errors.Is(err, vm.ErrMemory) {
		return outOfMemory(err)
	}
	if err != nil && s.misused != nil && err.Error() == s.misused.Error() {
		return s.misused
	}
	if err != nil && ctx.Err() != nil {
		return stopped{context.Cause(ctx), err}
	}
	return s.withRemedy(err)
}

// stopped reads as the reason why a script was stopped, and wraps the error that says where.
type stopped struct{ cause, where error }

func (e stopped) Error() string   { return e.cause.Error() }
func (e stopped) Unwrap() []error { return []error{e.cause, e.where} }

// finish writes out what is pending and releases everything. It returns the
// first thing that went wrong, starting with the run's own outcome.
func (s *session) finish(outcome error) error {
	if s.stdout.closedEarly() && s.folder == nil {
		outcome = nil // the reader has seen enough
	}
	if s.folder != nil {
		s.folder.run.Warnings = s.console.Warnings()
		outcome = s.folder.finish(outcome, s.records.flush)
	} else if err := s.records.flush(); outcome == nil && !s.stdout.closedEarly() {
		outcome = err
	}
	if err := s.stdout.Flush(); outcome == nil && !s.stdout.closedEarly() {
		outcome = err
	}
	s.console.Flush()
	s.env.Close()
	s.vm.Close()
	for _, image := range s.images {
		_ = image.Close() // nothing was written to it
	}
	return outcome
}

// raise turns an error of the host into a Lua error.
func raise(state *lua.LState, err error) {
	if err != nil {
		state.RaiseError("%s", text.Message(err.Error()))
	}
}

// halt ends a script for a reason that none of its lines is to blame for.
func halt(state *lua.LState, err error) {
	if err != nil {
		state.Error(lua.LString(err.Error()), 0)
	}
}

// callMethod calls a method of an object, and returns its result.
func callMethod(state *lua.LState, object lua.LValue, name string, arguments ...lua.LValue) lua.LValue {
	state.Push(state.GetField(object, name))
	state.Push(object)
	for _, argument := range arguments {
		state.Push(argument)
	}
	state.Call(1+len(arguments), 1)
	result := state.Get(-1)
	state.Pop(1)
	return result
}
