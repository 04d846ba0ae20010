package pack

import (
	"testing"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/vm"
)

func TestAPageHoldsItsRecords(t *testing.T) {
	machine := vm.New(vm.Options{})
	defer machine.Close()
	Preload(machine, time.FixedZone("", -3600))
	machine.L.SetGlobal("moment", &lua.LUserData{Value: time.Unix(100, 7)})
	script, err := machine.Load("test", []byte(`
local data = require("report.pack")()
local rows = data.table("rows", {
  number = { "n" }, flag = { "f" }, word = { "w" }, time = { "t" }, list = { "l" } })
rows:add { l = {} }
rows:add { n = 0, f = false, w = "</a>\\\n", t = moment, l = { "x", { b = 1, a = "y" } } }
rows:add { n = 0, f = true, w = 5 }
rows:add { n = 0, w = 5 }
local words = rows:words("w")
return data.page("(", ")"), rows:count() .. tostring(words[1]) .. words[3] .. words[4]`))
	if err != nil {
		t.Fatal(err)
	}
	results, err := machine.Call(t.Context(), script)
	const want = `({"words":["\u003c/a>\\\\\\n","5"],"lists":[["x",{"a":"y","b":1}]],"seconds":[[100,-3600]],` +
		`"tables":{"rows":{"count":4,"columns":[["n","number",[-1,1,-2]],["f","flag",[-1,1,2,0]],` +
		`["w","word",[-1,1,2,-1]],["t","time",[-1,1,0,-1]],["t_nanoseconds","number",[-1,8,0,-1]],` +
		`["l","list",[-1,1,0,-1]]]}}})`
	if err != nil || results[0].String() != want || results[1].String() != "4false55" {
		t.Errorf("got %v, %v\nwant %s", results, err, want)
	}
}
