package bindings

import (
	"fmt"
	"iter"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings/internal/audit"
)

type area struct {
	audit.Area
	journal   *journal // if it is part of one
	blockSize int64
}

var areaClass = newClass[*area]("area", ``, "A range of bytes that deserves a look: unused space that is not blank, or a structure that fails its checksum.")

func (f *fileSystem) areas(c call, found iter.Seq[audit.Area]) lua.LValue {
	return stream(c, found, func(c call, a audit.Area) lua.LValue {
		return areaClass.wrap(c, &area{a, nil, int64(f.Disk.Super.BlockSize)})
	})
}

func (j *journal) areas(c call, found iter.Seq[audit.Area]) lua.LValue {
	return stream(c, found, func(c call, a audit.Area) lua.LValue { return areaClass.wrap(c, &area{a, j, int64(j.Super.BlockSize)}) })
}

// external reports whether the area is in a journal that is a file or device of its own.
func (a *area) external() bool {
	if a.journal == nil {
		return false
	}
	start, _ := a.journal.Offset(0)
	return start == 0
}

func defineArea() {
	k := areaClass
	k.shows(func(_ call, a *area) string { return fmt.Sprintf("%s at byte %d", a.Place, a.Offset) }, "place", "offset", "length", "block", "inode", "excerpt")
	k.field("place", "string", "What it is part of, such as `file slack` or `commit block`.", func(_ call, a *area) lua.LValue { return word(a.Place) })
	k.field("offset", "integer",
		"The offset of its first byte. In unused space, that is the first byte that is not zero.",
		func(_ call, a *area) lua.LValue { return number(a.Offset) })
	k.field("length", "integer", "Its length; in unused space, up to the last byte that is not zero.", func(_ call, a *area) lua.LValue { return number(a.Length) })
	k.field("start", "integer", "Where its place starts. For `file slack` that is the file's end. It serves `extlab audit`, and may change.", func(_ call, a *area) lua.LValue { return number(a.Start) })
	k.field("external", "boolean", "Whether the offsets count in a journal device or exported journal, not in the volume.", func(_ call, a *area) lua.LValue { return lua.LBool(a.external()) })
	k.field("block", "integer", "The file system block in which it starts.", func(_ call, a *area) lua.LValue { return numberIf(a.Offset/a.blockSize, !a.external()) })
	k.field("journal_block", "integer", "The block of the journal in which it starts.", func(_ call, a *area) lua.LValue {
		if a.Block == nil {
			return lua.LNil
		}
		return number(a.Block.Number)
	})
	k.field("group", "integer", "The block group whose metadata it is.", func(_ call, a *area) lua.LValue { return numberIf(a.Group, a.Group >= 0) })
	k.field("inode", "integer", "The inode that it belongs to.", func(_ call, a *area) lua.LValue { return numberIf(a.Inode, a.Inode != 0) })
	k.field("excerpt", "string",
		"The first 64 bytes that were found in unused space. Any real fields that lie among them are given as zeros.",
		func(_ call, a *area) lua.LValue { return word(string(a.Excerpt)) })

	fsClass.method("unused_areas() iterator of area",
		"The spaces that the format has no use for and that are not blank: padding, reserved blocks and inodes, file slack. `extlab audit` judges them.",
		`fs:unused_areas()`, func(c call, f *fileSystem) lua.LValue { return f.areas(c, audit.Unused(f.Volume, c.pastOptions())) })
	fsClass.method("bad_checksums() iterator of area",
		"The structures that are in use and fail their checksums, after any replay.",
		`fs:bad_checksums()`, func(c call, f *fileSystem) lua.LValue {
			return f.areas(c, audit.BadChecksums(f.Volume, c.pastOptions()))
		})
	fsClass.method("older_data() area",
		"Bytes in a part of an inode table or bitmap that this file system never wrote, which show that the device was not blank when it was formatted; nil if a sample finds none. It serves `extlab audit`, and may change.",
		`fs:older_data()`, func(c call, f *fileSystem) lua.LValue {
			if found, ok := audit.OlderData(f.Volume, c.pastOptions()); ok {
				return areaClass.wrap(c, &area{found, nil, int64(f.Disk.Super.BlockSize)})
			}
			return lua.LNil
		})
	journalClass.method("unused_areas() iterator of area",
		"The tails of its superblock and of its descriptor, revoke and commit blocks that are not blank.",
		`fs.journal:unused_areas()`, func(c call, j *journal) lua.LValue { return j.areas(c, audit.UnusedInJournal(j.Journal)) })
	journalClass.method("bad_checksums() iterator of area",
		"Its blocks and fast commits that fail their checksums.",
		`fs.journal:bad_checksums()`, func(c call, j *journal) lua.LValue { return j.areas(c, audit.BadChecksumsInJournal(j.Journal)) })
}
