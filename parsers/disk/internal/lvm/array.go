package lvm

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"extlab/parsers/disk/internal/media"
	"extlab/parsers/disk/internal/raid"
)

var errUnsupported = raid.ErrUnsupported

// raidImage is one disk of a RAID volume: a hidden volume of data, and the superblock
// that Linux keeps in another (dm-raid.c).
type raidImage struct {
	Logical
	position int
	super    []byte // nil if there is none
}

// Offsets in the superblock.
const (
	superEvents     = 16
	superFailed     = 24 // a bit for each of the first 64 disks
	superRebuilt    = 32
	superResynced   = 40
	superLevel      = 48
	superLayout     = 52
	superChunk      = 56
	superFlags      = 60
	superDataOffset = 96
)

func (i raidImage) field(offset int) uint64 {
	if i.super == nil {
		return 0
	}
	return le.Uint64(i.super[offset:])
}

// array reads a segment whose type starts with "raid".
func (b *builder) array(name, kind string, seg *section, size int64) (lv Logical, err error) {
	images, err := b.raidImages(seg)
	if err != nil {
		return lv, err
	}
	newest := slices.MaxFunc(images, func(x, y raidImage) int {
		return cmp.Compare(x.field(superEvents), y.field(superEvents))
	})
	a, err := geometry(kind, seg, newest)
	if err != nil {
		return lv, err
	}
	if a.Level == 1 { // Any disk can serve, so the one that was written last comes first.
		images[0], images[newest.position] = newest, images[0]
	}
	for _, image := range images {
		data := b.trusted(name, image, newest)
		if a.Disks = append(a.Disks, data); data != nil {
			lv.addSources(image.Sources...)
		}
	}
	a.Rebuilding = sync.OnceFunc(func() {
		if newest.field(superResynced) != math.MaxUint64 {
			b.warn("logical volume %q was not stopped cleanly, or its parity was never finished; "+
				"what is worked out from parity may be wrong", name)
		}
	})
	m, _, err := a.Open()
	if m == nil {
		m = media.Missing(size, fmt.Errorf("too few disks of %q are here; give the others with --member", name))
	}
	lv.Media, lv.Parts = media.Section(m, 0, size), len(images)
	return lv, err
}

// raidImages reads the list of parts: metadata and data in turn, or data alone for plain RAID 0.
func (b *builder) raidImages(seg *section) (images []raidImage, err error) {
	list, step := seg.values["raids"], 2
	if list == nil {
		list, step = seg.values["raid0_lvs"], 1
	}
	if len(list) == 0 || len(list)%step != 0 || len(list) > step*raid.MaxDisks {
		return nil, errors.New("its list of RAID images is damaged")
	}
	for names := range slices.Chunk(list, step) {
		image := raidImage{position: len(images)}
		if image.Logical, err = b.part(names[step-1]); err != nil {
			return nil, err
		}
		if metadata, err := b.part(names[0]); step == 2 && err == nil && media.Has(metadata.Media, 0, "DmRd") {
			image.super, _ = media.Read(metadata.Media, 0, sector) // If it cannot be read, the image is not trusted.
		}
		images = append(images, image)
	}
	return images, nil
}

// geometry takes from the superblock what the metadata does not say. It leaves out the disks.
func geometry(kind string, seg *section, newest raidImage) (raid.Array, error) {
	const flagReshaping = 1
	a := raid.Array{DiskSize: newest.Media.Size()}
	switch {
	case kind == "raid1":
		a.Level = 1
	case strings.HasPrefix(kind, "raid0"):
		a.Chunk = media.Scale(seg.number("stripe_size"), sector)
	case newest.super == nil:
		return a, errors.New("no superblock of its RAID images is here; give the other disks with --member")
	// Reshaping leaves room before or after the data of each image.
	case seg.number("reshape_count") > 0 || newest.field(superFlags)&flagReshaping != 0 ||
		newest.field(superDataOffset) != 0:
		return a, errUnsupported
	default:
		a.Level, a.Layout = int(le.Uint32(newest.super[superLevel:])), int(le.Uint32(newest.super[superLayout:]))
		a.Chunk = int64(le.Uint32(newest.super[superChunk:])) * sector
	}
	return a, nil
}

// trusted gives as much of an image as is current, or nil.
func (b *builder) trusted(name string, image, newest raidImage) media.Media {
	if len(image.Sources) == 0 {
		return nil
	}
	if newest.super == nil { // RAID 0 has no superblocks, nor has a volume that was never active.
		return image.Media
	}
	// A crash between the writing of two superblocks leaves them one event apart.
	behind := newest.field(superEvents) - image.field(superEvents)
	failed := newest.field(superFailed)>>image.position&1 != 0
	if image.super == nil || failed || behind > 1 {
		b.warn("%q on %s is out of date and is not used: it stopped at event %d, and %q went on to event %d",
			image.Name, image.Sources[0].label, image.field(superEvents), name, newest.field(superEvents))
		return nil
	}
	rebuilt := media.Scale(int64(image.field(superRebuilt)), sector)
	if rebuilt < 0 || rebuilt >= image.Media.Size() {
		return image.Media
	}
	b.warn("%q was still being rebuilt; only its first %d bytes are used", image.Name, rebuilt)
	rest := []media.Range{{Offset: rebuilt, Length: image.Media.Size()}}
	return media.Without(image.Media, rest, fmt.Errorf("%q had not been rebuilt this far", image.Name))
}
