package bindings

import (
	"fmt"
	"path"

	lua "github.com/yuin/gopher-lua"

	"extlab/parsers/ext"
	"extlab/parsers/past"
)

const maxTarget = 65536

func (i *inode) content(c call) *past.Content {
	var found *past.Content
	var err error
	if i.version != nil {
		found, err = i.version.Content()
	} else {
		found, err = i.fs.view().ContentOf(i.Inode)
	}
	c.check(err)
	return found
}

func (i *inode) blockMap() *ext.Map {
	if i.version != nil {
		return i.version.Map(i.Inode)
	}
	return i.Map()
}

func (c call) target(i *inode) lua.LValue {
	if i.Type() != ext.Symlink || i.Encrypted() || i.Size() > maxTarget {
		return lua.LNil
	}
	found := i.content(c)
	data := make([]byte, found.Size())
	if n, _ := found.ReadAt(data, 0); n == 0 || data[0] == 0 || len(found.Damage()) > 0 {
		return lua.LNil
	}
	return lua.LString(data)
}

// addContents gives inode the methods that read what it points at.
func addContents(k class[*inode]) {
	k.method("read(offset?, length?) string",
		"Its bytes, or some of them. Of a past state it gives what the blocks hold now: `content` says whether that can be trusted.",
		`fs:inode("/etc/hostname"):read()`, func(c call, i *inode) lua.LValue {
			found := i.content(c)
			if found.Reused > 0 {
				c.options.Warn(fmt.Sprintf("inode %d: %d of its %d blocks were used again since; what they hold is not this file's", i.Number, found.Reused, found.Blocks))
			}
			return c.read(found, found.Size())
		})
	k.method("content() content",
		"Its content, with the facts that say how far it can be trusted. No bytes are read until you ask for them.",
		`fs:inode("/etc/hostname"):content()`,
		func(c call, i *inode) lua.LValue { return contentClass.wrap(c, i.content(c)) })
	k.method("relative_target() string",
		"A symlink's target, rewritten so that in a copy of the tree it leads to the same file, and never out of the "+
			"copy. It is nil whenever `target` is.",
		`fs:inode("/etc"):relative_target()`, func(c call, i *inode) lua.LValue {
			target, known := c.target(i).(lua.LString)
			if !known {
				return lua.LNil
			}
			return lua.LString(i.FS().RelativeTarget(path.Dir(i.path().Text), string(target)))
		})
	k.method("extents() iterator of extent", "The runs of blocks that hold it, whether an extent tree or indirect blocks map them.", `fs:inode("/etc"):extents()`,
		func(c call, i *inode) lua.LValue { return each(c, i.blockMap().Extents, extentClass.wrap) })
	k.method("nodes() iterator of node", "The blocks of the map itself: extent blocks or indirect blocks.", `fs:inode("/etc"):nodes()`,
		func(c call, i *inode) lua.LValue { return each(c, i.blockMap().Nodes, i.wrapNode) })
	k.method("entries() iterator of entry", "A directory's entries as they lie on the disk, with `.` and `..` and the leftovers in its slack.", `fs:inode("/"):entries()`,
		func(c call, i *inode) lua.LValue {
			entries, err := i.Entries()
			c.check(err)
			return each(c, entries, entryClass.wrap)
		})
	k.method("children() iterator of inode", "What a directory holds, in order of name.", `fs:inode("/"):children()`,
		func(c call, i *inode) lua.LValue {
			fs := i.fs
			if i.version != nil {
				fs = &fileSystem{fs.mount, fs.At(i.version.From)}
			}
			return fs.walk(c, i.path().Text, i.Number, false)
		})
	k.method("attributes() iterator of attribute", "Its extended attributes, access control lists among them.", `fs:inode("/etc"):attributes()`,
		func(c call, i *inode) lua.LValue {
			attributes, err := i.Attributes()
			if err != nil {
				c.options.Warn(err.Error())
			}
			return each(c, attributes, attributeClass.wrap)
		})
}
