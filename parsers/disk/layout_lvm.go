package disk

import (
	"extlab/parsers/disk/internal/content"
	"extlab/parsers/disk/internal/lvm"
)

// groups finds the volume groups that the physical volumes among volumes make up.
func (l *layout) groups(volumes []*Volume) (found []assembly) {
	var pvs []*lvm.Physical
	holder := map[*lvm.Physical]*Volume{}
	for _, v := range volumes {
		if v.Content != content.LVM || v.tried || l.ctx.Err() != nil {
			continue
		}
		if l.physicals[v] == nil {
			l.physicals[v] = l.lvm.Physical(v.media, v.label(), l.warnIn(v))
		}
		pv := l.physicals[v]
		if v.tried = pv == nil; pv != nil {
			pvs, holder[pv] = append(pvs, pv), v
		}
	}
	for _, group := range lvm.Groups(pvs) {
		a := assembly{state: incompleteGroup, members: holders(holder, group.Members)}
		if group.Complete {
			a.state = complete
		}
		a.open = func() (inner []*Volume) {
			for _, lv := range group.Volumes(l.warn) {
				inner = append(inner, logicalVolume(lv, a.members[0], holder))
			}
			return inner
		}
		if len(a.members) > 0 {
			found = append(found, a)
		}
	}
	return found
}

// holders gives the volume that each member lies in.
func holders[Member comparable](holder map[Member]*Volume, members []Member) (volumes []*Volume) {
	for _, member := range members {
		volumes = append(volumes, holder[member])
	}
	return volumes
}

// logicalVolume takes its outer layers from the one volume that it lies in, or failing that from the group's first.
func logicalVolume(lv lvm.Logical, first *Volume, holder map[*lvm.Physical]*Volume) *Volume {
	outer, offset := first, int64(-1)
	if lv.Home != nil {
		outer, offset = holder[lv.Home], lv.Offset
	}
	v := outer.inner(lv.Media, offset, "lvm "+lv.Name)
	if v.Name = lv.Name; len(lv.Sources) > 0 {
		v.spreadsOver(holders(holder, lv.Sources), lv.Parts)
	}
	if lv.Unsupported != "" {
		v.holds(lv.Unsupported)
	}
	return v
}
