package disk

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"extlab/parsers/disk/internal/content"
	"extlab/parsers/disk/internal/lvm"
	"extlab/parsers/disk/internal/media"
)

const (
	maxVolumes = 4096
	maxNesting = 8
	// maxFanOut bounds arrays within arrays, where one failing read would try every disk of every disk.
	maxFanOut = 1024
)

// layout finds the volumes on a set of disks. Partition tables, LUKS and containers each lie in one volume, and are
// opened as they are met. Arrays and volume groups take several, so each waits until all its members have appeared,
// or until nothing else can be opened.
type layout struct {
	*opener
	room      int // how many more volumes may be made
	lvm       lvm.Reader
	physicals map[*Volume]*lvm.Physical
	pastLimit bool

	mutex    sync.Mutex // of innermost, which runs after the image is open
	atOffset map[place]*Volume
}

// place is an offset in a Space.
type place struct {
	space  *Volume
	offset int64
}

func newLayout(o *opener) *layout {
	return &layout{
		opener: o, room: maxVolumes,
		physicals: map[*Volume]*lvm.Physical{}, atOffset: map[place]*Volume{},
	}
}

// list gives the innermost volumes of the disks, numbered from 1.
func (l *layout) list(disks []*Volume) ([]*Volume, error) {
	volumes := l.open(disks)
	if err := cmp.Or(l.ctx.Err(), l.keys.outcome()); err != nil {
		return nil, err
	}
	advised := map[string]bool{}
	for i, v := range volumes {
		if v.Number = i + 1; v.Content == content.LVM && v.space != nil {
			v.Advice = fmt.Sprintf("no logical volume could be listed from it; try `extlab volumes --scan --volume %d`",
				v.Number)
		}
		// Otherwise /boot would be opened in the place of an encrypted root, without a word.
		closed := v.Content == content.LUKS || v.Content == content.RAID
		if closed && len(volumes) > 1 && !advised[v.Advice] {
			advised[v.Advice] = true
			l.warn("volume %d (%s) is not opened: %s", v.Number, v.Content, v.Advice)
		}
	}
	return volumes, nil
}

func isExt(v *Volume) bool { return v.Content == content.Ext }

// innermost gives the one ext volume within v, or else v.
func (l *layout) innermost(v *Volume, at place) (*Volume, error) {
	if !slices.Contains([]string{content.LUKS, content.RAID, content.LVM}, v.Content) {
		return v, nil
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.atOffset[at] == nil {
		l.ctx = context.WithoutCancel(l.ctx) // The image outlives the context of Open.
		l.atOffset[at], l.lvm = v, lvm.Reader{}
		if found := slices.DeleteFunc(l.open([]*Volume{v}), func(v *Volume) bool { return !isExt(v) }); len(found) == 1 {
			l.atOffset[at] = found[0]
		}
	}
	return l.atOffset[at], l.keys.stopped
}

func (l *layout) open(disks []*Volume) (volumes []*Volume) {
	for _, disk := range disks {
		volumes = append(volumes, l.divide(disk)...)
	}
	for l.ctx.Err() == nil {
		next := slices.Concat(l.arrays(volumes), l.groups(volumes))
		if len(next) == 0 {
			break
		}
		readiest := slices.MinFunc(next, func(a, b assembly) int { return int(a.state - b.state) })
		for _, a := range next {
			// What an incomplete one holds may be the missing member of another, so they go one at a time.
			if a.state == readiest.state {
				if volumes = l.assemble(volumes, a); a.state != complete {
					break
				}
			}
		}
	}
	return volumes
}

// assembly is an array or a volume group that has not been opened yet.
type assembly struct {
	state   readiness
	members []*Volume
	open    func() []*Volume // gives nothing if the members are to be listed as they are
}

// readiness orders assemblies, from the one to open first.
type readiness int

const (
	complete readiness = iota
	degradedArray
	partialArray
	incompleteGroup
	unreadableArray
)

// assemble puts what a holds in the place of its first member, and takes out the others.
func (l *layout) assemble(volumes []*Volume, a assembly) []*Volume {
	for _, member := range a.members {
		member.tried = true
	}
	var inner []*Volume
	for _, v := range a.open() {
		if l.admit(v) {
			inner = append(inner, l.divide(v)...)
		}
	}
	if len(inner) == 0 {
		return volumes
	}
	first := slices.Index(volumes, a.members[0])
	volumes = slices.Insert(volumes, first, inner...)
	return slices.DeleteFunc(volumes, func(v *Volume) bool { return slices.Contains(a.members, v) })
}

// divide gives the innermost volumes that lie in v alone, or v itself.
func (l *layout) divide(v *Volume) (found []*Volume) {
	warn := l.warnIn(v)
	if _, err := media.ReadUpTo(v.media, 0, 2048); err != nil && v.Content == "" {
		warn("the first sectors, which say what a disk or volume holds, cannot be read: %v", err)
	}
	parts, keepWhole := partitions(v, warn)
	if len(parts) == 0 {
		parts = l.contents(v)
		keepWhole = false
	}
	for _, part := range parts {
		if l.admit(part) {
			found = append(found, l.divide(part)...)
		}
	}
	if keepWhole || len(found) == 0 {
		return append([]*Volume{v}, found...)
	}
	return found
}

// contents gives what v holds, if v is encrypted or is a container.
func (l *layout) contents(v *Volume) (inner []*Volume) {
	if v.Content == content.LUKS {
		return l.unlock(v)
	}
	if v.depth == 0 || v.Content != "" && v.Content != content.QCOW2 || !isContainer(v.media) {
		return nil
	}
	// It has no shelf, so it can name no file.
	s, err := l.unwrap(source{Media: v.media, path: v.Layers[len(v.Layers)-1]})
	if err != nil {
		l.warnIn(v)("a container is not opened: %v", err)
		return nil
	}
	for _, disk := range append([]source{s}, s.others...) {
		inner = append(inner, v.inner(disk.Media, -1, disk.layers...))
	}
	return inner
}

// admit counts a volume against the limits.
func (l *layout) admit(v *Volume) bool {
	if v.fanOut > maxFanOut {
		l.warn("%s is not listed: its arrays within arrays multiply to more than the limit of %d disks",
			v.label(), maxFanOut)
		return false
	}
	l.room--
	within := l.room >= 0 && v.depth <= maxNesting
	if !within && !l.pastLimit {
		l.pastLimit = true
		l.warn("past the limit of %d volumes, nested %d deep, the rest are not listed; reach one with --offset",
			maxVolumes, maxNesting)
	}
	return within && l.ctx.Err() == nil
}

func (l *layout) warn(format string, args ...any) { l.image.warn(format, args...) }

// warnIn says which volume a warning's offsets count from, unless that is the image itself.
func (l *layout) warnIn(v *Volume) media.Warn {
	if v.depth == 0 && len(l.image.Members) == 0 {
		return l.warn
	}
	return func(format string, args ...any) { l.warn("in %s: %s", v.label(), fmt.Sprintf(format, args...)) }
}
