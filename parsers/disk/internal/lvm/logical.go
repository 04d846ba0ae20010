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

// Logical is a logical volume, or one segment of it.
type Logical struct {
	Name  string // group/volume
	Media media.Media
	// Home and Offset say where it starts. Home is nil unless the volume is one stretch.
	Home   *Physical
	Offset int64
	// Sources are the physical volumes that it is read from.
	Sources []*Physical
	// Parts is the most legs or images that any of its segments has.
	Parts int
	// Unsupported names the content if the volume is of a type that cannot be read.
	Unsupported string

	partial bool // some of it lies on a physical volume that is missing
}

// builder makes the logical volumes of one group.
type builder struct {
	group      string
	extentSize int64
	members    map[string]member
	sections   map[string]*section // of the logical volumes, hidden ones too
	parts      map[string]Logical  // the hidden volumes made so far
	warn       media.Warn
}

// logical joins the segments of a volume. The parts of a mirror or an array may not be redundant themselves,
// which keeps a volume from holding itself.
func (b *builder) logical(s *section, mayBeRedundant bool) (Logical, error) {
	segments := slices.SortedFunc(slices.Values(s.children), func(x, y *section) int {
		return cmp.Compare(x.number("start_extent"), y.number("start_extent"))
	})
	lv := Logical{Name: fmt.Sprintf("%.128s/%.128s", b.group, s.name)}
	var parts []media.Media
	var at int64
	for _, seg := range segments {
		size := media.Scale(seg.number("extent_count"), b.extentSize)
		if size <= 0 || media.Scale(seg.number("start_extent"), b.extentSize) != at {
			return lv, fmt.Errorf("%.64q has an impossible size or place", seg.name)
		}
		part, err := b.segment(lv.Name, seg, size, mayBeRedundant)
		if err != nil {
			return lv, err
		}
		if at == 0 {
			lv.Home, lv.Offset = part.Home, part.Offset
		}
		if part.Home != lv.Home || part.Offset != lv.Offset+at {
			lv.Home = nil
		}
		lv.Unsupported, lv.partial = cmp.Or(lv.Unsupported, part.Unsupported), lv.partial || part.partial
		lv.Parts = max(lv.Parts, part.Parts, 1)
		lv.addSources(part.Sources...)
		parts, at = append(parts, part.Media), at+size
	}
	if at == 0 {
		return lv, errors.New("it has no segment")
	}
	lv.Media = media.Join(parts)
	return lv, nil
}

func (lv *Logical) addSources(pvs ...*Physical) {
	for _, pv := range pvs {
		if !slices.Contains(lv.Sources, pv) {
			lv.Sources = append(lv.Sources, pv)
		}
	}
}

func (b *builder) segment(name string, seg *section, size int64, mayBeRedundant bool) (Logical, error) {
	kind, _, _ := strings.Cut(seg.text("type"), "+")
	var part Logical
	err := errUnsupported
	switch {
	case kind == "striped" || kind == "linear":
		return b.striped(seg, size)
	case kind == "mirror" && mayBeRedundant:
		part, err = b.mirror(name, seg, size)
	case strings.HasPrefix(kind, "raid") && mayBeRedundant:
		part, err = b.array(name, kind, seg, size)
	}
	if !errors.Is(err, errUnsupported) {
		return part, err
	}
	err = fmt.Errorf("this LVM segment of type %.32q %w", kind, errUnsupported)
	return Logical{Media: media.Missing(size, err), Unsupported: unsupported(kind)}, nil
}

// part gives a hidden volume that a mirror or an array is made of.
func (b *builder) part(name string) (Logical, error) {
	lv, made := b.parts[name]
	if !made {
		s := b.sections[name]
		if s == nil {
			return lv, fmt.Errorf("its part %.128q does not exist", name)
		}
		var err error
		if lv, err = b.logical(s, false); err != nil {
			delete(b.sections, name) // So that it is not built again for each volume that names it.
			return lv, fmt.Errorf("its part %.128q: %w", name, err)
		}
		b.parts[name] = lv
	}
	if lv.Unsupported != "" {
		return lv, errUnsupported
	}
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

// striped reads a list of physical volume names, each followed by a first extent.
func (b *builder) striped(seg *section, size int64) (lv Logical, err error) {
	list := seg.values["stripes"]
	if len(list) == 0 || len(list)%2 != 0 {
		return lv, errors.New("its list of stripes is damaged")
	}
	var stripes []media.Media
	for pair := range slices.Chunk(list, 2) {
		m, known := b.members[pair[0]]
		offset := media.Scale(number(pair[1]), b.extentSize)
		if !known || offset < 0 || m.firstExtent < 0 {
			return lv, fmt.Errorf("its stripe on %.64q has no possible place", pair[0])
		}
		lv.Home, lv.Offset, lv.partial = m.pv, m.firstExtent+offset, lv.partial || m.pv == nil
		if m.pv != nil {
			lv.addSources(m.pv)
		}
		stripes = append(stripes, media.Section(m.media, lv.Offset, size))
	}
	if len(stripes) > 1 {
		lv.Home = nil
	}
	lv.Media, err = interleave(stripes, media.Scale(seg.number("stripe_size"), sector), size)
	return lv, err
}

func interleave(stripes []media.Media, stripeSize, size int64) (media.Media, error) {
	count := int64(len(stripes))
	if count == 1 {
		return media.Section(stripes[0], 0, size), nil
	}
	if stripeSize <= 0 {
		return nil, errors.New("its stripe size is impossible")
	}
	return media.Map(size, func(at int64) (media.Run, error) {
		n, within := at/stripeSize, at%stripeSize
		return media.Run{Length: stripeSize - within, Source: stripes[n%count], Offset: n/count*stripeSize + within}, nil
	}), nil
}
