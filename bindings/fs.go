package bindings

import (
	"errors"
	"fmt"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

// mount is what all the moments of one opened volume share.
type mount struct {
	*past.Volume
	volume  *volume
	journal *journal
	now     fileSystem
}

// present returns the file system as it is now.
func (m *mount) present() *fileSystem {
	m.now.mount = m
	return &m.now
}

// fileSystem is a volume at one moment.
type fileSystem struct {
	*mount
	at *past.View // nil for now
}

var fsClass = newClass[*fileSystem]("fs", `fs`, "A file system at one moment: now, as a mount would show it, or earlier, from `fs:at`.")

// view is lazy so that opening a volume does not wait for its journal to be replayed.
func (f *fileSystem) view() *past.View {
	if f.at == nil {
		return f.Now()
	}
	return f.at
}

func (f *fileSystem) moment() past.Moment {
	if f.at == nil {
		return past.Latest
	}
	return f.at.Moment
}

func (m *mount) sequence(moment past.Moment) lua.LValue { return numberIf(m.Sequence(moment)) }

func (f *fileSystem) summary() string {
	super := f.Disk.Super
	summary := fmt.Sprintf("%s file system of %s", super.Kind(), text.Bytes(super.Size()))
	if super.Label != "" {
		summary += ` "` + text.Terminal(super.Label) + `"`
	}
	if sequence, ok := f.Sequence(f.moment()); ok {
		summary += fmt.Sprintf(", as of transaction %d", sequence)
	}
	return summary
}

func defineFS() {
	k := fsClass
	k.shows(func(_ call, f *fileSystem) string { return f.summary() }, "type", "sequence", "time")
	k.field("type", "string", "`ext2`, `ext3` or `ext4`, by the features in use.", func(_ call, f *fileSystem) lua.LValue { return lua.LString(f.Disk.Super.Kind()) })
	k.field("sequence", "integer",
		"The transaction after which it shows the file system; nil if it shows the present.",
		func(_ call, f *fileSystem) lua.LValue { return f.sequence(f.moment()) })
	k.field("time", "time", "When that transaction was committed.", func(c call, f *fileSystem) lua.LValue {
		if f.at == nil {
			return lua.LNil
		}
		return c.Time(f.Time(f.moment()))
	})
	k.field("needs_replay", "boolean", "Whether the journal holds changes that are not on the disk yet.", func(_ call, f *fileSystem) lua.LValue { return lua.LBool(f.NeedsReplay()) })
	k.field("replayed", "boolean", "Whether it shows those changes. Under `--no-replay` it does not.",
		func(_ call, f *fileSystem) lua.LValue { return lua.LBool(f.NeedsReplay() && f.view().FS != f.Disk) })
	k.field("superblock", "superblock", "The geometry, features and counts.", func(c call, f *fileSystem) lua.LValue {
		return superblockClass.wrap(c, f.view().StoredSuperblock())
	})
	k.field("journal", "journal", "The journal; nil if there is none, or it was not given.", func(c call, f *fileSystem) lua.LValue {
		if f.journal == nil {
			return lua.LNil
		}
		return journalClass.wrap(c, f.journal)
	})
	k.field("volume", "volume", "The volume that it is on.", func(c call, f *fileSystem) lua.LValue { return volumeClass.wrap(c, f.volume) })

	k.method("group(number) group", "A block group.", `fs:group(0).inode_table`, func(c call, f *fileSystem) lua.LValue {
		group, err := f.view().Group(c.uint32(1))
		c.check(err)
		return groupClass.wrap(c, group)
	})
	k.method("groups() iterator of group", "Every block group.", `fs:groups()`, func(c call, f *fileSystem) lua.LValue {
		return stream(c, f.view().Groups, groupClass.wrap)
	})
	k.method("block(number) block", "A block, and what it is used for.", `fs:block(1).role`, func(c call, f *fileSystem) lua.LValue {
		number := uint64(c.size(1))
		if last := f.view().Super.BlockCount - 1; number > last {
			c.RaiseError("there is no block %d: the last is %d", number, last)
		}
		return blockClass.wrap(c, &block{f, number})
	})
	k.method("inode(number|path) inode", "An inode, in use or not. A symlink at the end of a path is not followed.", `fs:inode("/etc").mtime`,
		func(c call, f *fileSystem) lua.LValue {
			found, err := f.lookup(c, false)
			if errors.Is(err, ext.ErrNotFound) && c.arg(1).Type() == lua.LTString {
				err = fmt.Errorf("%w; fs:files(path) finds deleted ones", err)
			}
			c.check(err)
			return inodeClass.wrap(c, found)
		})
	k.method("find(number|path, follow?) inode", "As `fs:inode`, but gives nil if there is no such file, and follows a symlink if `follow` is true.", `fs:find("/no/such/file")`,
		func(c call, f *fileSystem) lua.LValue {
			found, err := f.lookup(c, lua.LVAsBool(c.arg(2)))
			if errors.Is(err, ext.ErrNotFound) {
				return lua.LNil
			}
			c.check(err)
			return inodeClass.wrap(c, found)
		})
	k.method("inodes() iterator of inode", "The inodes that are in use, by number.", `fs:inodes()`, func(c call, f *fileSystem) lua.LValue {
		return stream(c, f.view().Inodes, f.wrapInode)
	})
	k.method("walk(number|path?) iterator of inode", "Everything below a folder, or below the root, in order of name.", `fs:walk("/etc")`,
		func(c call, f *fileSystem) lua.LValue {
			if !c.has(1) {
				return f.walk(c, "/", ext.RootInode, true)
			}
			top, err := f.lookup(c, true)
			c.check(err)
			return f.walk(c, top.path().Text, top.Number, true)
		})
	k.method("orphans() iterator of inode", "The inodes that await deletion or truncation, such as files unlinked while open.", `fs:orphans()`,
		func(c call, f *fileSystem) lua.LValue {
			return each(c, f.view().Orphans(), func(c call, number uint32) lua.LValue {
				orphan, err := f.view().Inode(number)
				c.check(err)
				return f.wrapInode(c, orphan)
			})
		})
	addPast(k)
	addRunning(k)
}

func (f *fileSystem) wrapInode(c call, i *ext.Inode) lua.LValue {
	return inodeClass.wrap(c, &inode{Inode: i, fs: f})
}

// lookup finds the inode that the first argument names.
func (f *fileSystem) lookup(c call, follow bool) (*inode, error) {
	path, isPath := c.arg(1).(lua.LString)
	if !isPath {
		if _, isNumber := c.arg(1).(lua.LNumber); !isNumber {
			c.badArgument(1, "an inode number or a path")
		}
		found, err := f.view().Inode(c.uint32(1))
		return &inode{Inode: found, fs: f}, err
	}
	found, resolved, err := f.view().Lookup(string(path), follow)
	if err != nil && strings.Contains(string(path), `\`) {
		// The path may have been typed as it is shown.
		found, resolved, err = f.view().Lookup(text.Unspell(string(path)), follow)
	}
	return &inode{Inode: found, fs: f, known: past.Path{Text: resolved, Certain: true}, foundBy: resolved}, err
}

func (f *fileSystem) walk(c call, path string, directory uint32, recursive bool) lua.LValue {
	items := func(yield func(past.Item) bool) {
		f.view().Walk(path, directory, past.WalkOptions{Recursive: recursive}, yield)
	}
	return stream(c, items, func(c call, item past.Item) lua.LValue {
		return inodeClass.wrap(c, &inode{Inode: item.Inode, fs: f, known: past.Path{Text: item.Path, Certain: true}, foundBy: item.Path})
	})
}
