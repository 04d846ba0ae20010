package past

import (
	"sort"
	"time"

	"extlab/parsers/ext"
	"extlab/parsers/jbd2"
)

// File is one life of an inode, from creation to deletion. An inode that is used
// again is a new File.
type File struct {
	// Inode is 0 for blocks whose file is unknown.
	Inode, Generation uint32
	Type              ext.Type
	// Versions are the distinct records that survive, oldest first. With none, only
	// a name or some blocks are left, and Generation is unknown.
	Versions []Version

	v *Volume
	// sole is the file's only link, as found when the index had soleAmong links.
	sole      [1]*Link
	soleAmong uint32
	gone      Moment // when the inode was first seen to hold something else
	born      answer
	previous  bool // the inode was seen without this file, with no gap since
	moved     bool // resize2fs gave it another inode, where it lives on as another File
	attribute bool // it holds the value of an extended attribute
	entered   bool // its path is being worked out
}

// answer is a yes or no that is worked out on first use.
type answer uint8

const (
	unasked answer = iota
	no
	yes
)

// Version is an inode's record over the stretch in which it did not change.
type Version struct {
	File *File
	// From and Seen are the first and the last moment at which it was seen.
	From, Seen Moment
	// Copy is the logged block in which it was first seen. It is nil if that was the disk, or a fast commit.
	Copy *jbd2.Copy

	index  int32
	linked bool
	freed  bool // its blocks had been given up, whatever its map says
	filled bool // it has a size
	setID  bool
}

// Volume returns the volume that the file is on.
func (f *File) Volume() *Volume { return f.v }

// Inode returns the version as an inode of the file system as it was at the version's end.
func (ver *Version) Inode() (*ext.Inode, error) {
	v, number := ver.File.v, ver.File.Inode
	if ver.From.Fast() {
		return v.fsAt(ver.From).Inode(number)
	}
	block, offset, err := v.base().Locate(number)
	if err != nil {
		return nil, err
	}
	var data []byte
	if ver.Copy != nil {
		data, err = v.Journal.Read(ver.Copy)
	} else {
		data, err = v.Disk.Source().Block(block)
	}
	if err != nil {
		return nil, err
	}
	return v.fsAt(ver.last()).Adopt(number, data[offset:offset+v.super().InodeSize]), nil
}

// SetID reports whether the version has the setuid or the setgid bit. Unlike Inode, it reads nothing.
func (ver *Version) SetID() bool { return ver.setID }

// Next returns the following version of the same file, or nil.
func (ver *Version) Next() *Version { return ver.File.version(int(ver.index) + 1) }

// Previous returns the version before, or nil.
func (ver *Version) Previous() *Version { return ver.File.version(int(ver.index) - 1) }

func (f *File) version(index int) *Version {
	if index < 0 || index >= len(f.Versions) {
		return nil
	}
	return &f.Versions[index]
}

// Until returns when the version was first seen replaced, or Latest.
func (ver *Version) Until() Moment {
	if next := ver.Next(); next != nil {
		return next.From
	}
	return ver.File.gone
}

// last returns the last moment at which the version held.
func (ver *Version) last() Moment { return justBefore(ver.Until()) }

func justBefore(m Moment) Moment {
	if m == Latest || m == Dawn {
		return m
	}
	return m - 1
}

// VersionAt returns the version in force at a moment, or nil if the first is later.
func (f *File) VersionAt(m Moment) *Version {
	return f.version(sort.Search(len(f.Versions), func(i int) bool { return f.Versions[i].From > m }) - 1)
}

// Deleted reports whether the file has lost its last name. An orphan that is still open has.
func (f *File) Deleted() bool {
	return f.gone != Latest && !f.moved || !f.Versions[len(f.Versions)-1].linked
}

// nameless returns the first of the versions without a link with which the file ends, or nil.
func (f *File) nameless() *Version {
	at := len(f.Versions)
	for at > 0 && !f.Versions[at-1].linked {
		at--
	}
	return f.version(at)
}

// End returns when the file was first seen deleted, or Latest.
func (f *File) End() Moment {
	if ver := f.nameless(); ver != nil {
		return ver.From
	}
	return f.gone
}

// DeletedAt returns when the file lost its last name, by its inode's own clock.
// It is zero if the inode was used again before that was logged.
func (f *File) DeletedAt() time.Time {
	ver := f.nameless()
	if ver == nil || ver.From.Fast() {
		return time.Time{}
	}
	inode, err := ver.Inode()
	if err != nil {
		return time.Time{}
	}
	// Unlinking sets ctime, which has nanoseconds. Tools that delete without the kernel set only dtime.
	ctime, dtime := inode.Ctime(), inode.Dtime()
	if dtime.IsZero() || ctime.Unix() == dtime.Unix() {
		return ctime
	}
	return dtime
}

// start returns the first moment at which the file may have had its inode.
func (f *File) start() Moment {
	switch {
	case len(f.Versions) == 0:
		return Dawn
	case f.Born():
		return f.Versions[0].From
	}
	return f.v.floor(f.Versions[0].From)
}

// lastNamed returns the moment before which a name for the inode is this file's.
// One that is next seen replaced may have gone in any gap on the way.
func (f *File) lastNamed() Moment {
	if last := f.version(len(f.Versions) - 1); last != nil && last.linked && f.gone != Latest {
		return min(f.gone, f.v.gapAfter(last.Seen))
	}
	return f.End()
}
