package bindings

import (
	"errors"
	"fmt"

	lua "github.com/yuin/gopher-lua"

	"extlab/parsers/ext"
)

// superblockCopy is a place where a superblock belongs.
type superblockCopy struct {
	group         uint32
	block, offset int64
	state         string
	found         *ext.Superblock
}

var superblockCopyClass = newClass[*superblockCopy]("superblock_copy", `fs:superblocks():first()`, "A place where the superblock or a backup of it belongs, and what the disk has there.")

func (f *fileSystem) superblockCopy(c call, group uint32) lua.LValue {
	super := f.Disk.Super
	offset := super.SuperblockOffset(group)
	place := &superblockCopy{group: group, block: offset / int64(super.BlockSize), offset: offset, state: "unreadable"}
	raw := make([]byte, len(super.Raw))
	if n, _ := f.volume.ReadAt(raw, offset); n == len(raw) { // the state tells of a failure
		var err error
		switch place.found, err = ext.ParseSuperblock(raw); {
		case errors.Is(err, ext.ErrNotExt):
			place.state = "missing"
		case err != nil:
			place.state = "damaged"
		default:
			place.state, place.found.Offset = "present", offset
		}
	}
	return superblockCopyClass.wrap(c, place)
}

func defineSuperblockCopy() {
	k := superblockCopyClass
	k.shows(func(_ call, s *superblockCopy) string {
		return fmt.Sprintf("superblock of group %d: %s", s.group, s.state)
	}, "group", "block", "offset", "state")
	k.field("group", "integer", "Its block group: 0 for the primary.", func(_ call, s *superblockCopy) lua.LValue { return number(s.group) })
	k.field("block", "integer", "Its block.", func(_ call, s *superblockCopy) lua.LValue { return number(s.block) })
	k.field("offset", "integer", "Its first byte in the volume.", func(_ call, s *superblockCopy) lua.LValue { return number(s.offset) })
	k.field("state", "string", "`present`, `missing` (no magic number), `damaged` (an impossible geometry) or `unreadable`.",
		func(_ call, s *superblockCopy) lua.LValue { return word(s.state) })
	k.field("superblock", "superblock", "What it holds, if it is present.", func(c call, s *superblockCopy) lua.LValue {
		if s.found == nil {
			return lua.LNil
		}
		return superblockClass.wrap(c, s.found)
	})

	fsClass.method("superblocks() iterator of superblock_copy", "The primary superblock and each backup, as the disk has them.", `fs:superblocks()`,
		func(c call, f *fileSystem) lua.LValue {
			return stream(c, func(yield func(uint32) bool) {
				if yield(0) {
					f.Disk.Super.BackupGroups()(yield)
				}
			}, f.superblockCopy)
		})
}
