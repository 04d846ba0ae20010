package disk

import (
	"slices"

	"extlab/parsers/disk/internal/content"
	"extlab/parsers/disk/internal/md"
	"extlab/parsers/disk/internal/media"
)

// recogniseMember reports whether v is a disk of an md array, given what its partition table seems to be.
func (v *Volume) recogniseMember(t table, warn media.Warn) bool {
	member, err := md.Read(v.media)
	if err != nil && !t.borneOut() {
		warn("%v", err)
	}
	switch {
	case member == nil:
		return false
	case slices.ContainsFunc(t.parts, func(part *Volume) bool { return isPlaceOf(part, member) }):
		return false // The last partition ends where its disk does, so its superblock shows at the end of both.
	case member.Mirror() && member.DataOffset == 0 && v.Content == content.Ext &&
		content.DeclaredSize(v.media) > member.Room():
		return false // The file system was made over the array, not in it.
	case member.DataOffset > 0 && slices.ContainsFunc(t.parts, func(part *Volume) bool { return outlived(part, member) }):
		warn("an md superblock is left from before the partition table, and is not used")
		return false
	}
	member.Label, v.member = v.label(), member
	// A mirror whose data starts at its first byte can still be read as it is, should its array not open.
	if !member.Mirror() || member.DataOffset > 0 || !isExt(v) {
		v.holds(content.RAID)
	}
	return true
}

// besideMember gives the partitions of an md member that are listed as well as its array. A table is the array's own
// if the array's data starts with the disk. Otherwise one of the two is left over, and only ext records which.
func (t table) besideMember(member *md.Member, warn media.Warn) []*Volume {
	if member.DataOffset == 0 || !t.borneOut() || slices.ContainsFunc(t.parts, isExt) {
		return nil
	}
	warn("found both a partition table and an md superblock on the whole; listing both")
	return t.parts
}

func isPlaceOf(part *Volume, member *md.Member) bool {
	other, _ := md.Read(part.media) // A fault is reported when the partition's own turn comes.
	return member.SameAs(other)
}

// outlived reports whether part is an ext volume that was made after the array was last in use.
// Its being written later proves nothing: the array's data may start just where an old partition did.
func outlived(part *Volume, member *md.Member) bool {
	made, _ := content.ExtTimes(part.media)
	return int64(made) > member.Updated
}

// arrays finds the arrays that the md members among volumes make up.
func (l *layout) arrays(volumes []*Volume) (found []assembly) {
	var members []*md.Member
	holder := map[*md.Member]*Volume{}
	for _, v := range volumes {
		if v.member != nil && !v.tried {
			members, holder[v.member] = append(members, v.member), v
		}
	}
	for _, array := range md.Assemble(members, l.warn) {
		a := assembly{state: unreadableArray, members: holders(holder, array.Members)}
		switch {
		case array.Complete:
			a.state = complete
		case array.Whole:
			a.state = degradedArray
		case array.Media != nil:
			a.state = partialArray
		}
		a.open = func() []*Volume { return l.openArray(array, holder) }
		found = append(found, a)
	}
	return found
}

func (l *layout) openArray(array *md.Array, holder map[*md.Member]*Volume) []*Volume {
	for _, message := range array.Warnings {
		l.warn("%s", message)
	}
	if array.Media == nil {
		for _, v := range holders(holder, array.Members) {
			if v.Content != content.Ext {
				v.Content, v.Advice = content.RAID, array.Advice
			}
		}
		return nil
	}
	first, offset := array.Used[0], int64(-1)
	if first.Mirror() && len(array.Used) == 1 {
		offset = first.DataOffset
	}
	v := holder[first].inner(array.Media, offset, "md "+array.Level)
	v.Name = array.Name
	v.spreadsOver(holders(holder, array.Used), len(array.Used))
	return []*Volume{v}
}
