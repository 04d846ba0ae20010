package manual

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"extlab/bindings"
)

func TestFromComments(t *testing.T) {
	got := FromComments("sums", `--- Adds
--- things.
local sums = {}

--- Private.
local function helper() end

--- The most.
sums.LIMIT = 9

--- Adds two.
---@param a { x: integer, y: integer } the first,
--- or a point
---@param b? fun(n: integer): boolean
---@return integer total
---@return string reason why it is so
---@usage require("sums").add(1, 2)
function sums.add(a, b) end

return sums
`)
	want := &Topic{Kind: Module, Name: "sums", Doc: "Adds things.", Members: []bindings.Member{
		{Name: "LIMIT", Doc: "The most."},
		{
			Name: "add", Arguments: "(a, b?)", Type: "integer, string", Example: `require("sums").add(1, 2)`,
			Doc: "Adds two. `a`: the first, or a point. Result `reason`: why it is so.",
		},
	}}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
