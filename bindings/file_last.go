package bindings

import (
	"fmt"
	"path"

	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
	"extlab/parsers/ext"
)

// Which copy of an inode stands for a file, and what its verdict is, are decided in Lua, by the module verdict.
// These fields only ask it, so that the prompt and `recover` cannot disagree.

// ask calls a function of that module on a file, unless its answer is known.
func (f *file) ask(c call, function string, known *lua.LValue) lua.LValue {
	if *known == nil {
		module := c.options.Require(c.LState, "verdict")
		*known = c.apply(c.GetField(module, function), fileClass.wrap(c, f))
	}
	return *known
}

func (f *file) lastField(c call, name string) lua.LValue {
	if version := f.ask(c, "last_version", &f.lastVersion); version != lua.LNil {
		return c.GetField(version, name)
	}
	return lua.LNil
}

// chosen returns a part of what is recovered of the file by its map. That is not the last word on a lost file.
func (f *file) chosen(c call, name string) lua.LValue {
	choice := f.ask(c, "choose", &f.choice)
	if f.Type == ext.Regular && f.Lost() && c.GetField(choice, "content") == lua.LNil {
		c.options.Warn("a file that is `lost` here may still lie in free space: " +
			"`recipes.recover_deleted{}` and `extlab recover` look there too")
	}
	return c.GetField(choice, name)
}

// lastContent warns where the bytes are known not to be all the file's own, since a hash or a copy would not show it.
func (f *file) lastContent(c call) lua.LValue {
	content := f.chosen(c, "content")
	verdict := lua.LVAsString(c.GetField(f.choice, "verdict"))
	if verdict == "partial" || f.Deleted() && (verdict == "overwritten" || verdict == "zeroed") {
		c.options.Warn(fmt.Sprintf("the content of %s is %s: %s",
			text.Terminal(f.path().Text), verdict, c.GetField(f.choice, "reason")))
	}
	return content
}

// addLastState gives file the facts of its last content.
func addLastState(k class[*file]) {
	for _, field := range [][3]string{
		{"size", "integer",
			"Its last size in bytes. This, `uid`, `gid`, `mode` and `mtime` are nil if no copy of its inode has them."},
		{"uid", "integer", "Its last owner."},
		{"gid", "integer", "Its last owning group."},
		{"mode", "string", "Its last permissions, as four octal digits."},
		{"mtime", "time", "When its content last changed."},
	} {
		k.yieldingField(field[0], field[1], field[2], func(c call, f *file) lua.LValue { return f.lastField(c, field[0]) })
	}
	k.yieldingField("name", "string", "The last part of its last path.",
		func(_ call, f *file) lua.LValue { return lua.LString(path.Base(f.path().Text)) })
	k.yieldingField("verdict", "string",
		"How far a deleted file's content can be trusted: `intact`, `partial`, `unverified`, `overwritten`, `zeroed` or "+
			"`lost`. Finding it reads the content. `verdict.choose(file)` also gives the reason. It is nil for a live file.",
		func(c call, f *file) lua.LValue {
			if !f.Deleted() {
				return lua.LNil
			}
			return f.chosen(c, "verdict")
		})
	k.method("content() content",
		"Its last content, on which `verdict` is given; nil if that is lost. "+
			"It warns if that is `partial`, `overwritten` or `zeroed`; `verdict.choose(file).content` does not.",
		`fs:files("/tmp/collect.sh"):last():content():read()`,
		func(c call, f *file) lua.LValue { return f.lastContent(c) })
}
