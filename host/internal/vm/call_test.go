package vm

import (
	"context"
	"errors"
	"testing"

	lua "github.com/yuin/gopher-lua"
)

func TestErrorsAreOneLineWithAPosition(t *testing.T) {
	v := open(t, Options{})
	v.L.Register("refuse", func(L *lua.LState) int { L.RaiseError("no such inode"); return 0 })
	v.L.Register("crash", func(*lua.LState) int { panic("bug") })
	for source, want := range map[string]string{
		"\nerror('two\\nlines')": "t:2: two lines",
		"\nerror('bare', 0)":     "bare",
		"\nreturn refuse()":      "t:2: no such inode",
		"\ncrash()":              "t:2: internal error: bug",
		`error("\27[2J\255é")`:   `t:1: \x1b[2J\xffé`,
		"error({})":              "t:1: error raised with a table value in place of a message",
		"local t = {}; t.nope()": "t:1: attempt to call 'nope', which is not a function",

		"error(setmetatable({}, {__tostring = function() return 'told' end}))": "t:1: told",
		"coroutine.wrap(function()\nerror('inner') end)()":                     "t:2: inner",
		"coroutine.yield()": "t:1: attempt to yield from outside a coroutine",
	} {
		_, err := eval(t.Context(), v, source)
		if e := (*Error)(nil); !errors.As(err, &e) || e.Message != want {
			t.Errorf("%s\n got %v\nwant %s", source, err, want)
		}
	}
	wantResult(t, v, "return (pcall(crash)), (coroutine.resume(coroutine.create(function() crash() end)))", "false false")
}

func TestTraceback(t *testing.T) {
	_, err := eval(t.Context(), open(t, Options{}), "local function f()\nerror('x')\nend\nf()")
	const want = "t:2: in the function at line 1\nt:4: in the main chunk"
	if e := (*Error)(nil); !errors.As(err, &e) || e.Traceback != want {
		t.Errorf("got %#v", err)
	}
}

func TestStateOutlivesAFailedCall(t *testing.T) {
	for _, failure := range []string{"error('x')", "crash()", "interrupt() while true do end"} {
		v := open(t, Options{})
		ctx, cancel := context.WithCancel(t.Context())
		v.L.Register("crash", func(*lua.LState) int { panic("bug") })
		v.L.Register("interrupt", func(*lua.LState) int { cancel(); return 0 })
		_, err := eval(ctx, v, `kept = 7
			local n = 10; function count() n = n + 1; return n end
			numbers = coroutine.wrap(function() for i = 1, 9 do coroutine.yield(i) end end); numbers()
			fresh = coroutine.create(function() return "new" end);`+failure)
		if cancel(); err == nil {
			t.Fatalf("%s did not fail", failure)
		}
		wantResult(t, v, "local a, b = 1, 2; return kept, count(), count(), numbers(), coroutine.resume(fresh)", "7 11 12 2 true new")
	}
}

func TestGoFunctionsFindTheContext(t *testing.T) {
	type key struct{}
	v := open(t, Options{})
	v.L.Register("tag", func(L *lua.LState) int { return give(L, L.Context().Value(key{}).(lua.LString)) })
	wantResult(t, v, "tags = coroutine.wrap(function() while true do coroutine.yield(tag()) end end)", "")
	for _, tag := range []string{"a", "b"} {
		got, err := eval(context.WithValue(t.Context(), key{}, lua.LString(tag)), v, "return tag() .. tags() .. select(2, pcall(tag))")
		if err != nil || got != tag+tag+tag {
			t.Errorf("got %q, %v", got, err)
		}
	}
}

func TestCallFromAGoFunction(t *testing.T) {
	v := open(t, Options{})
	v.L.Register("attempt", func(L *lua.LState) int {
		ctx, cancel := context.WithCancel(L.Context())
		defer cancel()
		_, err := v.Call(ctx, L.CheckFunction(1))
		return give(L, lua.LString(err.Error()))
	})
	wantResult(t, v, "local n = 0; local function f() n = n + 1; error('x') end; return attempt(f), attempt(f), n + 0", "t:1: x t:1: x 2")
}

func TestStrict(t *testing.T) {
	v := open(t, Options{})
	v.Strict()
	wantResult(t, v, "journal = 1; nothing = nil; unpack = nil; return nothing, unpack", "nil nil")
	for source, want := range map[string]string{
		"return jornal":  "t:1: 'jornal' is not defined; did you mean 'journal'?",
		"pritn(1)":       "t:1: 'pritn' is not defined; did you mean 'print'?",
		"return x":       "t:1: 'x' is not defined",
		"return io.open": "t:1: 'io' is not defined; files, processes and the environment need --trust",
	} {
		if _, err := eval(t.Context(), v, source); err == nil || err.Error() != want {
			t.Errorf("%s: got %v", source, err)
		}
	}
	if got := v.L.GetGlobal("absent"); got != lua.LNil {
		t.Errorf("Go read %v", got)
	}
}

// Lua 5.1 would print these as 1.2345678901235e+14 and the like.
func TestOnlyExactIntegersPrintInFull(t *testing.T) {
	v := open(t, Options{})
	wantResult(t, v, `local n = 123456789012345; return tostring(n), n .. "", table.concat({-2^53}), ("%s"):format(2^53), 2^53 + 2`,
		"123456789012345 123456789012345 -9007199254740992 9007199254740992 9.007199254741e+15")
	wantError(t, v, `return ("%d"):format(2^64)`, "does not fit in 64 bits")
	wantError(t, v, `return ("%x"):format(0/0)`, "does not fit in 64 bits")
}

func TestZeroBytesInPatternsAndFormats(t *testing.T) {
	wantResult(t, open(t, Options{}), `return ("a\0\0b"):match("\0+(.)"), ("%c%s%3s"):format(0, "x\0y", "\0")`, "b \x00x\x00y  \x00")
}

func TestListsLongerThanTheArray(t *testing.T) {
	v := open(t, Options{})
	list := v.L.CreateTable(arrayLimit, 0)
	for range arrayLimit - 2 {
		list.Append(lua.LTrue)
	}
	v.L.SetGlobal("t", list)
	wantResult(t, v, `local n = #t
		t[#t + 1] = "a"; t[#t + 1] = "c"; table.insert(t, "d"); table.insert(t, n + 2, "b")
		return #t - n, table.concat(t, "", n + 1), select(2, ipairs(t)(t, n + 3)), table.remove(t, n + 1), unpack(t, n + 1)`,
		"4 abcd d a b c d")
}
