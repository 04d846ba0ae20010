// Package md reads the superblocks of Linux software RAID, versions 0.90 to 1.2, and assembles
// their arrays (include/uapi/linux/raid/md_p.h).
package md

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"extlab/internal/zero"
	"extlab/parsers/disk/internal/media"
)

const (
	magic          = 0xa92b4efc
	sector         = 512
	superblockSize = 4096
	noRole         = -1
)

// Features of version 1.
const (
	featureRecovering = 1 << 1
	featureReshaping  = 1 << 2
	featureBadBlocks  = 1 << 3
	featureJournal    = 1 << 9
	featureRAID0      = 1 << 12 // the layout of RAID 0 is recorded
	featuresKnown     = 1<<13 - 1
)

var le = binary.LittleEndian

// geometry is what all members of an array must agree on. Sizes are in bytes.
type geometry struct {
	level, layout, disks int
	chunk, diskSize      int64
}

// Member is one disk of an array, as its own superblock describes it.
type Member struct {
	// Label names the disk in warnings. The caller sets it.
	Label string
	// Superblock and DataOffset are where the superblock and the array's data start on the disk.
	Superblock, DataOffset int64
	// Created and Updated are when the array was made and this superblock last written, in Unix seconds.
	Created, Updated int64

	geometry
	media       media.Media
	uuid, name  string
	dataSize    int64
	events      uint64
	clean       bool  // no write was under way, and the redundancy was up to date
	number      int   // which entry of roles is this disk's
	roles       []int // each disk's place in the array, or noRole
	rebuilt     int64 // how much of the data is valid
	badBlocks   []media.Range
	journalled  bool
	unsupported string
}

// Mirror reports whether the member holds all of its array.
func (m *Member) Mirror() bool { return m.level == 1 }

// Room gives how many bytes of the array the member can hold.
func (m *Member) Room() int64 { return m.dataSize }

// SameAs reports whether other has this member's place in the same array.
func (m *Member) SameAs(other *Member) bool {
	return other != nil && m.uuid == other.uuid && m.number == other.number
}

// end gives how far into the disk the member reaches.
func (m *Member) end() int64 { return max(m.DataOffset+m.dataSize, m.Superblock+superblockSize) }

// Read gives the member that m is, or nil. The error is about a superblock that cannot be used.
func Read(m media.Media) (member *Member, fault error) {
	for _, place := range []struct {
		offset int64
		decode func(m media.Media, b []byte, offset int64) (*Member, error)
	}{
		{4096, decodeV1}, {0, decodeV1}, {(m.Size() - 8192) &^ 0xfff, decodeV1}, {m.Size()&^0xffff - 0x10000, decodeV090},
	} {
		if !media.Has(m, place.offset, "\xfc\x4e\x2b\xa9") && !media.Has(m, place.offset, "\xa9\x2b\x4e\xfc") {
			continue
		}
		var found *Member
		b, err := media.Read(m, place.offset, superblockSize)
		if err == nil {
			found, err = place.decode(m, b, place.offset)
		}
		switch {
		case err != nil:
			fault = fmt.Errorf("the md superblock at byte %d is not used: %w", place.offset, err)
		// An array can be a member of another. Both superblocks then show, and the outer one reaches further.
		case found != nil && (member == nil || found.end() > member.end()):
			member = found
		}
	}
	if member != nil {
		return member, nil
	}
	return nil, fault
}

// checksum adds up the words of b, leaving out the one that stores the result.
func checksum(b []byte, order binary.ByteOrder, stored int) uint32 {
	var sum uint64
	for at := 0; at+4 <= len(b); at += 4 {
		if at != stored {
			sum += uint64(order.Uint32(b[at:]))
		}
	}
	if len(b)%4 == 2 {
		sum += uint64(order.Uint16(b[len(b)-2:]))
	}
	return uint32(sum + sum>>32)
}

var errImpossible = errors.New("it gives an impossible size")

