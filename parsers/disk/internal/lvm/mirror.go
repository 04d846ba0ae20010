package lvm

import (
	"errors"
	"fmt"
	"slices"

	"extlab/parsers/disk/internal/media"
)

const maxLegs = 8 // as in LVM

// mirror reads a segment of the type "mirror" (dm-raid1.c). Its first leg is always current.
// The others are current only in the regions that the mirror's log marks as clean.
func (b *builder) mirror(name string, seg *section, size int64) (lv Logical, err error) {
	list := seg.values["mirrors"]
	if len(list) == 0 || len(list)%2 != 0 || len(list) > 2*maxLegs {
		return lv, errors.New("its list of mirrors is damaged")
	}
	log := b.mirrorLog(seg)
	var copies []media.Media
	firstIsPartial := false
	for i, pair := range slices.Collect(slices.Chunk(list, 2)) {
		leg, err := b.part(pair[0])
		offset := media.Scale(number(pair[1]), b.extentSize)
		switch {
		case err != nil:
			return lv, err
		case offset < 0:
			return lv, fmt.Errorf("its mirror on %.64q has no possible place", pair[0])
		}
		data := media.Section(leg.Media, offset, size)
		if i == 0 {
			firstIsPartial = leg.partial
		} else if log != nil {
			data = log.cleanRegions(data, leg.Name)
		}
		copies = append(copies, data)
		lv.addSources(leg.Sources...)
	}
	if firstIsPartial && log == nil && len(lv.Sources) > 0 {
		b.warn("the first leg of mirror %q is missing, and no log shows whether the others were up to date", name)
	}
	lv.Media, lv.Parts = media.Copies(copies...), len(copies)
	return lv, nil
}

// mirrorLog has a bit for each region of a mirror, which is set if all legs hold the same there (dm-log.c).
type mirrorLog struct {
	media      media.Media
	regionSize int64
}

// mirrorLog gives nil if the log was kept in memory, or cannot be read.
func (b *builder) mirrorLog(seg *section) *mirrorLog {
	log, err := b.part(seg.text("mirror_log"))
	regionSize := media.Scale(seg.number("region_size"), sector)
	if err != nil || regionSize <= 0 || !media.Has(log.Media, 0, "rRiM\x02\x00\x00\x00") {
		return nil
	}
	return &mirrorLog{log.Media, regionSize}
}

func (l *mirrorLog) cleanRegions(leg media.Media, name string) media.Media {
	const bitmapOffset = 2 * sector
	return media.Map(leg.Size(), func(at int64) (media.Run, error) {
		region := at / l.regionSize
		run := media.Run{Length: l.regionSize - at%l.regionSize, Source: leg, Offset: at}
		bits, err := media.Read(l.media, bitmapOffset+region/8, 1)
		if err == nil && bits[0]>>(region%8)&1 == 0 {
			err = fmt.Errorf("the mirror's log says that %q is not up to date at byte %d", name, at)
		}
		return run, err
	})
}
