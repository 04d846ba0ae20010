package bindings

import (
	"runtime"
	"testing"

	lua "github.com/yuin/gopher-lua"
)

func TestAbandonedStreamsAreReleased(t *testing.T) {
	state := lua.NewState()
	defer state.Close()
	env := New(state, Options{})
	c, running := call{state, env, 1}, 0
	start := func() func() lua.LValue {
		next := env.Next(state, stream(c, func(yield func(int) bool) {
			running++
			for n := 0; yield(n); n++ {
				continue
			}
			running--
		}, func(_ call, n int) lua.LValue { return number(n) }))
		next()
		return next
	}
	kept := start()
	for i := range 2000 {
		if start(); i%100 == 0 {
			runtime.GC()
		}
	}
	if running > 300 {
		t.Errorf("%d of 2000 abandoned streams still run", running)
	}
	if got := kept(); got != lua.LNumber(1) {
		t.Errorf("a stream that is still held gave %v, want 1", got)
	}
	if env.Close(); running != 0 {
		t.Errorf("%d streams run after Close", running)
	}
}
