package ext_test

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"testing"

	"extlab/internal/ondisk"
	"extlab/parsers/ext"
)

// The cases follow ext4_inode_is_fast_symlink in Linux, on blocks of 1 KiB.
func TestWhereAShortSymlinkKeepsItsTarget(t *testing.T) {
	const pointer, extentsFlag = "\x39\x30\x01", 0x80000
	for name, c := range map[string]struct {
		root                                 string
		size, sectors, attributeBlock, flags uint32
		fast                                 bool
	}{
		"in the inode":                   {"/lib/ld.so", 10, 0, 0, 0, true},
		"in the inode, with attributes":  {"/lib/ld.so", 10, 2, 77, 0, true},
		"three letters, with attributes": {"lib", 3, 2, 77, 0, true},
		"with a stray flag for extents":  {"/lib/ld.so", 10, 0, 0, extentsFlag, true},
		"in a block":                     {pointer, 10, 2, 0, 0, false},
		"in a block, with attributes":    {pointer, 10, 4, 77, 0, false},
		"three letters in a block":       {pointer, 3, 2, 0, 0, false},
		"in an extent":                   {"\x0a\xf3\x01\x00\x04", 3, 2, 0, extentsFlag, false},
	} {
		record := make(ext.Record, ondisk.InodeSize)
		d := ondisk.As[ondisk.Inode](record)
		d.Mode.Set(0o120777)
		d.SizeLo.Set(c.size)
		d.BlocksLo.Set(c.sectors)
		d.FileACLLo.Set(c.attributeBlock)
		d.Flags.Set(c.flags)
		copy(d.Block[:], c.root)
		if record.Inline() != c.fast {
			t.Errorf("%s: Inline gives %t", name, !c.fast)
		}
	}
}

// mapOf returns the map of a file of four blocks, whose extents have one block each and lie from block 100 on.
func mapOf(logical ...uint32) *ext.Map {
	record := make(ext.Record, ondisk.InodeSize)
	d := ondisk.As[ondisk.Inode](record)
	d.Mode.Set(0o100644)
	d.SizeLo.Set(4 << 10)
	d.Flags.Set(0x80000)
	root := []byte{0x0A, 0xF3, byte(len(logical)), 0, 4, 0, 0, 0, 0, 0, 0, 0}
	for i, block := range logical {
		root = append(binary.LittleEndian.AppendUint32(root, block), 1, 0, 0, 0, byte(100+i), 0, 0, 0)
	}
	copy(d.Block[:], root)
	return ext.Assume(bytes.NewReader(nil), ext.Assumed{BlockSize: 1024, Size: 1 << 20}).Adopt(12, record).Map()
}

func TestExtentsOutOfOrder(t *testing.T) {
	for name, c := range map[string]struct {
		logical  []uint32
		physical []uint64
		lost     []uint64
		cause    string
	}{
		"exchanged":          {[]uint32{3, 1, 2, 0}, []uint64{103, 101, 102, 100}, nil, ""},
		"one number damaged": {[]uint32{9, 1, 2, 3}, []uint64{101, 102, 103, 100}, []uint64{0}, "out of order"},
		"a true overlap":     {[]uint32{0, 2, 0, 3}, []uint64{100, 101, 103}, []uint64{0}, "two extents claim"},
		"holes in order":     {[]uint32{1, 3}, []uint64{100, 101}, nil, ""},
	} {
		m := mapOf(c.logical...)
		var physical, lost []uint64
		for _, e := range m.Extents {
			physical = append(physical, e.Physical)
		}
		for _, gap := range m.Gaps {
			if lost = append(lost, gap.From); gap.To != gap.From+1 || !strings.Contains(gap.Cause, c.cause) {
				t.Errorf("%s: %v is lost", name, gap)
			}
		}
		if !slices.Equal(physical, c.physical) || !slices.Equal(lost, c.lost) {
			t.Errorf("%s: blocks %v are mapped and %v lost, want %v and %v", name, physical, lost, c.physical, c.lost)
		}
	}
}
