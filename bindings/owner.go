package bindings

import (
	"fmt"

	lua "github.com/yuin/gopher-lua"

	"extlab/parsers/past"
)

type owner struct {
	past.Owner
	block *block
}

var ownerClass = newClass[*owner]("owner", `fs:block(fs:inode("/etc"):extents():first().physical):owners():first()`, "A file that has, or had, a block.")

func defineOwner() {
	k := ownerClass
	k.shows(func(_ call, o *owner) string { return fmt.Sprintf("%s of inode %d", o.Role, o.Inode) },
		"inode", "generation", "role", "logical", "current", "from_sequence", "until_sequence", "path")
	k.field("inode", "integer", "The file's inode.", func(_ call, o *owner) lua.LValue { return number(o.Inode) })
	k.field("generation", "integer", "The file's generation.", func(_ call, o *owner) lua.LValue { return generationOf(o.File) })
	k.field("path", "string", "The file's last path while it had the block; nil for an inode of the file system's own, such as the journal.", func(_ call, o *owner) lua.LValue {
		if o.File.Internal() {
			return lua.LNil
		}
		stored, err := o.block.fs.Now().Inode(o.Inode)
		if err == nil && o.Until == past.Latest && !o.File.Deleted() {
			return lua.LString(o.block.fs.Now().PathOf(stored).Text)
		}
		return lua.LString(o.File.PathAt(o.Until - 1).Text)
	})
	k.field("role", "string", "What the block was to it, such as `file data` or `extent block`.", func(_ call, o *owner) lua.LValue { return word(o.Role) })
	k.field("logical", "integer", "The block's place in the file's content.", func(_ call, o *owner) lua.LValue {
		return numberIf(o.Logical+o.block.number-o.First, o.Role == past.RoleData || o.Role == past.RoleDirectory)
	})
	k.field("current", "boolean", "Whether it still has the block.", func(_ call, o *owner) lua.LValue { return lua.LBool(o.Until == past.Latest) })
	k.field("from_sequence", "integer", "The first transaction that shows it with the block.", func(_ call, o *owner) lua.LValue { return o.block.fs.sequence(o.From) })
	k.field("until_sequence", "integer", "The first that shows it without.", func(_ call, o *owner) lua.LValue { return o.block.fs.sequence(o.Until) })
}
