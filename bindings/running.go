package bindings

import (
	lua "github.com/yuin/gopher-lua"

	"extlab/internal/mounts"
)

// deletions returns what a running Linux knew of the volume when it was opened or captured.
func (m *mount) deletions() mounts.Deletions { return m.volume.image.choice.Deletions[m.volume.Volume] }

func addRunning(k class[*fileSystem]) {
	k.field("unwritten_deletions", "list",
		"On a mounted volume or its capture, the inodes of files that Linux had deleted, "+
			"but that the disk and the journal still show with their names.",
		func(c call, f *fileSystem) lua.LValue {
			return list(c, f.deletions().Unwritten, func(inode uint32) lua.LValue { return number(inode) })
		})
	k.field("holders", "list",
		"On a mounted volume or its capture, the processes that had a deleted file open: `inode`, `pid`, `command`, "+
			"its `link` in /proc, and the file's `path` and `size`. A file that is `recent` may be partly in memory only; "+
			"`sha256` is then of what the process sees, unless the file is large.",
		func(c call, f *fileSystem) lua.LValue {
			return list(c, f.deletions().Holders, func(h mounts.Holder) lua.LValue {
				return c.table(
					pair{"inode", number(h.Inode)}, pair{"pid", number(h.PID)}, pair{"command", word(string(h.Command))},
					pair{"link", word(h.Link)}, pair{"path", word(string(h.Path))}, pair{"size", number(h.Size)},
					pair{"recent", lua.LBool(h.Recent)}, pair{"sha256", word(h.SHA256)})
			})
		})
}
