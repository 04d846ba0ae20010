package bindings

import (
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
	"extlab/parsers/past"
)

// addPast gives fs the methods that look back through the journal.
func addPast(k class[*fileSystem]) {
	k.method("at(sequence|time) fs",
		"The file system as a transaction left it. A time stands for the last commit up to that time. Where the "+
			"journal has no copy of a block from that moment, a later state of the block is used: see `inode.exact`.",
		`fs:at(fs.journal.first_sequence):inode("/")`, func(c call, f *fileSystem) lua.LValue {
			return fsClass.wrap(c, &fileSystem{f.mount, f.At(c.moment(f.mount, 1))})
		})
	k.method("versions(number|path) iterator of inode",
		"Each distinct state of an inode, oldest first, through all the files that have had it. For a path, those of the files that have had the path.",
		`fs:versions("/var/log/auth.log")`, func(c call, f *fileSystem) lua.LValue {
			var versions []*past.Version
			for _, found := range f.filesNamed(c) {
				versions = append(versions, versionsOf(found)...)
			}
			return each(c, versions, f.wrapVersion)
		})
	k.method("files(number|path?) iterator of file",
		"The files that have had an inode or a path, deleted ones too. With no argument, it gives every file of whose "+
			"inode the journal has a copy.",
		`fs:files("/var/log/auth.log")`, func(c call, f *fileSystem) lua.LValue {
			if c.has(1) {
				return each(c, f.filesNamed(c), f.wrapFile)
			}
			return each(c, f.Files(), func(c call, found *past.File) lua.LValue {
				if found.Internal() {
					return lua.LNil
				}
				return f.wrapFile(c, found)
			})
		})
	k.method("deleted(pattern?) iterator of file",
		"Every deleted file of which anything is left, the most recently deleted first. A pattern, as for `glob.match`, "+
			"keeps those that have had a path which it matches.", `fs:deleted("*.csv")`,
		func(c call, f *fileSystem) lua.LValue {
			all, wanted := f.Deleted(), c.pathTest(1)
			done := int64(0)
			return each(c, all, func(c call, found *past.File) lua.LValue {
				done++
				c.progress("deleted files", done, int64(len(all)))
				if found.End() > f.moment() && found.DiedInSight() || !wanted(c, found) {
					return lua.LNil
				}
				return f.wrapFile(c, found)
			})
		})
	k.method("changes(files?) iterator of change",
		"The moments at which files changed, in order. Give a list of files to get only their changes.",
		`fs:changes()`,
		func(c call, f *fileSystem) lua.LValue {
			changes := f.Changes(f.chosenFiles(c))
			return each(c, changes, func(c call, found past.Change) lua.LValue {
				if found.Moment > f.moment() || found.Routine() {
					return lua.LNil
				}
				return changeClass.wrap(c, &change{Change: found, mount: f.mount})
			})
		})
}

// pathTest makes a test of files from an argument that is a glob, or is left out.
func (c call) pathTest(n int) func(call, *past.File) bool {
	if !c.has(n) {
		return func(call, *past.File) bool { return true }
	}
	pattern := c.text(n)
	return func(c call, f *past.File) bool {
		return slices.ContainsFunc(f.Paths(), func(path string) bool { return c.matchPath(pattern, path) })
	}
}

// moment returns the moment that an argument names, by sequence number or by time.
func (c call) moment(m *mount, n int) past.Moment {
	var moment past.Moment
	var err error
	if _, isNumber := c.arg(n).(lua.LNumber); isNumber {
		moment, err = m.MomentAt(c.uint32(n))
	} else {
		moment, err = m.MomentBy(c.timeThrough(n))
	}
	c.check(err)
	return moment
}

// filesNamed returns the files that have had the inode or path in the first argument, oldest first.
func (f *fileSystem) filesNamed(c call) (files []*past.File) {
	present, err := f.lookup(c, false)
	path, isPath := c.arg(1).(lua.LString)
	if !isPath {
		c.check(err)
		return f.FilesOf(present.Number)
	}
	wanted := []string{"/" + strings.Trim(string(path), "/")}
	wanted = append(wanted, text.Unspell(wanted[0]))
	files = f.Named(wanted...)
	if err == nil {
		if found := f.view().FileOf(present.Inode); found != nil && !slices.Contains(files, found) {
			files = append(files, found)
		}
	}
	return files
}

func (f *fileSystem) chosenFiles(c call) (files []*past.File) {
	if !c.has(1) {
		return f.AllFiles()
	}
	chosen, ok := c.arg(1).(*lua.LTable)
	if !ok {
		c.badArgument(1, "a list of files")
	}
	seen := map[*past.File]bool{}
	for i := 1; i <= chosen.Len(); i++ {
		item, ok := fileClass.of(c, chosen.RawGetInt(i))
		if !ok {
			c.badArgument(1, "a list of files")
		}
		if !seen[item.File] {
			seen[item.File], files = true, append(files, item.File)
		}
	}
	return files
}
