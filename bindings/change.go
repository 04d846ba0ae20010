package bindings

import (
	"bytes"
	"fmt"

	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

type change struct {
	past.Change
	mount *mount
	known past.Path
}

var changeClass = newClass[*change]("change", `fs:changes():first()`,
	"A moment at which a file's inode or names changed, or were first seen. `extlab history` turns these into events.")

func (x *change) path() past.Path {
	if x.known.Text == "" {
		x.known = x.File.PathAt(x.Moment)
	}
	return x.known
}

// flushed reports whether a file grew while its times, names and permissions stayed as they were.
func (x *change) flushed() bool {
	before, after := x.Before(), x.After()
	if before == nil || after == nil || x.File.Type != ext.Regular {
		return false
	}
	was, err := before.Inode()
	if err != nil {
		return false
	}
	is, err := after.Inode()
	if err != nil || is.Size() <= was.Size() || is.Links() == 0 || is.Ctime().IsZero() {
		return false
	}
	sameTimes := was.Ctime().Equal(is.Ctime()) && was.Mtime().Equal(is.Mtime()) && was.Atime().Equal(is.Atime()) &&
		was.Crtime().Equal(is.Crtime())
	sameRights := was.Mode() == is.Mode() && was.UID() == is.UID() && was.GID() == is.GID() && was.Flags() == is.Flags()
	// A block of attributes can change while the inode does not.
	sameAttributes := was.AttributeBlock()|is.AttributeBlock() == 0 && bytes.Equal(was.AttributeArea(), is.AttributeArea())
	return sameTimes && sameRights && sameAttributes && was.Links() == is.Links() && len(x.Gained())+len(x.Lost()) == 0
}

func pathList(c call, paths []past.Path) lua.LValue {
	return list(c, paths, func(p past.Path) lua.LValue { return lua.LString(p.Text) })
}

func defineChange() {
	k := changeClass
	k.shows(func(_ call, x *change) string {
		return fmt.Sprintf("change to %s in transaction %s", text.Terminal(x.path().Text), x.mount.sequence(x.Moment))
	}, "sequence", "time", "inode", "began", "ended", "path")
	k.field("sequence", "integer", "Its transaction; nil if only the disk shows it.", func(_ call, x *change) lua.LValue { return x.mount.sequence(x.Moment) })
	k.field("time", "time", "When that was committed. A fast commit records no time.", func(c call, x *change) lua.LValue { return c.Time(x.mount.Time(x.Moment)) })
	k.field("source", "string", "What shows it: `journal`, `fast_commit` or `disk`.", func(_ call, x *change) lua.LValue { return sourceOf(x.Moment) })
	k.field("inode", "integer", "The file's inode.", func(_ call, x *change) lua.LValue { return inodeOf(x.File) })
	k.field("generation", "integer", "The file's generation.", func(_ call, x *change) lua.LValue { return generationOf(x.File) })
	k.field("type", "string", "The file's type.", func(_ call, x *change) lua.LValue { return typeWords[x.File.Type] })
	k.field("path", "string",
		"The file's path after the change. If it has none left, this is its last path.",
		func(_ call, x *change) lua.LValue { return lua.LString(x.path().Text) })
	k.field("path_certain", "boolean", pathCertainDoc, func(_ call, x *change) lua.LValue { return lua.LBool(x.path().Certain) })
	k.field("began", "boolean", "Whether it created the file.", func(_ call, x *change) lua.LValue { return lua.LBool(x.Began()) })
	k.field("ended", "boolean",
		"Whether it removed the file's last name, and so deleted the file.",
		func(_ call, x *change) lua.LValue { return lua.LBool(x.Ended()) })
	k.field("flushed", "boolean",
		"Whether the file only grew, and not even its times changed: Linux wrote out data that it had held in memory.",
		func(_ call, x *change) lua.LValue { return lua.LBool(x.flushed()) })
	k.field("setid", "boolean", "Whether it left the file with the setuid or the setgid bit.",
		func(_ call, x *change) lua.LValue { return lua.LBool(x.After() != nil && x.After().SetID()) })
	k.field("shredded", "boolean",
		"Whether it began the steps with which `shred -u` ends a file: emptying it, and renaming it to runs of zeros.",
		func(_ call, x *change) lua.LValue {
			began, shredded := x.File.Shredded()
			return lua.LBool(shredded && began == x.Moment)
		})
	k.field("before", "inode",
		"The inode before the change; nil if there is no earlier copy of it.",
		func(c call, x *change) lua.LValue { return x.mount.wrapVersion(c, x.Before()) })
	k.field("after", "inode",
		"The inode after the change; nil if the inode was at once given to another file.",
		func(c call, x *change) lua.LValue { return x.mount.wrapVersion(c, x.After()) })
	k.field("gained", "list", "The paths that the file got.", func(c call, x *change) lua.LValue { return pathList(c, x.Gained()) })
	k.field("lost", "list", "The paths that it lost.", func(c call, x *change) lua.LValue { return pathList(c, x.Lost()) })
	k.field("after_gap", "boolean",
		"Whether transactions are missing since the file was last seen, so that this change may be the sum of several "+
			"earlier ones.",
		func(_ call, x *change) lua.LValue { return lua.LBool(x.AfterGap()) })
	k.method("file() file", "The file that changed.", `fs:changes():first():file()`, func(c call, x *change) lua.LValue { return x.mount.wrapFile(c, x.File) })
}