// decodeV1 gives nil for a superblock that belongs to a partition or another part of m.
func decodeV1(m media.Media, b []byte, offset int64) (*Member, error) {
	sectors := func(at int) int64 { return media.Scale(int64(le.Uint64(b[at:])), sector) }
	features, slots := le.Uint32(b[8:]), int(le.Uint32(b[220:]))
	switch {
	case le.Uint32(b) != magic || le.Uint32(b[4:]) != 1:
		return nil, nil
	case slots < 0 || slots > (superblockSize-256)/2 || checksum(b[:256+2*slots], le, 216) != le.Uint32(b[216:]):
		return nil, media.ErrChecksum
	case sectors(144) != offset:
		return nil, nil
	}
	const secondsMask = 1<<40 - 1
	name := zero.Terminated(b[32:64])
	member := &Member{
		Superblock: offset, DataOffset: sectors(128), dataSize: sectors(136), rebuilt: media.MaxSize,
		Created: int64(le.Uint64(b[64:]) & secondsMask), Updated: int64(le.Uint64(b[192:]) & secondsMask),
		media: m, uuid: spellUUID(binary.BigEndian, b[16:32]), name: name, number: int(le.Uint32(b[160:])),
		events: le.Uint64(b[200:]), clean: le.Uint64(b[208:]) == math.MaxUint64, journalled: features&featureJournal != 0,
		geometry: geometry{
			level: int(int32(le.Uint32(b[72:]))), layout: int(int32(le.Uint32(b[76:]))), diskSize: sectors(80),
			chunk: int64(le.Uint32(b[88:])) * sector, disks: int(le.Uint32(b[92:])),
		},
	}
	if member.DataOffset < 0 || member.dataSize <= 0 {
		return nil, errImpossible
	}
	for slot := range slots {
		const firstSpecialRole = 0xff00 // spare, faulty or journal
		role := int(le.Uint16(b[256+2*slot:]))
		if role >= firstSpecialRole {
			role = noRole
		}
		member.roles = append(member.roles, role)
	}
	if features&featureRecovering != 0 {
		member.rebuilt = max(sectors(152), 0)
	}
	return member, member.applyFeatures(features, b)
}

func (m *Member) applyFeatures(features uint32, b []byte) error {
	if m.level == 0 && features&featureRAID0 == 0 {
		m.layout = 0
	}
	switch {
	case features&^featuresKnown != 0:
		m.unsupported = fmt.Sprintf("it has unknown features (%#x)", features)
	case features&featureReshaping != 0:
		m.unsupported = reshaping
	case features&featureBadBlocks != 0:
		return m.readBadBlocks(int64(int32(le.Uint32(b[188:])))*sector, int64(le.Uint16(b[186:]))*sector, b[185])
	}
	return nil
}

const reshaping = "it was stopped while being reshaped"

// readBadBlocks reads the list of sectors that Linux failed to write or rebuild, and so knows to be wrong.
func (m *Member) readBadBlocks(offset, size int64, shift byte) error {
	const maxShift = 16
	if size > superblockSize || shift > maxShift {
		return errImpossible
	}
	b, err := media.Read(m.media, m.Superblock+offset, size)
	if err != nil {
		return fmt.Errorf("its list of bad blocks: %w", err)
	}
	for ; len(b) >= 8 && le.Uint64(b) != math.MaxUint64; b = b[8:] {
		entry, unit := le.Uint64(b), int64(sector)<<shift
		if start := media.Scale(int64(entry>>10), unit); start >= 0 {
			m.badBlocks = append(m.badBlocks, media.Range{Offset: start, Length: int64(entry&0x3ff) * unit})
		}
	}
	return nil
}

// decodeV090 reads the old superblock, which is in the byte order of the machine that wrote it.
func decodeV090(m media.Media, b []byte, offset int64) (*Member, error) {
	const (
		firstDisk, thisDisk, diskWords, maxDisks = 128, 992, 32, 27
		stateFaulty, stateInSync                 = 1 << 0, 1 << 2
	)
	var order binary.ByteOrder = le
	if le.Uint32(b) != magic {
		order = binary.BigEndian
	}
	word := func(n int) int64 { return int64(order.Uint32(b[4*n:])) }
	switch {
	case word(1) != 0:
		return nil, nil
	case int64(checksum(b, order, 4*38)) != word(38):
		return nil, media.ErrChecksum
	case offset == 0:
		return nil, errImpossible
	}
	member := &Member{
		Superblock: offset, dataSize: offset, rebuilt: media.MaxSize, Created: word(6), Updated: word(32),
		media: m, uuid: spellUUID(order, append(b[4*5:4*6:4*6], b[4*13:4*16]...)), name: fmt.Sprintf("md%d", word(11)),
		number: int(word(thisDisk)), events: order.Uint64(b[4*39:]), clean: word(33)&1 != 0,
		geometry: geometry{
			level: int(int32(word(7))), layout: int(word(64)), chunk: word(65), diskSize: word(8) << 10, disks: int(word(10)),
		},
	}
	if member.level == 0 {
		member.layout = 0
	}
	if word(2) != 90 {
		member.unsupported = reshaping // which the minor version 91 stands for
	}
	for slot := range maxDisks {
		entry, role := firstDisk+slot*diskWords, noRole
		if word(entry+4)&(stateFaulty|stateInSync) == stateInSync {
			role = int(word(entry + 3))
		}
		member.roles = append(member.roles, role)
	}
	return member, nil
}

// spellUUID writes a UUID as mdadm does.
func spellUUID(order binary.ByteOrder, b []byte) string {
	word := func(n int) uint32 { return order.Uint32(b[4*n:]) }
	return fmt.Sprintf("%08x:%08x:%08x:%08x", word(0), word(1), word(2), word(3))
}
