package record

import (
	"fmt"
	"slices"
	"strconv"
)

// The times of a file, in the order of a bodyfile's fields.
const (
	atime = iota
	mtime
	ctime
	crtime
)

// timeline holds the columns that both timeline formats understand.
type timeline struct {
	path, inode, event       column
	deleted, time, inodeTime column
	fileTimes                [4]column
	// events is set when each row is one moment rather than a file with several times.
	events bool
}

func newTimeline(format string, o Options) (timeline, error) {
	t := timeline{
		path: o.find("path"), inode: o.find("inode"), event: o.find("event"),
		deleted: o.find("deleted"), time: o.find("time"), inodeTime: o.find("inode_time"),
		fileTimes: [4]column{atime: o.find("atime"), mtime: o.find("mtime"), ctime: o.find("ctime"), crtime: o.find("crtime")},
	}
	files := slices.ContainsFunc(t.fileTimes[:], column.exists)
	t.events = (t.time.exists() || t.inodeTime.exists()) && (t.event.exists() || !files)
	if !t.events && !files {
		return t, fmt.Errorf("the %s format is a timeline, and these records have no time, atime, mtime, ctime or crtime: use table, jsonl or csv", format)
	}
	return t, nil
}

// moment prefers the inode's own time, which is exact, to the commit's, which comes seconds later.
func (t *timeline) moment(row []Value) (when Value, fromInode bool) {
	if v := t.inodeTime.of(row); v.kind == timeKind {
		return v, true
	}
	return t.time.of(row), false
}

func (t *timeline) isDeleted(row []Value) bool {
	v := t.deleted.of(row)
	return v.kind == timeKind || v.kind == boolKind && v.number != 0
}

func (t *timeline) appendPath(out []byte, row []Value) []byte {
	if path := t.path.of(row); path.kind == textKind {
		return appendReadableText(out, path.text)
	}
	out = append(out, "/_unlinked/inode-"...)
	if inode := t.inode.of(row); inode.kind == intKind {
		return strconv.AppendInt(out, inode.number, 10)
	}
	return append(out, "unknown"...)
}
