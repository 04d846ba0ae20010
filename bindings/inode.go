package bindings

import (
	"cmp"
	"fmt"
	"path"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

// inode is an inode in some state: as a file system has it, or as a version of a file.
type inode struct {
	*ext.Inode
	fs      *fileSystem
	version *past.Version // nil unless it was reached as one
	known   past.Path
	foundBy string // the path that led to it, if one did
}

var inodeClass = newClass[*inode]("inode", `fs:inode("/var/log/auth.log")`, "An inode in one state: as it is now, at some moment, or as one version of a file.")

func (m *mount) wrapVersion(c call, version *past.Version) lua.LValue {
	if version == nil {
		return lua.LNil
	}
	found, err := version.Inode()
	if err != nil {
		c.options.Warn(err.Error())
		return lua.LNil
	}
	return inodeClass.wrap(c, &inode{Inode: found, fs: m.present(), version: version})
}

func (i *inode) path() past.Path {
	switch {
	case i.known.Text != "":
	case i.version != nil:
		i.known = i.version.Path()
	default:
		i.known = i.fs.view().PathOf(i.Inode)
	}
	return i.known
}

func (i *inode) unused() bool { return i.Type() == ext.UnknownType && i.Links() == 0 }

// ofPath makes the getter of a field that is nil where no path is lost, because there never was one.
func ofPath(get func(past.Path) lua.LValue) func(call, *inode) lua.LValue {
	return func(_ call, i *inode) lua.LValue {
		reserved := i.Number < i.fs.Disk.Super.FirstInode && i.Number != ext.RootInode
		if (reserved || i.unused()) && !i.known.Certain {
			return lua.LNil
		}
		return get(i.path())
	}
}

// stamp keeps the zeros of an unused inode from reading as 1970. mke2fs does set the times of inode 1, which has no type.
func (i *inode) stamp(t time.Time) time.Time {
	if t.Unix() == 0 && i.unused() {
		return time.Time{}
	}
	return t
}

func spellMode(mode uint32) lua.LValue {
	return lua.LString([]byte{'0' + byte(mode>>9&7), '0' + byte(mode>>6&7), '0' + byte(mode>>3&7), '0' + byte(mode&7)})
}

var typeWords = func() (names [ext.Symlink + 1]lua.LValue) {
	for kind := range names {
		names[kind] = word(ext.Type(kind).String())
	}
	return names
}()

const typeDoc = "`file`, `directory`, `symlink`, `char_device`, `block_device`, `fifo` or `socket`."

func defineInode() {
	k := inodeClass
	k.shows(func(_ call, i *inode) string {
		summary := fmt.Sprintf("inode %d: %s, %s", i.Number, cmp.Or(i.Type().String(), "unused"), text.Count(i.Size(), "byte"))
		if i.Links() == 0 && i.Type() != ext.UnknownType {
			summary += ", deleted"
		}
		return summary
	}, "inode", "sequence", "type", "mode", "links", "uid", "gid", "size", "mtime", "path")
	k.field("inode", "integer", "Its number.", func(_ call, i *inode) lua.LValue { return number(i.Number) })
	k.field("generation", "integer", "Tells apart the files that have had this inode.", func(_ call, i *inode) lua.LValue { return number(i.Generation()) })
	k.field("path", "string", "A path of the file in this state. Nil for an inode that is reserved or was never used. Finding it for a bare number may take a search of the tree.",
		ofPath(func(p past.Path) lua.LValue { return lua.LString(p.Text) }))
	k.field("name", "string", "The last part of the path.", ofPath(func(p past.Path) lua.LValue { return lua.LString(path.Base(p.Text)) }))
	k.field("path_certain", "boolean", pathCertainDoc, ofPath(func(p past.Path) lua.LValue { return lua.LBool(p.Certain) }))
	k.field("type", "string", typeDoc+" Nil for an inode that was never used.", func(_ call, i *inode) lua.LValue { return typeWords[i.Type()] })
	k.field("size", "integer", "Its length in bytes.", func(_ call, i *inode) lua.LValue { return number(i.Size()) })
	k.field("mode", "string", "Its permissions, with setuid, setgid and sticky, as four octal digits.", func(_ call, i *inode) lua.LValue {
		if i.unused() && i.Mode() == 0 {
			return lua.LNil
		}
		return spellMode(i.Mode())
	})
	k.field("uid", "integer", "Its owner. Deletion zeroes the upper 16 bits.", func(_ call, i *inode) lua.LValue { return number(i.UID()) })
	k.field("gid", "integer", "Its owning group.", func(_ call, i *inode) lua.LValue { return number(i.GID()) })
	k.field("links", "integer", "How many names it has.", func(_ call, i *inode) lua.LValue { return number(i.Links()) })
	k.timeField("atime", "When it was last read.", func(i *inode) time.Time { return i.stamp(i.Atime()) })
	k.timeField("mtime", "When its content last changed.", func(i *inode) time.Time { return i.stamp(i.Mtime()) })
	k.timeField("ctime", "When the inode last changed.", func(i *inode) time.Time { return i.stamp(i.Ctime()) })
	k.timeField("crtime", "When it was created; nil in a 128-byte inode.",
		func(i *inode) time.Time { return i.stamp(i.Crtime()) })
	k.timeField("dtime", "When it was freed; nil if it was not.", (*inode).Dtime)
	k.field("flags", "list", "Its flags, such as `immutable` and `extents`.", func(c call, i *inode) lua.LValue { return words(c, ext.FlagNames(i.Flags())) })
	k.field("encrypted", "boolean", "Whether its content, or a directory's names, are ciphertext.", func(_ call, i *inode) lua.LValue { return lua.LBool(i.Encrypted()) })
	k.field("inline", "boolean", "Whether its content lies in the inode itself.", func(_ call, i *inode) lua.LValue { return lua.LBool(i.Inline()) })
	k.field("target", "string", "Where a symlink points; nil if that is encrypted or lost.", (call).target)
	k.field("device", "string", "A device's `major:minor`.", func(_ call, i *inode) lua.LValue {
		if i.Type() != ext.CharDevice && i.Type() != ext.BlockDevice {
			return lua.LNil
		}
		major, minor := i.Device()
		return lua.LString(fmt.Sprint(major, ":", minor))
	})
	k.field("sectors", "integer", "The space that it takes, in units of 512 bytes.", func(_ call, i *inode) lua.LValue { return number(i.Sectors()) })
	k.field("checksum", checksumType, "The check of its checksum; nil if it has none.", func(_ call, i *inode) lua.LValue { return status(i.Checksum()) })
	addWhereabouts(k)
	k.field("raw", "bytes", "Its bytes.", func(_ call, i *inode) lua.LValue { return lua.LString(i.Record) })
	addContents(k)
}

const pathCertainDoc = "False if the path may be wrong: one of its names is lost, was found in a directory's " +
	"unused space, or is known only from another moment."
