// Package lvm reads LVM2 logical volumes: linear, striped, mirrored and RAID (lib/format_text in LVM2).
package lvm

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"extlab/parsers/disk/internal/media"
)

const (
	sector           = 512
	areaMagic        = " LVM2 x[5A%r0N*>"
	maxMetadataBytes = 16 << 20 // in all of one image
)

var le = binary.LittleEndian

// Physical is a physical volume.
type Physical struct {
	label string // what warnings call it
	id    string // without dashes
	media media.Media
	group *section // the newest sound metadata on it; nil if it keeps none
}

// checksum is CRC-32 from LVM's own seed, with neither inversion.
func checksum(b []byte) uint32 { return ^crc32.Update(^uint32(0xf597a6cf), crc32.IEEETable, b) }

// Reader reads the physical volumes of one image, within one limit.
type Reader struct {
	metadataBytes uint64
	seen          map[string]*Physical
}

// Physical reads the label and metadata of m. It gives nil if there is no usable label, or if m is a
// second copy of a physical volume. Warnings about its group will call it name.
func (r *Reader) Physical(m media.Media, name string, warn media.Warn) *Physical {
	for at := int64(0); at < 4*sector; at += sector {
		label, err := media.Read(m, at, sector)
		if err != nil || string(label[:8]) != "LABELONE" {
			continue
		}
		start := le.Uint32(label[20:])
		if checksum(label[20:]) != le.Uint32(label[16:]) {
			warn("the LVM label at byte %d fails its checksum", at)
		}
		if start > sector-40 {
			continue
		}
		pv := &Physical{id: string(label[start:][:32]), media: m, label: name}
		if first := r.seen[pv.id]; first != nil {
			warn("this LVM physical volume has the same UUID as %s, which is used instead", first.label)
			return nil
		}
		if r.seen == nil {
			r.seen = map[string]*Physical{}
		}
		r.seen[pv.id] = pv
		for _, area := range metadataAreas(label[start+40:]) {
			group, err := r.readArea(m, area)
			if err != nil {
				warn("the LVM metadata at byte %d is not used: %v", area, err)
			}
			pv.group = newest(pv.group, group)
		}
		return pv
	}
	return nil
}

func newest(a, b *section) *section {
	if a == nil || b != nil && b.number("seqno") > a.number("seqno") {
		return b
	}
	return a
}

// metadataAreas skips the list of data areas. Each list ends with a zero offset.
func metadataAreas(b []byte) (offsets []int64) {
	for list := 0; len(b) >= 16 && list < 2 && len(offsets) < 2; b = b[16:] {
		if offset := le.Uint64(b); offset == 0 {
			list++
		} else if list == 1 {
			offsets = append(offsets, int64(offset%media.MaxSize))
		}
	}
	return offsets
}

// readArea gives the volume group that a metadata area describes, if any.
func (r *Reader) readArea(m media.Media, area int64) (*section, error) {
	h, err := media.Read(m, area, sector)
	if err != nil {
		return nil, err
	}
	if string(h[4:20]) != areaMagic || checksum(h[4:]) != le.Uint32(h) {
		return nil, errors.New("its header is damaged")
	}
	const flagIgnored = 1
	areaSize, offset, size := le.Uint64(h[32:]), le.Uint64(h[40:]), le.Uint64(h[48:])
	if offset == 0 || le.Uint32(h[60:])&flagIgnored != 0 {
		return nil, nil
	}
	if areaSize > media.MaxSize || offset >= areaSize || size > maxMetadataBytes-r.metadataBytes {
		return nil, fmt.Errorf("%d bytes of text at byte %d are past the limits", size, offset)
	}
	r.metadataBytes += size
	// The area is a ring that starts again after its header.
	first := int64(min(size, areaSize-offset))
	ring := media.Join([]media.Media{media.Section(m, area+int64(offset), first), media.Section(m, area+sector, int64(size)-first)})
	text, err := media.Read(ring, 0, int64(size))
	if err != nil {
		return nil, err
	}
	if checksum(text) != le.Uint32(h[56:]) {
		return nil, media.ErrChecksum
	}
	root, err := parse(string(text))
	if err != nil || len(root.children) == 0 {
		return nil, errSyntax
	}
	return root.children[0], nil
}
