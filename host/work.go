package host

import (
	"context"
	"sync/atomic"
	"time"
)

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
