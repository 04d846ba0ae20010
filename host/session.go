package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings"
	"extlab/host/internal/account"
	"extlab/host/internal/console"
	"extlab/host/internal/fault"
	"extlab/host/internal/pack"
	"extlab/host/internal/record"
	"extlab/host/internal/remedy"
	"extlab/host/internal/view"
	"extlab/host/internal/vm"
	"extlab/parsers/disk"
	"extlab/stdlib"
)

// session is a Lua state with evidence open in it.
type session struct {
	options   Options
	vm        *vm.VM
	env       *bindings.Env
	view      *view.View
	console   *console.Console
	stdout    *stdout
	images    []*disk.Image // the evidence first
	keys      [][]byte      // the passphrases from the key files
	opened    map[string]lua.LValue
	records   records
	arguments *lua.LTable // of the recipe that is running
	settings  *lua.LTable
	unlisted  unlisted // nil unless files are saved by hand, in a shell or in eval
	inputs    account.Inputs
	misused   error   // the last fault that a recipe found in its arguments
	folder    *folder // nil without -o
	budget    int64   // the bytes of content that may still be written
	work      work
	recipe    *Recipe                // the one that is running, if any
	series    *record.Batch          // nil unless an iterator is being emitted
	midLine   bool                   // what was last said did not end its line
	collector *collector             // nil unless a recipe was called as a function
	callable  map[lua.LValue]*Recipe // the functions that recipes.NAME gave
	builtIn   map[lua.LValue]string  // the names of the globals that a script starts with
}

func newSession(options Options) (*session, error) {
	options.Format, options.Zone = cmp.Or(options.Format, "table"), cmp.Or(options.Zone, time.UTC)
	if !slices.Contains(record.Formats, options.Format) {
		return nil, Usagef("there is no format %q; choose one of %s", options.Format, strings.Join(record.Formats, ", "))
	}
	s := &session{
		options: options, opened: map[string]lua.LValue{},
		callable: map[lua.LValue]*Recipe{}, builtIn: map[lua.LValue]string{},
	}
	s.console = console.New(options.Stderr, console.Options{
		Terminal: console.IsTerminal(options.Stderr), Color: console.WantsColor(options.Stderr), Quiet: options.Quiet,
	})
	s.stdout = newStdout(s.console.Wrap(options.Stdout))
	s.vm = vm.New(vm.Options{
		Trusted: options.Trust, Modules: stdlib.Files, Memory: options.Memory, Overrun: s.overrun, Advice: remedy.Advice,
		Loaded: func(path string, source []byte) { s.Loaded("module", path, source) },
	})
	s.env = bindings.New(s.vm.L, bindings.Options{
		Warn: s.console.Warn, Progress: s.console.Progress, Reserve: s.vm.Reserve, Require: s.vm.Require, Zone: options.Zone,
	})
	s.view = &view.View{VM: s.vm, Env: s.env, Zone: options.Zone, Color: s.stdout.color}
	pack.Preload(s.vm, options.Zone)
	s.defineGlobals()
	return s, nil
}

// job is all that a run does between the start of its session and the end.
type job func(ctx context.Context, s *session, state *lua.LState) error

// inSession does a job in a new session, within --timeout.
func inSession(ctx context.Context, options Options, work job) error {
	s, err := newSession(options)
	if err != nil {
		return err
	}
	ctx, stop := s.limit(ctx)
	defer stop()
	return s.finish(s.do(ctx, func(state *lua.LState) error { return work(ctx, s, state) }))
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
		return fault.Stopped{Cause: context.Cause(ctx), Where: err}
	}
	return remedy.Reword(err, s.folder != nil, s.view.Prompted)
}

// finish writes out what is pending and releases everything. It returns the
// first thing that went wrong, starting with the run's own outcome.
func (s *session) finish(outcome error) error {
	if s.Unheard() {
		outcome = nil // the reader has seen enough
	}
	if s.folder != nil {
		outcome = cmp.Or(outcome, s.listSaved())
		s.folder.run.Warnings = s.console.Warnings()
		s.folder.run.Loaded = s.inputs.Files()
		outcome = s.folder.finish(outcome, s.records.flush)
	} else if err := s.records.flush(); outcome == nil && !s.stdout.closedEarly() {
		outcome = err
	}
	if err := s.stdout.Flush(); outcome == nil && !s.stdout.closedEarly() {
		outcome = err
	}
	s.console.Flush()
	s.inputs.Close()
	s.env.Close()
	s.vm.Close()
	for _, image := range s.images {
		_ = image.Close() // nothing was written to it
	}
	return outcome
}

// work is the context of what Go does for Lua. It ends with a statement that is stopped, but outlasts
// one that finishes, so that an iterator or the output folder can serve the next.
type work struct {
	current atomic.Pointer[stretch]
}

// stretch lasts until a statement is stopped.
type stretch struct {
	context.Context
	cancel context.CancelCauseFunc
}

// follow makes the work stop if ctx ends before release is called.
func (w *work) follow(ctx context.Context) (under context.Context, release func()) {
	now := w.current.Load()
	if now == nil || now.Err() != nil {
		now = new(stretch)
		now.Context, now.cancel = context.WithCancelCause(context.Background())
		w.current.Store(now)
	}
	stop := func() { now.cancel(context.Cause(ctx)) }
	unlink := context.AfterFunc(ctx, stop)
	return now.Context, func() {
		if !unlink() {
			stop() // at once, lest the next statement be the one that is stopped
		}
	}
}

func (w *work) Deadline() (time.Time, bool) { return time.Time{}, false }
func (w *work) Done() <-chan struct{}       { return w.current.Load().Done() }
func (w *work) Err() error                  { return w.current.Load().Err() }
func (w *work) Value(key any) any           { return w.current.Load().Value(key) }
