// Package mbr reads DOS partition tables, with their chains of logical partitions.
package mbr

import (
	"encoding/binary"

	"extlab/parsers/disk/internal/media"
)

const (
	maxLogical     = 256
	typeProtective = 0xee
)

type entry struct {
	status, kind byte
	start, count int64 // sectors
}

func (e entry) used() bool     { return e.count != 0 }
func (e entry) extended() bool { return e.kind == 0x05 || e.kind == 0x0f || e.kind == 0x85 }

// entries decodes the boot record at offset, if there is one.
func entries(m media.Media, offset int64) (table [4]entry, ok bool) {
	b, err := media.Read(m, offset, 512)
	if err != nil || b[510] != 0x55 || b[511] != 0xaa {
		return table, false
	}
	for i := range table {
		e := b[446+16*i:]
		table[i] = entry{e[0], e[4], int64(binary.LittleEndian.Uint32(e[8:])), int64(binary.LittleEndian.Uint32(e[12:]))}
	}
	return table, true
}

// Protective reports whether the boot record says that the disk uses GPT.
func Protective(m media.Media) bool {
	table, _ := entries(m, 0)
	for _, e := range table {
		if e.kind == typeProtective {
			return true
		}
	}
	return false
}

// Read lists the partitions, or none if m has no table. The table does not
// record the sector size that it counts in.
func Read(m media.Media, sectorSize int64, warn media.Warn) []media.Partition {
	table, _ := entries(m, 0)
	for _, e := range table {
		if e.status&0x7f != 0 { // Boot code, not a table.
			return nil
		}
	}
	var primary, logical []media.Partition
	for i, e := range table {
		switch {
		case !e.used() || e.start == 0 || e.kind == typeProtective:
		case e.extended():
			logical = appendChain(logical, m, e.start, sectorSize, warn)
		default:
			primary = append(primary, media.Partition{Number: i + 1, Offset: e.start * sectorSize, Size: e.count * sectorSize})
		}
	}
	return append(primary, logical...)
}

// appendChain follows the extended boot records. A partition counts from its own
// record, and a link from the first record.
func appendChain(found []media.Partition, m media.Media, first, sectorSize int64, warn media.Warn) []media.Partition {
	seen := map[int64]bool{}
	for at := first; at != 0; {
		if seen[at] || len(seen) == maxLogical {
			warn("the chain of logical partitions loops or passes %d links at byte %d; the rest is ignored", maxLogical, at*sectorSize)
			break
		}
		seen[at] = true
		table, ok := entries(m, at*sectorSize)
		if !ok {
			warn("no extended boot record at byte %d; reach any later logical partition with --offset", at*sectorSize)
			break
		}
		var next int64
		for i, e := range table {
			switch {
			case !e.used() || i >= 2 && (e.kind == 0 || e.status&0x7f != 0): // The last two slots may hold rubbish.
			case !e.extended():
				found = append(found, media.Partition{Number: 5 + len(found), Offset: (at + e.start) * sectorSize, Size: e.count * sectorSize})
			case next == 0:
				next = first + e.start
			}
		}
		at = next
	}
	return found
}
