package bindings

import (
	"fmt"

	lua "github.com/yuin/gopher-lua"

	"extlab/parsers/ext"
)

var (
	extentClass = newClass[ext.Extent]("extent", `fs:inode("/etc"):extents():first()`, "A run of a file's blocks that lie side by side on the disk.")
	nodeClass   = newClass[*node]("node", ``, "A block of a file's map: an extent block or an indirect block.")
)

type node struct {
	ext.Node
	inode *inode
}

func (i *inode) wrapNode(c call, n ext.Node) lua.LValue { return nodeClass.wrap(c, &node{n, i}) }

func (n *node) data(c call) (data []byte) {
	var err error
	if i := n.inode; i.version != nil {
		data, err = i.version.Node(i.Inode, n.Node)
	} else {
		data, err = i.FS().Block(n.Block)
	}
	c.check(err)
	return data
}

func defineExtent() {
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

	addNode(nodeClass)
}

func addNode(k class[*node]) {
	k.shows(func(_ call, n *node) string {
		return fmt.Sprintf("map block %d at depth %d", n.Block, n.Depth)
	}, "block", "depth", "checksum")
	k.field("block", "integer", "Its number in the file system.", func(_ call, n *node) lua.LValue { return number(n.Block) })
	k.field("depth", "integer", "0 if it points at data, and one more for each level above.", func(_ call, n *node) lua.LValue { return number(n.Depth) })
	k.field("checksum", checksumType, "The check of its checksum; nil if it has none.", func(_ call, n *node) lua.LValue { return status(n.Checksum) })
	k.field("raw", "bytes", "Its bytes, as they were when the inode was in this state.", func(c call, n *node) lua.LValue { return lua.LString(n.data(c)) })
}
