package lvm

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"extlab/parsers/disk/internal/content"
	"extlab/parsers/disk/internal/media"
)

// Group is a volume group, as far as the physical volumes at hand hold it.
type Group struct {
	Members []*Physical // in the order given
	Volumes []Logical
}

// Logical is a logical volume.
type Logical struct {
	Name  string // group/volume
	Media media.Media
	// Home and Offset say where it starts. Home is nil unless the volume is one stretch.
	Home   *Physical
	Offset int64
	// Unsupported names the content if the volume is not linear or striped.
	Unsupported string
}

// Assemble finds the groups that the physical volumes make up.
func Assemble(pvs []*Physical, warn media.Warn) []Group {
	var ids []string
	metadata, byID := map[string]*section{}, map[string]*Physical{}
	for _, pv := range pvs {
		if byID[pv.id] != nil {
			warn("two LVM physical volumes have the UUID %q; the first is used", pv.id)
			continue
		}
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
		groups = append(groups, assemble(metadata[id], pvs, byID, warn))
	}
	return groups
}

// member is a physical volume as its group sees it.
type member struct {
	pv          *Physical // nil if absent
	media       media.Media
	firstExtent int64 // bytes
}

type builder struct {
	extentSize int64
	members    map[string]member
}

func assemble(vg *section, pvs []*Physical, byID map[string]*Physical, warn media.Warn) Group {
	b := builder{scale(vg.number("extent_size"), sector), map[string]member{}}
	present := map[*Physical]bool{}
	for _, s := range vg.within("physical_volumes") {
		m := member{pv: byID[strings.ReplaceAll(s.text("id"), "-", "")], firstExtent: scale(s.number("pe_start"), sector)}
		if m.pv != nil {
			m.media, present[m.pv] = m.pv.media, true
		} else {
			err := fmt.Errorf("physical volume %.64q (last seen as %.64q) of LVM group %.128q is not in this image", s.text("id"), s.text("device"), vg.name)
			m.media = media.Missing(media.MaxSize, err)
			warn("%v; to read what it holds, attach all the disks read-only and activate the group", err)
		}
		b.members[s.name] = m
	}
	g := Group{Members: slices.DeleteFunc(slices.Clone(pvs), func(pv *Physical) bool { return !present[pv] })}
	for _, s := range vg.within("logical_volumes") {
		if !slices.Contains(s.values["status"], "VISIBLE") {
			continue // A part of another volume.
		}
		lv, err := b.logical(s)
		if lv.Name = fmt.Sprintf("%.128s/%.128s", vg.name, s.name); err != nil {
			warn("logical volume %q is left out: %v", lv.Name, err)
			continue
		}
		g.Volumes = append(g.Volumes, lv)
	}
	return g
}

// scale multiplies, or gives -1 if a factor or the product is out of range.
func scale(n, unit int64) int64 {
	if n < 0 || unit <= 0 || n > media.MaxSize/unit {
		return -1
	}
	return n * unit
}

// stripe is a stretch of one physical volume.
type stripe struct {
	member
	offset int64
}

func (b builder) logical(s *section) (Logical, error) {
	segments := slices.SortedFunc(slices.Values(s.children), func(x, y *section) int {
		return cmp.Compare(x.number("start_extent"), y.number("start_extent"))
	})
	var lv Logical
	var parts []media.Media
	var at int64
	for _, seg := range segments {
		size := scale(seg.number("extent_count"), b.extentSize)
		if size <= 0 || scale(seg.number("start_extent"), b.extentSize) != at {
			return lv, fmt.Errorf("%.64q has an impossible size or place", seg.name)
		}
		if kind, _, _ := strings.Cut(seg.text("type"), "+"); kind != "striped" && kind != "linear" {
			lv.Unsupported, lv.Home = unsupported(kind), nil
			parts = append(parts, media.Missing(size, fmt.Errorf("LVM segments of type %.32q are not supported", kind)))
			at += size
			continue
		}
		stripes, err := b.stripes(seg.values["stripes"])
		if err != nil {
			return lv, err
		}
		part, err := interleave(stripes, scale(seg.number("stripe_size"), sector), size)
		if err != nil {
			return lv, err
		}
		if at == 0 {
			lv.Home, lv.Offset = stripes[0].pv, stripes[0].offset
		}
		if len(stripes) > 1 || stripes[0].pv != lv.Home || stripes[0].offset != lv.Offset+at {
			lv.Home = nil
		}
		parts, at = append(parts, part), at+size
	}
	if at == 0 {
		return lv, errors.New("it has no segment")
	}
	lv.Media = media.Join(parts)
	return lv, nil
}

func unsupported(segmentType string) string {
	switch segmentType {
	case "thin", "thin-pool":
		return content.ThinLVM
	case "snapshot":
		return content.Snapshot
	}
	return content.OtherLVM
}

// stripes reads a list of physical volume names, each followed by a first extent.
func (b builder) stripes(list []string) ([]stripe, error) {
	if len(list) == 0 || len(list)%2 != 0 {
		return nil, errors.New("its list of stripes is damaged")
	}
	var stripes []stripe
	for pair := range slices.Chunk(list, 2) {
		m, known := b.members[pair[0]]
		offset := scale(number(pair[1]), b.extentSize)
		if !known || offset < 0 || m.firstExtent < 0 {
			return nil, fmt.Errorf("its stripe on %.64q has no possible place", pair[0])
		}
		stripes = append(stripes, stripe{m, m.firstExtent + offset})
	}
	return stripes, nil
}

func interleave(stripes []stripe, stripeSize, size int64) (media.Media, error) {
	count := int64(len(stripes))
	if count == 1 {
		return media.Section(stripes[0].media, stripes[0].offset, size), nil
	}
	if stripeSize <= 0 {
		return nil, errors.New("its stripe size is impossible")
	}
	return media.Map(size, func(at int64) (media.Run, error) {
		n, within := at/stripeSize, at%stripeSize
		s := stripes[n%count]
		return media.Run{Length: stripeSize - within, Source: s.media, Offset: s.offset + n/count*stripeSize + within}, nil
	}), nil
}
