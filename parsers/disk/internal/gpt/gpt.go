// Package gpt reads GUID partition tables (UEFI specification, chapter 5).
package gpt

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"unicode/utf16"

	"extlab/parsers/disk/internal/media"
)

const (
	signature     = "EFI PART"
	maxTableBytes = 1 << 20
)

var le = binary.LittleEndian

// table is one of the two copies.
type table struct {
	partitions []media.Partition
	alternate  uint64 // the sector of the other copy's header
	faults     []string
}

// Read lists the partitions from the primary table, or else from the backup. If
// both fail their checksums, it gives what can be decoded, with a warning.
func Read(m media.Media, warn media.Warn) []media.Partition {
	for _, sectorSize := range []int64{512, 4096, 1024, 2048} {
		primary, primaryErr := readTable(m, 1, sectorSize)
		last := m.Size()/sectorSize - 1
		if primary.alternate < uint64(max(last, 0)) && primary.alternate > 1 && media.Has(m, int64(primary.alternate)*sectorSize, signature) {
			last = int64(primary.alternate) // The disk was enlarged or padded.
		}
		backup, backupErr := readTable(m, last, sectorSize)
		chosen := primary
		switch {
		case errors.Is(primaryErr, errAbsent) && errors.Is(backupErr, errAbsent):
			continue
		case primaryErr == nil:
			if backupErr == nil && !slices.Equal(primary.partitions, backup.partitions) {
				warn("the backup GPT at byte %d lists other partitions than the primary, which is used", last*sectorSize)
			}
		case backupErr == nil:
			warn("the primary GPT at byte %d is unusable (%v); using the backup at byte %d", sectorSize, primaryErr, last*sectorSize)
			chosen = backup
		default:
			warn("both GPTs are damaged (at byte %d: %v; at byte %d: %v); the partitions listed may be wrong", sectorSize, primaryErr, last*sectorSize, backupErr)
			if len(primary.partitions) == 0 {
				chosen = backup
			}
		}
		for _, fault := range chosen.faults {
			warn("%s", fault)
		}
		return chosen.partitions
	}
	return nil
}

var errAbsent = errors.New("no header")

// readTable returns what it could decode, even with an error.
func readTable(m media.Media, sector, sectorSize int64) (table, error) {
	h, err := media.Read(m, sector*sectorSize, sectorSize)
	// A header that names another sector belongs to a disk stored inside this one.
	if err != nil || string(h[:8]) != signature || le.Uint64(h[24:]) != uint64(sector) {
		return table{}, errAbsent
	}
	t := table{alternate: le.Uint64(h[32:])}
	start, count, size := le.Uint64(h[72:]), uint64(le.Uint32(h[80:])), uint64(le.Uint32(h[84:]))
	if size < 128 || count*size > maxTableBytes || start > uint64(m.Size()/sectorSize) {
		return t, fmt.Errorf("%d entries of %d bytes at sector %d cannot be", count, size, start)
	}
	entries, err := media.Read(m, int64(start)*sectorSize, int64(count*size))
	if err != nil {
		return t, err
	}
	for i := range count {
		t.add(int(i)+1, entries[i*size:][:128], sectorSize)
	}
	if !headerSound(h) {
		return t, errors.New("bad header checksum")
	}
	if crc32.ChecksumIEEE(entries) != le.Uint32(h[88:]) {
		return t, errors.New("bad entry checksum")
	}
	return t, nil
}

func headerSound(h []byte) bool {
	size, sum := le.Uint32(h[12:]), le.Uint32(h[16:])
	if size < 92 || size > uint32(len(h)) {
		return false
	}
	h = slices.Clone(h[:size])
	clear(h[16:20])
	return crc32.ChecksumIEEE(h) == sum
}

func (t *table) add(number int, e []byte, sectorSize int64) {
	if [16]byte(e) == [16]byte{} {
		return
	}
	first, last := le.Uint64(e[32:]), le.Uint64(e[40:])
	if first == 0 || last < first || last >= uint64(media.MaxSize/sectorSize) {
		t.faults = append(t.faults, fmt.Sprintf("GPT entry %d runs from sector %d to %d, which cannot be; it is ignored", number, first, last))
		return
	}
	var name []uint16
	for i := 56; i < 128 && le.Uint16(e[i:]) != 0; i += 2 {
		name = append(name, le.Uint16(e[i:]))
	}
	t.partitions = append(t.partitions, media.Partition{
		Number: number,
		Offset: int64(first) * sectorSize,
		Size:   int64(last-first+1) * sectorSize,
		Name:   string(utf16.Decode(name)),
	})
}
