package disk

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"extlab/parsers/disk/internal/content"
	"extlab/parsers/disk/internal/lvm"
	"extlab/parsers/disk/internal/media"
)

const (
	maxVolumes = 4096
	maxNesting = 8
)

// layout divides media into volumes, through partition tables and LVM.
type layout struct {
	ctx  context.Context
	warn media.Warn
	room int // how many more volumes may be made
	lvm  lvm.Reader
}

func findVolumes(ctx context.Context, whole *Volume, warn media.Warn) []*Volume {
	l := &layout{ctx: ctx, warn: warn, room: maxVolumes}
	volumes := l.assemble(l.divide(whole, 0), 1)
	for i, v := range volumes {
		v.Number = i + 1
	}
	return volumes
}

// warnIn says which volume a warning's offsets count from.
func (l *layout) warnIn(v *Volume) media.Warn {
	where := strconv.Quote(strings.Join(v.Layers, ", "))
	return func(format string, args ...any) { l.warn("in %s: %s", where, fmt.Sprintf(format, args...)) }
}

// admit counts a volume against the limits.
func (l *layout) admit(depth int) bool {
	if l.room--; l.room == -1 || l.room >= 0 && depth > maxNesting {
		l.warn("past the limit of %d volumes, nested %d deep, the rest are not listed; reach one with --offset", maxVolumes, maxNesting)
	}
	return l.room >= 0 && depth <= maxNesting && l.ctx.Err() == nil
}

// divide gives the innermost partitions of v, or v itself.
func (l *layout) divide(v *Volume, depth int) (found []*Volume) {
	warn := l.warn
	if depth > 0 {
		warn = l.warnIn(v)
	}
	if _, err := media.ReadUpTo(v.media, 0, 2048); err != nil && v.Content == "" {
		warn("the first sectors, which say what a disk or volume holds, cannot be read: %v", err)
	}
	parts, keepWhole := partitions(v, depth > 0, warn)
	for _, part := range parts {
		if l.admit(depth + 1) {
			found = append(found, l.divide(part, depth+1)...)
		}
	}
	if keepWhole || len(found) == 0 {
		return append([]*Volume{v}, found...)
	}
	return found
}

// assemble puts each LVM group's logical volumes in the place of its physical ones.
func (l *layout) assemble(volumes []*Volume, depth int) []*Volume {
	var pvs []*lvm.Physical
	holder := map[*lvm.Physical]*Volume{}
	for _, v := range volumes {
		if v.Content == content.LVM && l.ctx.Err() == nil {
			if pv := l.lvm.Physical(v.media, l.warnIn(v)); pv != nil {
				pvs, holder[pv] = append(pvs, pv), v
			}
		}
	}
	consumed, replaced := map[*Volume]bool{}, map[*Volume][]*Volume{}
	for _, group := range lvm.Assemble(pvs, l.warn) {
		if len(group.Members) == 0 {
			continue
		}
		first := holder[group.Members[0]]
		var inner []*Volume
		for _, lv := range group.Volumes {
			if l.admit(depth) {
				inner = append(inner, l.divide(logicalVolume(lv, first, holder[lv.Home]), depth)...)
			}
		}
		if len(inner) > 0 {
			for _, pv := range group.Members {
				consumed[holder[pv]] = true
			}
			replaced[first] = append(replaced[first], l.assemble(inner, depth+1)...)
		}
	}
	var result []*Volume
	for _, v := range volumes {
		if consumed[v] {
			result = append(result, replaced[v]...)
		} else {
			result = append(result, v)
		}
	}
	return result
}

// logicalVolume takes its outer layers from home, the one volume that it lies in, or
// failing that from the group's first.
func logicalVolume(lv lvm.Logical, first, home *Volume) *Volume {
	offset, layers := int64(-1), first.Layers
	if home != nil {
		offset, layers = home.inMedia(lv.Offset), home.Layers
	}
	v := newVolume(lv.Media, offset, append(slices.Clip(layers), "lvm "+lv.Name))
	if v.Name = lv.Name; lv.Unsupported != "" {
		v.Content, v.Advice = lv.Unsupported, content.Advice(lv.Unsupported)
	}
	return v
}
