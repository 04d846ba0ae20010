package bindings

import (
	"fmt"

	lua "github.com/yuin/gopher-lua"

	"extlab/parsers/ext"
)

var (
	extentClass = newClass[ext.Extent]("extent", `fs:inode("/etc"):extents()()`, "A run of a file's blocks that lie side by side on the disk.")
	nodeClass   = newClass[ext.Node]("node", ``, "A block of a file's map: an extent block or an indirect block.")
)

func init() {
	k := extentClass
	k.shows(func(_ call, e ext.Extent) string {
		summary := fmt.Sprintf("blocks %d-%d at %d-%d", e.Logical, e.End()-1, e.Physical, e.Physical+e.Length-1)
		if e.Unwritten {
			summary += ", unwritten"
		}
		return summary
	}, "logical", "physical", "length", "unwritten")
	k.field("logical", "integer", "Its first block's place in the file.", func(_ call, e ext.Extent) lua.LValue { return number(e.Logical) })
	k.field("physical", "integer", "Its first block in the file system.", func(_ call, e ext.Extent) lua.LValue { return number(e.Physical) })
	k.field("length", "integer", "How many blocks it has.", func(_ call, e ext.Extent) lua.LValue { return number(e.Length) })
	k.field("unwritten", "boolean", "Whether it is only reserved, and reads as zeros.", func(_ call, e ext.Extent) lua.LValue { return lua.LBool(e.Unwritten) })

	n := nodeClass
	n.shows(func(_ call, node ext.Node) string {
		return fmt.Sprintf("map block %d at depth %d", node.Block, node.Depth)
	}, "block", "depth", "checksum")
	n.field("block", "integer", "Its number in the file system.", func(_ call, node ext.Node) lua.LValue { return number(node.Block) })
	n.field("depth", "integer", "0 if it points at data, and one more for each level above.", func(_ call, node ext.Node) lua.LValue { return number(node.Depth) })
	n.field("checksum", checksumType, "The check of its checksum; nil if it has none.", func(_ call, node ext.Node) lua.LValue { return status(node.Checksum) })
}
