package vm

import (
	"errors"
	"fmt"
	"runtime"
	"runtime/metrics"
	"strings"
	"sync/atomic"
	"time"

	"github.com/dustin/go-humanize"
	lua "github.com/yuin/gopher-lua"
)

// ErrMemory is the cause of a Call that passed Options.Memory.
var ErrMemory = errors.New("out of memory")

const (
	maxString   = 1 << 30 // holds even with no limit: Go dies if one allocation fails
	measureStep = 1 << 20
	watchPeriod = 10 * time.Millisecond
	// overrunSlack is how far the heap may go on growing while a Call is being stopped.
	overrunSlack = 256 << 20
)

func memoryError(limit int64) error {
	return fmt.Errorf("%w: the limit is %s", ErrMemory, humanize.IBytes(uint64(limit)))
}

// heap returns the bytes in use, garbage included, and the bytes ever allocated.
func heap() (used, allocated int64) {
	samples := []metrics.Sample{
		{Name: "/memory/classes/heap/objects:bytes"},
		{Name: "/memory/classes/heap/stacks:bytes"},
		{Name: "/gc/heap/allocs:bytes"},
	}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64() + samples[1].Value.Uint64()), int64(samples[2].Value.Uint64())
}

// liveBytes collects garbage and returns what is left, less whatever was allocated meanwhile.
func liveBytes() int64 {
	_, before := heap()
	runtime.GC()
	used, after := heap()
	return used - (after - before)
}

// watchMemory stops r when small allocations have added up to more than the limit.
func watchMemory(o Options, r *run) (unwatch func()) {
	if o.Memory <= 0 {
		return func() {}
	}
	var over atomic.Bool
	// Most calls end before the first look, and so never cost a goroutine.
	timer := time.AfterFunc(watchPeriod, func() {
		ticker := time.NewTicker(watchPeriod)
		defer ticker.Stop()
		for threshold, stopped := o.Memory, false; !over.Load(); <-ticker.C {
			used, _ := heap()
			if used <= threshold {
				continue
			}
			switch live := liveBytes(); {
			case live <= o.Memory:
				threshold = max(o.Memory, live+o.Memory/4) // a program near its limit must still get on
			case !stopped:
				r.stop(memoryError(o.Memory))
				threshold, stopped = live+max(o.Memory/2, overrunSlack), true
			case o.Overrun != nil && !over.Load():
				o.Overrun(memoryError(o.Memory))
			}
		}
	})
	return func() {
		timer.Stop()
		over.Store(true)
	}
}

// Reserve raises an error unless n more bytes fit, for Go code that Lua has called.
func (v *VM) Reserve(L *lua.LState, n int) { v.reserve(L, n) }

// reserve raises an error unless n more bytes fit. It comes before each allocation whose size Lua chooses.
func (v *VM) reserve(L *lua.LState, n int) {
	if v.unseen += n; v.unseen >= measureStep {
		v.measure(L, int64(n))
	}
}

func (v *VM) measure(L *lua.LState, n int64) {
	v.unseen = 0
	if limit := v.options.Memory; limit > 0 && v.run != nil {
		used, _ := heap()
		if n > limit || used+n > limit+limit/4 && liveBytes()+n > limit {
			v.run.stop(memoryError(limit))
		}
	}
	v.poll(L)
	if n > maxString {
		L.RaiseError("the string would be longer than %s", humanize.IBytes(maxString))
	}
}

// A buffer builds a string within the memory limit.
type buffer struct {
	v    *VM
	L    *lua.LState
	text strings.Builder
}

func (b *buffer) add(s string) {
	if b.text.Len()+len(s) > b.text.Cap() {
		b.v.reserve(b.L, 2*b.text.Cap()+len(s))
		b.text.Grow(len(s))
	}
	b.text.WriteString(s)
}

func (b *buffer) value() lua.LString { return lua.LString(b.text.String()) }
