package past

import (
	"strings"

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

// shredsName reports whether a name is all zeros. shred counts up in the last place if that name is taken.
func shredsName(name string) bool {
	rest := strings.TrimLeft(name, "0")
	return rest == "" || len(rest) == 1 && rest[0] <= '9' && rest[0] >= '1'
}
