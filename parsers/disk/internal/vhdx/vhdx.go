// Package vhdx reads fixed and dynamic VHDX disks ([MS-VHDX]).
//
// go-vhdx is not used because it takes a failed read of a table for zeros, checks
// no checksum, and does not show which blocks are allocated.
package vhdx

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"extlab/internal/zero"
	"extlab/parsers/disk/internal/media"
)

const kib, mib = 1 << 10, 1 << 20

// GUIDs as they are stored.
const (
	regionTable    = "\x66\x77\xc2\x2d\x23\xf6\x00\x42\x9d\x64\x11\x5e\x9b\xfd\x4a\x08"
	regionMetadata = "\x06\xa2\x7c\x8b\x90\x47\x9a\x4b\xb8\xfe\x57\x5f\x05\x0f\x88\x6e"
	itemParameters = "\x37\x67\xa1\xca\x36\xfa\x43\x4d\xb3\xb6\x33\xf0\xaa\x44\xe7\x6b"
	itemDiskSize   = "\x24\x42\xa5\x2f\x1b\xcd\x76\x48\xb2\x11\x5d\xbe\xd8\x3b\xf4\xb8"
	itemSectorSize = "\x1d\xbf\x41\x81\x6f\xa9\x09\x47\xba\x47\xf2\x33\xa8\xfa\xab\x5f"
)

var le = binary.LittleEndian

type disk struct {
	name                        string
	file                        media.Media
	pages                       media.Paged
	table, tableSize, metadata  int64
	size, blockSize, sectorSize int64
}

// Detect reports whether m starts like a VHDX.
func Detect(m media.Media) bool { return media.Has(m, 0, "vhdxfile") }

// Open gives the disk.
func Open(m media.Media, host media.Host) (media.Media, error) {
	d := &disk{name: host.Name, file: m, pages: host.Cache.Paged(m)}
	headers := soundCopies(m, "head", 64*kib, 4*kib, host.Warn)
	regions := soundCopies(m, "regi", 192*kib, 64*kib, host.Warn)
	if len(headers) == 0 || len(regions) == 0 {
		return nil, errors.New("both copies of its header or region table are damaged; get another copy of the file")
	}
	current := headers[0]
	if other := headers[len(headers)-1]; le.Uint64(other[8:]) > le.Uint64(current[8:]) {
		current = other
	}
	if logPending(m, current) {
		return nil, errors.New("its log holds writes that were never applied; apply them with `qemu-img check -r all` on a copy")
	}
	if err := d.readRegions(regions[0]); err != nil {
		return nil, err
	}
	if err := d.readMetadata(); err != nil {
		return nil, err
	}
	return media.Map(d.size, d.locate), nil
}

// soundCopies gives those of a structure's two copies that pass their checksum.
func soundCopies(m media.Media, signature string, offset, size int64, warn media.Warn) (copies [][]byte) {
	for _, at := range []int64{offset, offset + 64*kib} {
		if b, err := media.Read(m, at, size); err == nil && string(b[:4]) == signature {
			sum := le.Uint32(b[4:])
			if clear(b[4:8]); crc32.Checksum(b, crc32.MakeTable(crc32.Castagnoli)) == sum {
				copies = append(copies, b)
				continue
			}
		}
		warn("the VHDX header copy at byte %d is damaged", at)
	}
	return copies
}

// logPending reports whether the log has an entry of the session that the header names.
func logPending(m media.Media, header []byte) bool {
	session, size, start := header[48:64], int64(le.Uint32(header[68:])), int64(le.Uint64(header[72:]))
	if zero.All(session) {
		return false
	}
	for at := int64(0); at < size; at += 4 * kib {
		entry, err := media.Read(m, start+at, 48)
		if err != nil || string(entry[:4]) == "loge" && bytes.Equal(entry[32:], session) {
			return true
		}
	}
	return false
}

func (d *disk) readRegions(b []byte) error {
	for i := range min(le.Uint32(b[8:]), 2047) {
		e := b[16+32*i:]
		offset, required := int64(le.Uint64(e[16:])%media.MaxSize), e[28]&1 != 0
		switch id := string(e[:16]); {
		case id == regionTable:
			d.table, d.tableSize = offset, int64(le.Uint32(e[24:]))
		case id == regionMetadata:
			d.metadata = offset
		case required:
			return fmt.Errorf("it needs an unknown region (%x); try `qemu-img convert -O raw`", id)
		}
	}
	return nil
}

func (d *disk) readMetadata() error {
	b, err := media.Read(d.file, d.metadata, 64*kib)
	if err != nil {
		return err
	}
	items := map[string]uint64{}
	for i := range int(min(le.Uint16(b[10:]), 2047)) {
		e := b[32+32*i:]
		if value, err := media.Read(d.file, d.metadata+int64(le.Uint32(e[16:])), 8); err == nil {
			items[string(e[:16])] = le.Uint64(value)
		}
	}
	const hasParent = 2 << 32
	if items[itemParameters]&hasParent != 0 {
		return errors.New("it is a differencing VHDX, which is not supported; merge copies of it and its parent with Hyper-V's Merge-VHD")
	}
	d.size, d.blockSize, d.sectorSize = int64(items[itemDiskSize]), int64(uint32(items[itemParameters])), int64(uint32(items[itemSectorSize]))
	if string(b[:8]) != "metadata" || d.size <= 0 || d.size > media.MaxSize || d.sectorSize != 512 && d.sectorSize != 4096 ||
		d.blockSize < mib || d.blockSize > 256*mib || d.blockSize&(d.blockSize-1) != 0 {
		return fmt.Errorf("its metadata at byte %d is damaged; get another copy of the file", d.metadata)
	}
	return nil
}

func (d *disk) locate(offset int64) (media.Run, error) {
	block, within := offset/d.blockSize, offset%d.blockSize
	// The table has one entry for a sector bitmap after every 2^23 sectors.
	index := block + offset/(d.sectorSize<<23)
	if index*8 >= d.tableSize {
		return media.Run{Length: d.size - offset}, fmt.Errorf("%q: the block table ends before byte %d of the disk", d.name, offset)
	}
	run := media.Run{Length: d.blockSize - within}
	b, err := d.pages.Peek(d.table+index*8, 8)
	if err != nil {
		return run, fmt.Errorf("%q: the table entry of block %d: %w", d.name, block, err)
	}
	const notPresent, undefined, zero, unmapped, unmappedDraft, present = 0, 1, 2, 3, 5, 6
	entry := le.Uint64(b)
	switch start := entry &^ (mib - 1); entry % mib {
	case notPresent, undefined, zero, unmapped, unmappedDraft:
		return run, nil
	case present:
		if start != 0 && start < media.MaxSize {
			run.Source, run.Offset = d.file, int64(start)+within
			return run, nil
		}
	}
	return run, fmt.Errorf("%q: the table entry of block %d (%#x) is damaged", d.name, block, entry)
}
