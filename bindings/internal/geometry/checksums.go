package geometry

import (
	"encoding/hex"
	"strings"

	"extlab/internal/checksum"
	"extlab/internal/ondisk"
	"extlab/parsers/ext"
)

// Under a wrong seed, a table block passes with odds of its number in 2^32. So a
// seed that nothing else bears out is used only below this block.
const unprovenReach = 1 << 20

// seed is a value from which the file system's checksums may start.
type seed struct {
	value  uint32
	proven bool
}

// findSeeds takes the seed from a logged superblock, or else from the UUIDs that
// the journal names. That one is wrong if the UUID was changed after formatting.
func (g *Geometry) findSeeds() (seeds []seed) {
	if g.Basis != "" {
		tables := 0
		for range g.FS.Groups {
			tables++
		}
		// With every descriptor logged, checksums have nothing to add.
		if !g.FS.Super.Has(ext.HasChecksums) || tables == int(g.FS.Super.GroupCount) {
			return nil
		}
		return []seed{{g.FS.Super.Seed(), true}}
	}
	uuids := g.journal.Super.Users
	if len(uuids) == 0 {
		uuids = []string{g.journal.Super.UUID}
	}
	for _, uuid := range uuids {
		if raw, err := hex.DecodeString(strings.ReplaceAll(uuid, "-", "")); err == nil && len(raw) > 0 {
			value := checksum.CRC32C(checksum.Start, raw)
			seeds = append(seeds, seed{value, g.descriptorsBearOut(value)})
		}
	}
	return seeds
}

// descriptorsBearOut reports whether a logged block after the superblock starts with a descriptor that has this seed.
func (g *Geometry) descriptorsBearOut(seed uint32) bool {
	const mostTried = 64
	size := g.journal.Super.BlockSize
	first := uint64(1024/size + 1)
	copies := g.journal.Copies(first, 1<<16)
	for _, c := range copies[:min(len(copies), mostTried)] {
		data, err := g.journal.Read(c)
		if err != nil {
			continue
		}
		for _, width := range []int{32, 64} {
			group := uint32(c.Target-first) * uint32(size/width)
			d := ondisk.As[ondisk.Group](data)
			sum := checksum.Blanked(checksum.Word(seed, group), data[:width], ondisk.Offset(d, &d.Checksum), 2)
			if sum&0xFFFF == d.Checksum.Get() {
				return true
			}
		}
	}
	return false
}

func (g *Geometry) tableByChecksums(block uint64, data []byte) (Table, bool) {
	for _, s := range g.seeds {
		// A 128-byte inode has only half a checksum, which does not give its number.
		for size := 256; size <= len(data) && (s.proven || block < unprovenReach); size *= 2 {
			if first := firstInode(data, size, s.value, block); first != 0 {
				return Table{first, size, Checksums}, true
			}
		}
	}
	return Table{}, false
}

// firstInode returns the first inode of a block by the numbers that its checksums give, or 0 if they do not fit their slots.
func firstInode(data []byte, size int, seed uint32, block uint64) (first uint32) {
	slots := uint32(len(data) / size)
	agree, dissent := 0, 0
	for slot := uint32(0); slot < slots && agree < 2; slot++ {
		record := ext.Record(data[int(slot)*size:][:size])
		if record.Type() == ext.UnknownType {
			continue
		}
		var key uint32
		// Running a checksum backwards is slow, so i_extra_isize must first look right.
		end := ondisk.FieldsEnd(record)
		ok := end > ondisk.InodeSize && end <= 2*ondisk.InodeSize
		if ok {
			key, ok = record.Key()
		}
		start := (key ^ seed) - slot
		// The tables of all earlier inodes lie before this one.
		if fits := ok && start > 0 && (start-1)%slots == 0 && uint64((start-1)/slots) < block; fits && (first == 0 || first == start) {
			first = start
			agree++
		} else {
			dissent++
		}
	}
	if agree < 2 && dissent > 0 {
		return 0
	}
	return first
}
