package lvm

import (
	"fmt"
	"slices"
	"strings"

	"extlab/parsers/disk/internal/media"
)

// Group is a volume group, as far as the physical volumes at hand hold it.
type Group struct {
	Members  []*Physical // in the order given
	Complete bool        // no physical volume is missing

	metadata *section
	byID     map[string]*Physical
}

// Groups finds the groups that the physical volumes make up.
func Groups(pvs []*Physical) []Group {
	var ids []string
	metadata, byID := map[string]*section{}, map[string]*Physical{}
	for _, pv := range pvs {
		if byID[pv.id] = pv; pv.group != nil {
			id := pv.group.text("id")
			if metadata[id] == nil {
				ids = append(ids, id)
			}
			metadata[id] = newest(metadata[id], pv.group)
		}
	}
	var groups []Group
	for _, id := range ids {
		g := Group{metadata: metadata[id], byID: byID}
		present := map[*Physical]bool{}
		for _, s := range g.metadata.within("physical_volumes") {
			present[g.physical(s)] = true
		}
		g.Members = slices.DeleteFunc(slices.Clone(pvs), func(pv *Physical) bool { return !present[pv] })
		g.Complete = !present[nil]
		groups = append(groups, g)
	}
	return groups
}

// physical gives the physical volume that a section of the metadata describes, or nil.
func (g Group) physical(s *section) *Physical {
	return g.byID[strings.ReplaceAll(s.text("id"), "-", "")]
}

// member is a physical volume as its group sees it.
type member struct {
	pv          *Physical // nil if absent
	media       media.Media
	firstExtent int64 // bytes
}

func (g Group) member(s *section, warn media.Warn) member {
	vg := g.metadata
	m := member{pv: g.physical(s), firstExtent: media.Scale(s.number("pe_start"), sector)}
	if m.pv == nil {
		err := fmt.Errorf("physical volume %.64q (last seen as %.64q) of LVM group %.128q is not in this image",
			s.text("id"), s.text("device"), vg.name)
		m.media = media.Missing(media.MaxSize, err)
		warn("%v; give the disk that holds it with --member", err)
		return m
	}
	if m.media = m.pv.media; m.pv.group != nil && m.pv.group.number("seqno") < vg.number("seqno") {
		warn("%s has version %d of the metadata of LVM group %.128q, and another has version %d; "+
			"if it is an earlier copy of its disk, what it holds is out of date",
			m.pv.label, m.pv.group.number("seqno"), vg.name, vg.number("seqno"))
	}
	return m
}

// Volumes gives the group's logical volumes, without those that are parts of others.
func (g Group) Volumes(warn media.Warn) (volumes []Logical) {
	vg := g.metadata
	b := &builder{
		group: vg.name, extentSize: media.Scale(vg.number("extent_size"), sector), warn: warn,
		members: map[string]member{}, sections: map[string]*section{}, parts: map[string]Logical{},
	}
	for _, s := range vg.within("physical_volumes") {
		b.members[s.name] = g.member(s, warn)
	}
	for _, s := range vg.within("logical_volumes") {
		b.sections[s.name] = s
	}
	for _, s := range vg.within("logical_volumes") {
		if !slices.Contains(s.values["status"], "VISIBLE") {
			continue
		}
		if lv, err := b.logical(s, true); err != nil {
			warn("logical volume %q is left out: %v", lv.Name, err)
		} else {
			volumes = append(volumes, lv)
		}
	}
	return volumes
}
