package vm

import (
	"os"
	"path/filepath"
	"testing"
	"testing/fstest"

	lua "github.com/yuin/gopher-lua"
)

const (
	swap  = "local a, b = 1, 2; a, b = b, a; return a .. b"
	names = "local function names(t) local r = {}; for k in pairs(t) do r[#r + 1] = k end; table.sort(r); return table.concat(r, ' ') end\n"
)

func TestSandboxHoldsOnlyHarmlessNames(t *testing.T) {
	v := open(t, Options{})
	for table, want := range map[string]string{
		"_G": "_G _VERSION assert collectgarbage coroutine error getmetatable ipairs load loadstring math next os package " +
			"pairs pcall print rawequal rawget rawset require select setmetatable string table tonumber tostring type unpack xpcall",
		"os":              "clock date difftime time",
		"string":          "byte char find format gmatch gsub len lower match rep reverse sub upper",
		"package":         "loaded preload",
		"package.loaded":  "_G coroutine math os package string table",
		"package.preload": "",
	} {
		wantResult(t, v, names+"return names("+table+")", want)
	}
	wantError(t, v, "os.getenv('HOME')", "need --trust")
	wantError(t, v, "require 'io'", "not found")
	wantResult(t, v, "return loadstring('return io, os.execute')()", "nil nil")
}

func TestGoObjectsKeepTheirMetatables(t *testing.T) {
	v := open(t, Options{})
	v.L.SetGlobal("object", v.L.NewUserData())
	wantError(t, v, "setmetatable(object, {})", "table expected")
}

func TestOnlyTrustReachesFiles(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "mine.lua"), []byte("\uFEFF"+swap), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Chdir(dir)
	t.Setenv("LUA_PATH", "./?.lua")
	wantError(t, open(t, Options{}), "package.path = './?.lua'; require 'mine'", "need --trust")

	v := open(t, Options{Trusted: true})
	wantResult(t, v, "return dofile('mine.lua'), loadfile('mine.lua')(), require 'mine'", "21 21 21")
	wantResult(t, v, `local f = io.open("note", "w"); f:write("hi"); f:close()
		f = io.open("note"); local s = f:read("*a"); f:close()
		return s, os.remove("note"), os.getenv("LUA_PATH"), type(os.execute), (loadfile("note"))`, "hi true ./?.lua function nil")
}

func TestRequire(t *testing.T) {
	v := open(t, Options{Modules: fstest.MapFS{
		"lib/swap.lua": {Data: []byte(swap)},
		"once.lua":     {Data: []byte("loads = (loads or 0) + 1")},
		"flaky.lua":    {Data: []byte("assert(ready, 'not ready'); return ...")},
		"circle.lua":   {Data: []byte("require 'circle'")},
		"broken.lua":   {Data: []byte("\nx = = 1")},
	}})
	v.L.PreloadModule("native", func(L *lua.LState) int { return give(L, lua.LString("go")) })
	wantResult(t, v, "return require 'lib.swap', require 'native', require 'once', require 'once', loads", "21 go true true 1")
	wantError(t, v, "require 'flaky'", "flaky.lua:1: not ready")
	wantResult(t, v, "ready = true; return require 'flaky'", "flaky")
	wantError(t, v, "require 'circle'", "requires itself")
	wantError(t, v, "require 'broken'", "broken.lua:2: syntax error")
	wantError(t, v, "require '../once'", "not found")
	wantError(t, v, "require '/once'", "not found")
}
