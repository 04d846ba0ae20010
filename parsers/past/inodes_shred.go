package past

import (
	"strings"
	"time"

	"extlab/parsers/ext"
)

// Shredded reports whether the file ended as shred -u ends one, and when that began. After it has
// overwritten a file, shred empties it and renames it to ever shorter runs of zeros, with a commit
// after each name. The overwriting itself may leave no trace in the inode.
func (f *File) Shredded() (Moment, bool) {
	last := f.VersionAt(justBefore(f.End()))
	if f.Type != ext.Regular || last == nil || last.filled || last.Previous() == nil {
		return 0, false
	}
	f.v.nameIndex()
	links := f.knownLinks()
	first, length := len(links), 0
	for first > 0 && shredsName(links[first-1].Name) && len(links[first-1].Name) > length {
		first--
		length = len(links[first].Name)
	}
	if first == len(links) {
		return 0, false
	}
	// One such name is a sign only if it replaced a name of its own length as the file was emptied.
	began := links[first].From
	before := f.VersionAt(justBefore(began))
	emptiedAndRenamed := first > 0 && len(links[first-1].Name) == length && before != nil && before.filled
	if renames := len(links) - first; renames < 2 && !emptiedAndRenamed {
		return 0, false
	}
	return max(began, f.Versions[0].From), true
}

// lostToShred reports whether a version's content is what shred left. Only the journal's own copies
// of the data escape it, under data=journal, and those include each of shred's passes.
func (ver *Version) lostToShred(inode *ext.Inode, content *Content) bool {
	if _, shredded := ver.File.Shredded(); !shredded {
		return false
	}
	if !ver.filled || content.Journalled < content.Blocks {
		return true
	}
	// A pass follows a write that needed as many blocks. The first may share its commit with the file's creation.
	size := int64(ver.File.v.super().BlockSize)
	if earlier := ver.otherWrite(inode, (*Version).Previous); earlier != nil {
		return (earlier.Size()+size-1)/size == (inode.Size()+size-1)/size
	}
	later := ver.otherWrite(inode, (*Version).Next)
	return later == nil || later.Mtime().Sub(inode.Mtime()) < time.Second
}

// otherWrite returns the nearest version in one direction that has another mtime, or nil.
func (ver *Version) otherWrite(inode *ext.Inode, step func(*Version) *Version) *ext.Inode {
	for other := step(ver); other != nil; other = step(other) {
		if found, err := other.Inode(); err == nil && !found.Mtime().Equal(inode.Mtime()) {
			return found
		}
	}
	return nil
}

// shredsName reports whether a name is all zeros. shred counts up in the last place if that name is taken.
func shredsName(name string) bool {
	rest := strings.TrimLeft(name, "0")
	return rest == "" || len(rest) == 1 && rest[0] <= '9' && rest[0] >= '1'
}
