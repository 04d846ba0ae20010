// Package raid places an array's bytes on its disks as Linux does (drivers/md), for md and for LVM.
package raid

import (
	"errors"
	"fmt"
	"slices"

	"extlab/parsers/disk/internal/media"
)

const (
	// Linear is the level of disks that are put end to end.
	Linear = -1
	// MaxDisks is the most disks in an array, which is also the limit of dm-raid.
	MaxDisks = 253

	maxChunk = 1 << 30
)

// ErrUnsupported marks a level or layout that cannot be read.
var ErrUnsupported = errors.New("is not supported")

// Array is a geometry and the disks that it spreads over.
type Array struct {
	Level, Layout int
	Chunk         int64
	// DiskSize is how much of each disk is used. Linear and RAID 0 use all of each instead.
	DiskSize int64
	// Disks holds the data area of each disk, in the array's order, or nil for one that is absent.
	Disks []media.Media
	// Rebuilding, if set, is called whenever data is about to be worked out from parity.
	Rebuilding func()
}

// Name gives a level as mdadm spells it.
func Name(level int) string {
	if level == Linear {
		return "linear"
	}
	return fmt.Sprintf("raid%d", level)
}

// Open gives the array's bytes, and reports whether its disks suffice for all of them.
// If they suffice for none, it gives nil.
func (a Array) Open() (m media.Media, whole bool, err error) {
	if err := a.check(); err != nil {
		return nil, false, err
	}
	present := slices.DeleteFunc(slices.Clone(a.Disks), func(disk media.Media) bool { return disk == nil })
	absent := len(a.Disks) - len(present)
	// Without redundancy, the size of each disk decides where the bytes of the others belong.
	if len(present) == 0 || absent > 0 && a.Level <= 0 {
		return nil, false, nil
	}
	switch a.Level {
	case Linear:
		return a.linear(), true, nil
	case 0:
		return a.striped(), true, nil
	case 1:
		for i, disk := range present {
			present[i] = media.Section(disk, 0, a.DiskSize)
		}
		return media.Copies(present...), true, nil
	case 10:
		return a.openRAID10()
	}
	return a.openParity(absent)
}

func (a Array) check() error {
	chunked := a.Level != Linear && a.Level != 1
	switch {
	case !slices.Contains([]int{Linear, 0, 1, 4, 5, 6, 10}, a.Level):
		return fmt.Errorf("level %d %w", a.Level, ErrUnsupported)
	case len(a.Disks) == 0 || len(a.Disks) > MaxDisks:
		return fmt.Errorf("it has %d disks, and the limit is %d", len(a.Disks), MaxDisks)
	case a.Chunk < 0 || a.Chunk > maxChunk || chunked && a.Chunk < 512:
		return fmt.Errorf("its chunk size of %d bytes is impossible", a.Chunk)
	case a.Level > 0 && media.Scale(int64(len(a.Disks)), a.DiskSize) < 0:
		return fmt.Errorf("its disk size of %d bytes is impossible", a.DiskSize)
	}
	return nil
}

// disk gives the data area of one disk, which may be absent.
func (a Array) disk(i int) media.Media {
	if a.Disks[i] == nil {
		err := fmt.Errorf("disk %d of the %d in the RAID array is missing or out of date", i+1, len(a.Disks))
		return media.Missing(media.MaxSize, err)
	}
	return a.Disks[i]
}

// wholeChunks gives how much of a disk can be used when only whole chunks are.
func (a Array) wholeChunks(disk media.Media) int64 { return disk.Size() - disk.Size()%max(a.Chunk, 1) }

func (a Array) linear() media.Media {
	var parts []media.Media
	for _, disk := range a.Disks {
		parts = append(parts, media.Section(disk, 0, a.wholeChunks(disk)))
	}
	return media.Join(parts)
}

// The layouts of RAID 0, which differ only past the end of the smallest disk.
const (
	layoutOriginal  = 1
	layoutAlternate = 2
)

// striped lays out RAID 0 in zones. Each zone stripes over the disks that have room left after the one before.
func (a Array) striped() media.Media {
	var zones []media.Media
	var used, zoneStart int64
	for disks := slices.Clone(a.Disks); zoneStart < media.MaxSize; {
		disks = slices.DeleteFunc(disks, func(disk media.Media) bool { return a.wholeChunks(disk) <= used })
		if len(disks) == 0 {
			break
		}
		end := int64(media.MaxSize) / int64(len(disks))
		for _, disk := range disks {
			end = min(end, a.wholeChunks(disk))
		}
		if end <= used {
			break
		}
		zone := a.zone(slices.Clone(disks), used, (end-used)*int64(len(disks)), zoneStart)
		zones, used, zoneStart = append(zones, zone), end, zoneStart+zone.Size()
	}
	return media.Join(zones)
}

// zone stripes size bytes over disks, from onDisk on each. It starts at inArray in the array.
func (a Array) zone(disks []media.Media, onDisk, size, inArray int64) media.Media {
	count := int64(len(disks))
	// The original layout counts its turns from the start of the array, and the alternate from that of the zone.
	shift := inArray / a.Chunk % count
	switch {
	case a.Layout == layoutAlternate:
		shift = 0
	case a.Layout != layoutOriginal && shift != 0:
		return media.Missing(size, errors.New("the RAID 0 array has disks of unequal size, and does not record "+
			"which layout Linux used past the smallest; set it on copies with `mdadm --assemble --update`"))
	}
	return media.Map(size, func(at int64) (media.Run, error) {
		n, within := at/a.Chunk, at%a.Chunk
		offset := onDisk + n/count*a.Chunk + within
		return media.Run{Length: a.Chunk - within, Source: disks[(n+shift)%count], Offset: offset}, nil
	})
}
