package bindings

import (
	"fmt"
	"slices"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
	"extlab/parsers/past"
)

type file struct {
	*past.File
	mount *mount
	last  past.Path
	// What the module verdict has said of it; nil until it is asked.
	lastVersion, choice lua.LValue
}

var fileClass = newClass[*file]("file", `fs:deleted():first()`,
	"One life of an inode, from creation to deletion. An inode that is used again is a new file. "+
		"Its size, owner and content are the last that it had; `:versions()` has the earlier ones.")

func (m *mount) wrapFile(c call, f *past.File) lua.LValue {
	if f == nil {
		return lua.LNil
	}
	return fileClass.wrap(c, &file{File: f, mount: m})
}

func (f *file) path() past.Path {
	if f.last.Text == "" {
		f.last = f.Path()
	}
	return f.last
}

// death returns the moment of the file's deletion, or Latest if the journal did not see it.
func (f *file) death() past.Moment {
	if !f.Deleted() || !f.DiedInSight() {
		return past.Latest
	}
	return f.End()
}

func versionsOf(f *past.File) []*past.Version {
	versions := make([]*past.Version, len(f.Versions))
	for i := range versions {
		versions[i] = &f.Versions[i]
	}
	return versions
}

func (f *file) lastLinked(c call) lua.LValue {
	for at := range slices.Backward(f.Versions) {
		version := f.mount.wrapVersion(c, &f.Versions[at])
		if found, ok := inodeClass.of(c, version); ok && found.Links() > 0 {
			return version
		}
	}
	return lua.LNil
}

func inodeOf(f *past.File) lua.LValue { return numberIf(f.Inode, f.Inode != 0) }

func generationOf(f *past.File) lua.LValue { return numberIf(f.Generation, len(f.Versions) > 0) }

func defineFile() {
	k := fileClass
	k.shows(func(_ call, f *file) string {
		state := "live"
		if f.Deleted() {
			state = "deleted"
		}
		return fmt.Sprintf("%s (inode %d, %s, %s)", text.Terminal(f.path().Text), f.Inode, state, text.Count(int64(len(f.Versions)), "version"))
	}, "inode", "generation", "type", "size", "uid", "verdict", "deleted", "deleted_sequence", "path")
	k.field("inode", "integer", "Its inode's number; nil if only some of its blocks are known.", func(_ call, f *file) lua.LValue { return inodeOf(f.File) })
	k.field("generation", "integer",
		"The number that tells it from other files that had the same inode; nil if no copy of its inode is left.",
		func(_ call, f *file) lua.LValue { return generationOf(f.File) })
	k.field("type", "string", typeDoc, func(_ call, f *file) lua.LValue { return typeWords[f.Type] })
	k.field("path", "string", "Its last path. Below a folder whose name is lost, that starts `/_unlinked/inode-N/`.", func(_ call, f *file) lua.LValue { return lua.LString(f.path().Text) })
	k.field("path_certain", "boolean", pathCertainDoc, func(_ call, f *file) lua.LValue { return lua.LBool(f.path().Certain) })
	k.field("outline", "string",
		"Its last path with `?` for each name that is lost, as in `/home/?/notes.txt`; nil if even that is unknown.",
		func(_ call, f *file) lua.LValue { return word(f.Outline()) })
	k.field("paths", "list", "Every path that it is known to have had.", func(c call, f *file) lua.LValue { return words(c, f.Paths()) })
	k.field("other_paths", "list", "The last path of each of its other names: hard links, and names from before a rename.",
		func(c call, f *file) lua.LValue { return words(c, f.OtherPaths()) })
	k.field("live", "boolean", "Whether it still has a name.", func(_ call, f *file) lua.LValue { return lua.LBool(!f.Deleted()) })
	k.timeField("deleted",
		"When it lost its last name, according to its own inode; nil if the inode was at once given to another file.",
		(*file).DeletedAt)
	k.field("deleted_sequence", "integer", "The transaction that deleted it, if the journal still has that.", func(_ call, f *file) lua.LValue { return f.mount.sequence(f.death()) })
	k.timeField("deleted_commit_time", "When that transaction was committed, which is within seconds of the deletion.",
		func(f *file) time.Time { return f.mount.Time(f.death()) })
	addLastState(k)
	k.method("versions() iterator of inode", "Each distinct state of its inode that survives, oldest first.", `fs:deleted():first():versions()`,
		func(c call, f *file) lua.LValue { return each(c, versionsOf(f.File), f.mount.wrapVersion) })
	k.method("last_linked() inode",
		"The last state of its inode that had a link; nil if none survives. Recover a deleted file from this one: deletion wipes the size and the map.",
		`fs:files("/tmp/collect.sh"):last():last_linked():content()`, func(c call, f *file) lua.LValue { return f.lastLinked(c) })
	k.method("path_at(sequence|time) string", "Its path at a moment.", `fs:deleted():first():path_at(fs.journal.last_sequence)`,
		func(c call, f *file) lua.LValue { return lua.LString(f.PathAt(c.moment(f.mount, 1)).Text) })
	k.method("remnant() content",
		"For a file with no usable copy of its inode, content rebuilt from its freed extent or indirect blocks, or nil. Its size is unknown, so it runs to the end of its last block.",
		`fs:deleted():first():remnant()`, func(c call, f *file) lua.LValue {
			if found := f.Remnant(); found != nil {
				return contentClass.wrap(c, found)
			}
			return lua.LNil
		})
}
