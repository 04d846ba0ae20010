package bindings

import (
	"cmp"
	"fmt"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
	"extlab/parsers/carve/inodes"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

// carvedInode is a copy with its record read.
type carvedInode struct {
	*ext.Inode
	found *inodes.Copy
}

const (
	carvedFileExample  = systemExample + `:files():first()`
	carvedInodeExample = carvedFileExample + `:copies():first()`
)

var (
	carvedFileClass = newClass[*inodes.File]("carved_file", carvedFileExample,
		"A file that `volume:survey` found: all the copies of its inode, and its names.")
	carvedInodeClass = newClass[carvedInode]("carved_inode", carvedInodeExample, "One copy of an inode, found by its pattern in a table or in an old journal.")
)

func defineCarvedFile() {
	k := carvedFileClass
	k.shows(func(_ call, f *inodes.File) string {
		return fmt.Sprintf("carved %s %s", cmp.Or(f.Type.String(), "name"), text.Terminal(f.Paths()[0].Text))
	}, "inode", "type", "state", "path")
	k.field("inode", "integer", "Its number; nil if that could not be worked out.", func(_ call, f *inodes.File) lua.LValue { return numberIf(f.Number, f.Number != 0) })
	k.field("type", "string", typeDoc, func(_ call, f *inodes.File) lua.LValue { return typeWords[f.Type] })
	k.field("state", "string",
		"`deleted` if it was already gone from its file system, `live` if nothing shows that, and nil if only its "+
			"name was found.",
		func(_ call, f *inodes.File) lua.LValue {
			switch {
			case len(f.Copies) == 0:
				return lua.LNil
			case f.Deleted():
				return lua.LString("deleted")
			}
			return lua.LString("live")
		})
	k.field("path", "string", "Its path, from the directory blocks that are left.", func(_ call, f *inodes.File) lua.LValue { return lua.LString(f.Paths()[0].Text) })
	k.field("paths", "list", "A path for each of its hard links.", func(c call, f *inodes.File) lua.LValue {
		return list(c, f.Paths(), func(p past.Path) lua.LValue { return lua.LString(p.Text) })
	})
	k.field("path_certain", "boolean", pathCertainDoc, func(_ call, f *inodes.File) lua.LValue { return lua.LBool(f.Paths()[0].Certain) })
	k.method("copies() iterator of carved_inode", "The copies of its inode, newest first.", carvedFileExample+`:copies()`, func(c call, f *inodes.File) lua.LValue {
		return each(c, f.Copies, func(c call, found *inodes.Copy) lua.LValue {
			return carvedInodeClass.wrap(c, carvedInode{found.Inode(), found})
		})
	})
	addCarvedInode(carvedInodeClass)
}

func addCarvedInode(k class[carvedInode]) {
	k.shows(func(_ call, i carvedInode) string {
		return fmt.Sprintf("inode at byte %d: %s, %s", i.found.Offset, i.Type(), text.Count(i.Size(), "byte"))
	}, "offset", "source", "sequence", "type", "links", "size", "mtime")
	k.field("offset", "integer", "Where it lies in the volume.", func(_ call, i carvedInode) lua.LValue { return number(i.found.Offset) })
	k.field("source", "string", "`journal` if a descriptor before it says that it is a logged copy; otherwise `disk`.", func(_ call, i carvedInode) lua.LValue {
		if i.found.Logged {
			return fromJournal
		}
		return fromDisk
	})
	k.field("sequence", "integer", "The transaction that logged it.", func(_ call, i carvedInode) lua.LValue { return numberIf(i.found.Sequence, i.found.Logged) })
	k.field("mapped", "boolean",
		"Whether it still has a map that says where its content is.",
		func(_ call, i carvedInode) lua.LValue { return lua.LBool(i.found.Mapped) })
	k.field("type", "string", typeDoc, func(_ call, i carvedInode) lua.LValue { return typeWords[i.Type()] })
	k.field("size", "integer", "The file's length in bytes.", func(_ call, i carvedInode) lua.LValue { return number(i.Size()) })
	k.field("mode", "string", "Its permissions, as four octal digits.", func(_ call, i carvedInode) lua.LValue { return spellMode(i.Mode()) })
	k.field("encrypted", "boolean", "Whether its content is ciphertext.", func(_ call, i carvedInode) lua.LValue { return lua.LBool(i.Encrypted()) })
	for _, f := range []struct {
		name, doc string
		get       func(ext.Record) uint32
	}{
		{"generation", "Tells apart the files that have had one inode.", ext.Record.Generation}, {"links", "How many names it has.", ext.Record.Links},
		{"uid", "Its owner.", ext.Record.UID}, {"gid", "Its owning group.", ext.Record.GID},
	} {
		k.field(f.name, "integer", f.doc, func(_ call, i carvedInode) lua.LValue { return number(f.get(i.Record)) })
	}
	for _, f := range []struct {
		name, doc string
		get       func(*ext.Inode) time.Time
	}{
		{"atime", "When it was last read.", (*ext.Inode).Atime}, {"mtime", "When its content last changed.", (*ext.Inode).Mtime},
		{"ctime", "When the inode last changed.", (*ext.Inode).Ctime}, {"crtime", "When it was created.", (*ext.Inode).Crtime},
		{"dtime", "When it was freed; nil if it was not.", (*ext.Inode).Dtime},
	} {
		k.field(f.name, "time", f.doc, func(c call, i carvedInode) lua.LValue { return c.Time(f.get(i.Inode)) })
	}
	k.field("raw", "bytes", "Its bytes.", func(_ call, i carvedInode) lua.LValue { return lua.LString(i.Record) })
	k.method("content() content", "The bytes that it points at. What the present file system or a later file has written over counts as reused.", carvedInodeExample+`:content()`,
		func(c call, i carvedInode) lua.LValue { return contentClass.wrap(c, i.found.Content()) })
}
