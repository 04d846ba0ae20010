package bindings

import (
	"fmt"

	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
	"extlab/parsers/ext"
)

var entryClass = newClass[ext.Entry]("entry", `fs:inode("/"):entries():first()`, "A name in a directory.")

func defineEntry() {
	k := entryClass
	k.shows(func(_ call, e ext.Entry) string {
		return fmt.Sprintf("%s -> inode %d", text.Terminal(string(e.Name)), e.Inode)
	}, "inode", "type", "slack", "name")
	k.field("name", "string", "The name. Ciphertext is given in base64, after `"+ext.EncryptedPrefix+"`.", func(_ call, e ext.Entry) lua.LValue { return lua.LString(e.Name) })
	k.field("inode", "integer", "The inode that it names; nil if a deletion cleared that.", func(_ call, e ext.Entry) lua.LValue { return numberIf(e.Inode, e.Inode != 0) })
	k.field("type", "string", "The type that the entry records, if it records one.", func(_ call, e ext.Entry) lua.LValue { return typeWords[e.Type] })
	k.field("slack", "boolean", "Whether it is a leftover in unused space: a name that was removed or moved.", func(_ call, e ext.Entry) lua.LValue { return lua.LBool(e.Slack) })
	k.field("encrypted", "boolean", "Whether the name is ciphertext.", func(_ call, e ext.Entry) lua.LValue { return lua.LBool(e.Encrypted) })
	k.field("block", "integer", "The block that holds it; nil if it lies in the inode or a fast commit.", func(_ call, e ext.Entry) lua.LValue { return numberIf(e.Block, e.Block != 0) })
	k.field("offset", "integer", "Its first byte within that block.", func(_ call, e ext.Entry) lua.LValue { return numberIf(e.Offset, e.Block != 0) })
}
