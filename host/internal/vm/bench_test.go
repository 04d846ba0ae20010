package vm

import (
	"testing"

	lua "github.com/yuin/gopher-lua"
)

func BenchmarkNew(b *testing.B) {
	for b.Loop() {
		New(Options{}).Close()
	}
}

// addObjects defines objects(), an iterator over 300,000 Go objects with a field, and classify(n).
func addObjects(L *lua.LState) {
	metatable := L.SetFuncs(L.NewTable(), map[string]lua.LGFunction{
		"__index": func(L *lua.LState) int { return give(L, lua.LNumber(L.CheckUserData(1).Value.(int))) },
	})
	L.Register("classify", func(L *lua.LState) int { return give(L, lua.LBool(L.CheckInt(1)%4 == 0)) })
	L.Register("objects", func(L *lua.LState) int {
		n := 0
		return give(L, L.NewFunction(func(L *lua.LState) int {
			if n++; n > 300_000 {
				return 0
			}
			return give(L, &lua.LUserData{Value: n, Metatable: metatable})
		}))
	})
}

// BenchmarkLoop sets each loop beside the same on gopher-lua with no cure and no context.
func BenchmarkLoop(b *testing.B) {
	for _, c := range [][2]string{
		{"fields", "local n = 0; for o in objects() do if classify(o.number) and o.size > 9 then n = n + o.size end end"},
		{"arithmetic", "local n = 0; for i = 1, 3e5 do n = n + i * 2 - 1 end"},
		{"append", "local t = {}; for o in objects() do t[#t + 1] = o end"},
		{"pairs", "local t = {1, 2, x = 3}; for i = 1, 1e5 do for _ in pairs(t) do end end"},
		{"concat", "for o in objects() do local _ = 'inode ' .. o.number .. '/' end"},
		{"strings", "for i = 1, 3e5 do local _ = ('/a/%d.txt'):format(i):match('%.(%w+)$') end"},
		{"pcall", "for i = 1, 3e5 do pcall(classify, i) end"},
		{"yield", "for _ in coroutine.wrap(function() for i = 1, 3e5 do coroutine.yield(i) end end) do end"},
	} {
		b.Run(c[0]+"/plain", func(b *testing.B) {
			L := lua.NewState()
			defer L.Close()
			addObjects(L)
			for b.Loop() {
				if err := L.DoString(c[1]); err != nil {
					b.Fatal(err)
				}
			}
		})
		b.Run(c[0]+"/cured", func(b *testing.B) {
			v := open(b, Options{Memory: 1 << 30})
			addObjects(v.L)
			for b.Loop() {
				if _, err := eval(b.Context(), v, c[1]); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
