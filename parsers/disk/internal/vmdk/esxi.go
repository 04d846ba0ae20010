package vmdk

import (
	"errors"
	"fmt"

	"extlab/parsers/disk/internal/media"
)

// ESXi keeps a snapshot's changes in one of two kinds of sparse extent. Both are two levels of tables.
const (
	vmfsSparseMagic = "COWD"
	seSparseMagic   = "\xbe\xba\xfe\xca\x00\x00\x00\x00"
	esxiEntries     = 4096 // in each grain table
)

var errHeader = errors.New("its header is damaged; get another copy of the file")

// openVMFSSparse reads the -delta.vmdk of VMFS 5 and earlier.
func openVMFSSparse(m media.Media, name string, below media.Media, host media.Host) (media.Media, error) {
	const headerSize = 2048
	b, err := media.Read(m, 0, sector)
	if err != nil {
		return nil, err
	}
	sectors := func(at int) int64 { return int64(le.Uint32(b[at:])) * sector }
	h := header{
		capacity: sectors(12), grainSize: sectors(16), directory: sectors(20),
		tableEntries: esxiEntries, firstGrain: headerSize,
	}
	if string(b[:4]) != vmfsSparseMagic || h.grainSize == 0 || h.grainSize > maxGrainSize ||
		int64(le.Uint32(b[24:])) <= (h.capacity-1)/(esxiEntries*h.grainSize) {
		return nil, errHeader
	}
	s := &sparse{header: h, name: name, file: m, pages: host.Cache.Paged(m), below: below}
	s.find = s.findInTables
	return media.Map(s.capacity, s.locate), nil
}

// seSparse is the -sesparse.vmdk of VMFS 6. VMware does not document it; block/vmdk.c in QEMU describes it.
type seSparse struct {
	sparse
	tables int64 // where the grain tables start
}

func openSESparse(m media.Media, name string, below media.Media, host media.Host) (media.Media, error) {
	const version, grainSize, entrySize = 0x2_0000_0001, 4096, 8
	b, err := media.Read(m, 0, sector)
	if err != nil {
		return nil, err
	}
	sectors := func(at int) int64 { return media.Scale(int64(le.Uint64(b[at:])), sector) }
	s := &seSparse{tables: sectors(144), sparse: sparse{
		header: header{capacity: sectors(16), grainSize: grainSize, directory: sectors(128), firstGrain: sectors(192)},
		name:   name, file: m, pages: host.Cache.Paged(m), below: below,
	}}
	state, err := media.Read(m, sectors(80), sector)
	switch {
	case string(b[:8]) != seSparseMagic || err != nil || min(s.capacity, s.directory, s.tables, s.firstGrain) <= 0 ||
		sectors(136)/entrySize <= (s.capacity-1)/(esxiEntries*grainSize):
		return nil, errHeader
	case le.Uint64(b[8:]) != version || sectors(24) != grainSize || sectors(32) != esxiEntries*entrySize ||
		le.Uint64(b[40:]) != 0:
		return nil, errors.New("this kind of SEsparse is not supported; clone the disk on ESXi with `vmkfstools -i`")
	case le.Uint64(state[24:]) != 0:
		return nil, errors.New("its journal holds writes that were never applied; clone a copy with `vmkfstools -i`")
	}
	s.find = s.findGrain
	return media.Map(s.capacity, s.locate), nil
}

func (s *seSparse) findGrain(offset int64) (stored, length int64, err error) {
	// The top four bits of an entry give its kind.
	const tableAllocated, unmapped, zeroed, allocated = 1, 1, 2, 3
	reach := esxiEntries * s.grainSize
	length = reach - offset%reach
	b, err := s.pages.Peek(s.directory+offset/reach*8, 8)
	if err != nil || le.Uint64(b) == 0 {
		return grainAbsent, length, err
	}
	if le.Uint32(b[4:]) != tableAllocated<<28 {
		return 0, length, fmt.Errorf("its directory entry (%#x) is damaged", le.Uint64(b))
	}
	length = s.grainSize - offset%s.grainSize
	index := int64(le.Uint32(b))*esxiEntries + offset%reach/s.grainSize
	if b, err = s.pages.Peek(s.tables+index*8, 8); err != nil {
		return 0, length, err
	}
	entry := le.Uint64(b)
	// The low 12 bits of a grain's number are stored above the rest.
	grain := media.Scale(int64(entry>>48&0xfff|entry&(1<<48-1)<<12), s.grainSize)
	switch kind := entry >> 60; {
	case entry == 0:
		return grainAbsent, length, nil
	case kind == unmapped || kind == zeroed:
		return grainZeroed, length, nil
	case kind == allocated && grain >= 0:
		return s.firstGrain + grain, length, nil
	}
	return 0, length, fmt.Errorf("its table entry (%#x) is damaged", entry)
}
