package vm

import (
	"context"
	"errors"
	"testing"
	"time"
)

func TestNothingOutlastsTheContext(t *testing.T) {
	cause := errors.New("time is up")
	v := open(t, Options{})
	for _, source := range []string{
		"while true do end",
		"local function f() return f() end; f()",
		"while true do pcall(function() while true do end end) end",
		"return pcall(function() while true do end end)",
		"return xpcall(function() while true do end end, function() while true do end end)",
		"return xpcall(error, function() while true do end end)",
		"return coroutine.resume(coroutine.create(function() while true do end end))",
		"return pcall(coroutine.wrap(function() while true do end end))",
		"error(setmetatable({}, {__tostring = function() while true do end end}))",
		"table.sort({1, 2}, function() while true do end end)",
		"load(function() return ' ' end); while true do end",
		"return ('a'):rep(60):find(('a*'):rep(30) .. 'b')",
		"return ('a'):rep(60):match(('a?'):rep(60) .. ('a'):rep(60) .. 'b')",
		"return pcall(string.gsub, ('('):rep(1e6), '%b()', '')",
		"for _ in ('a'):rep(1e5):gmatch('(.-)(.-)%1b') do end",
	} {
		ctx, cancel := context.WithTimeoutCause(t.Context(), 20*time.Millisecond, cause)
		start := time.Now()
		_, err := eval(ctx, v, source)
		cancel()
		if took := time.Since(start); !errors.Is(err, cause) || took > 3*time.Second {
			t.Errorf("%s\ngot %v after %s", source, err, took)
		}
		wantResult(t, v, "return pcall(coroutine.wrap(function() return 1 end))", "true 1")
	}
}

func TestNothingOutgrowsTheMemoryLimit(t *testing.T) {
	const big = "local s = ('x'):rep(2^20); "
	for _, source := range []string{
		"return ('x'):rep(1e12)",
		"return ('xy'):rep(math.huge)",
		"return pcall(string.rep, 'x', 1e9)",
		"local s = 'x'; while true do s = s .. s end",
		big + "return loadstring('local s = ...; return s' .. ('..s'):rep(150))(s)",
		big + "local t = {}; for i = 1, 1e4 do t[i] = s end; return table.concat(t)",
		big + "return s:gsub('.', s)",
		big + "return s:gsub('.+', ('%0'):rep(1e4))",
		big + "return s:gsub('.', function() return s end)",
		big + "local t = {}; for i = 1, 1e4 do t[i] = s end; return ('%s'):rep(1e4):format(unpack(t))",
		big + "local t = {}; while true do t[#t + 1] = s:upper() end",
		"local t = {}; while true do pcall(function() t = {t, 1, x = 2} end) end",
		"local t = {}; while true do t[#t + 1] = {[1e5] = true} end",
		"local t = {}; while true do t[#t + 1] = coroutine.create(function() end) end",
		"return loadstring(('('):rep(2e6))",
	} {
		v := open(t, Options{Memory: liveBytes() + 16<<20})
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
		if _, err := eval(ctx, v, source); !errors.Is(err, ErrMemory) {
			t.Errorf("%s\ngot %v", source, err)
		}
		cancel()
		wantResult(t, v, "return #('x'):rep(2^21)", "2097152")
	}
}

func TestWhatIsNotKeptIsNotCounted(t *testing.T) {
	v := open(t, Options{Memory: liveBytes() + 16<<20})
	wantResult(t, v, "local t = {}; for i = 1, 200 do t[i] = ('x'):rep(2^20):sub(1, 8) end; return #t", "200")
	wantResult(t, v, "local t = {}; t[6e7] = 1; t[2^40] = 2; return t[6e7] + t[2^40]", "3")
}

func TestRunawaysEndWithoutAnyLimit(t *testing.T) {
	const overflow = "stack overflow"
	v := open(t, Options{})
	for _, c := range [][2]string{
		{"return ('x'):rep(1e12)", "longer than 1.0 GiB"},
		{"return ('%999999999d'):format(1)", "width or precision too long"},
		{"return ('%.999999999f'):format(1)", "width or precision too long"},
		{"return unpack({}, 1, 1e9)", "too many results"},
		{"return unpack({}, -math.huge, math.huge)", "too many results"},
		{"return ('x'):rep(1e6):byte(1, -1)", "too many results"},
		{"table.insert({}, -1e15, 1)", "out of bounds"},
		{"return ('a'):rep(1e5):find(('a?'):rep(1e5))", "pattern too complex"},
		{"local function f() return 1 + f() end; f()", overflow},
		{"local function f(...) return f(1, 2, unpack({}, 1, 1e5)) + 1 end; f()", overflow},
		{"return setmetatable({}, {__index = function(t, k) return t[k] + 1 end}).x", overflow},
		{"return setmetatable({}, {__concat = function(a, b) return a .. b end}) .. 1", overflow},
		{"return tostring(setmetatable({}, {__tostring = tostring}))", overflow},
		{"local t = {}; setmetatable(t, {__index = t}); return t.x", "too many recursions"},
		{"local function f() error(select(2, pcall(f)), 0) end; f()", overflow},
		{"local function f() xpcall(error, f); error('ended') end; f()", "ended"},
		{"local function f() coroutine.wrap(f)() end; f()", overflow},
		{"coroutine.wrap(function() local function f() return 1 + f() end; f() end)()", overflow},
		{"local function f() return (('x'):gsub('.', f)) end; f()", overflow},
		{"local function f() table.sort({1, 2}, f) end; f()", overflow},
		{"local function f() for _ in f do end end; f()", overflow},
		{"local function f() load(f) end; f()", overflow},
		{"local function f(n) if n > 0 then return f(n - 1) end; error('ended', 2) end; f(1e6)", "ended"},
		{"assert(loadstring('return ' .. ('{'):rep(2e4) .. ('}'):rep(2e4)))", "nested too deeply"},
		{"assert(loadstring(('do '):rep(2e4) .. ('end '):rep(2e4)))", "nested too deeply"},
		{"assert(loadstring('return x' .. ('+x'):rep(2e4)))", "nested too deeply"},
		{"assert(loadstring('return x' .. ('.x'):rep(2e4)))", "nested too deeply"},
		{"assert(load(function() return (' '):rep(1e5) end))", "more than 2 MiB"},
	} {
		wantError(t, v, c[0], c[1])
		wantResult(t, v, "return pcall(tostring, 1)", "true 1")
	}
}

// The deepest Go stack comes from filling the stack of every level before opening the next.
func TestDeepestRecursionFitsTheGoStack(t *testing.T) {
	wantError(t, open(t, Options{}), `local function f(n)
		if n == 0 then error(select(2, pcall(f, 490)), 0) end
		string.gsub("x", ".", function() return f(n - 1) end)
	end
	f(490)`, "stack overflow")
}

// Each of these takes minutes if its time grows with the square of the size.
func TestLargeInputsTakeLinearTime(t *testing.T) {
	v := open(t, Options{})
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
	defer cancel()
	got, err := eval(ctx, v, `local s, stack = ("\0"):rep(2^20), {}
		for i = 1, 2e5 do stack[i] = i end
		while #stack > 0 do stack[#stack] = nil end
		return s:find("%z+x"), s:match("(.-)x"), s:match(".*x"), #s:match("^(.-)$"), select(2, s:gsub("%z", ""))`)
	if want := "nil nil nil 1048576 1048576"; err != nil || got != want {
		t.Errorf("got %q, %v", got, err)
	}
}
