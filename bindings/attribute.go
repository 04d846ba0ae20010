package bindings

import (
	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
	"extlab/parsers/ext"
)

var attributeClass = newClass[ext.Attribute]("attribute", ``, "An extended attribute.")

func defineAttribute() {
	k := attributeClass
	k.shows(func(_ call, a ext.Attribute) string {
		return text.Terminal(a.Name) + " (" + text.Count(int64(len(a.Value)), "byte") + ")"
	}, "name", "place", "value", "acl")
	k.field("name", "string", "Its full name, such as `user.note`.", func(_ call, a ext.Attribute) lua.LValue { return lua.LString(a.Name) })
	k.field("value", "string", "Its bytes, as stored.", func(_ call, a ext.Attribute) lua.LValue { return lua.LString(a.Value) })
	k.field("place", "string", "Where the value is kept: `inode`, `block` or `ea_inode`.", func(_ call, a ext.Attribute) lua.LValue { return lua.LString(a.Place) })
	k.field("acl", "list", "If it is an access control list, its entries as `getfacl -n` prints them.", func(c call, a ext.Attribute) lua.LValue {
		if entries := a.ACL(); entries != nil {
			return words(c, entries)
		}
		return lua.LNil
	})
}
