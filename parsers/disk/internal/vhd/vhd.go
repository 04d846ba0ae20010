// Package vhd reads fixed and dynamic disks in Microsoft's Virtual Hard Disk format.
package vhd

import (
	"encoding/binary"
	"errors"
	"fmt"

	"extlab/parsers/disk/internal/media"
)

const (
	cookie = "conectix"

	typeFixed        = 2
	typeDynamic      = 3
	typeDifferencing = 4

	unallocated = 0xffffffff
)

var be = binary.BigEndian

type footer struct {
	headerOffset, size int64
	kind               uint32
}

// sound checks the one's complement sum that is stored in b at offset at.
func sound(b []byte, at int) bool {
	var sum uint32
	for i, c := range b {
		if i < at || i >= at+4 {
			sum += uint32(c)
		}
	}
	return ^sum == be.Uint32(b[at:])
}

func readFooter(m media.Media, offset int64) (footer, bool) {
	b, err := media.Read(m, offset, 511)
	if err != nil || string(b[:8]) != cookie || !sound(b, 64) {
		return footer{}, false
	}
	f := footer{int64(be.Uint64(b[16:])), int64(be.Uint64(b[48:])), be.Uint32(b[60:])}
	return f, f.size >= 0 && f.size <= media.MaxSize
}

// lastFooter reads the footer at the end, which early versions made a byte short.
func lastFooter(m media.Media) (f footer, offset int64, ok bool) {
	offset = (m.Size() - 1) &^ 511
	f, ok = readFooter(m, offset)
	return f, offset, ok
}

// Detect reports whether m is a VHD. A fixed one is a raw disk and a footer, so that
// footer must give the right size: else it is only a file that the disk holds.
func Detect(m media.Media) bool {
	f, offset, ok := lastFooter(m)
	return media.Has(m, 0, cookie) || ok && (f.kind == typeFixed && f.size == offset || f.kind != typeFixed && media.Has(m, f.headerOffset, "cxsparse"))
}

// Open gives the disk.
func Open(m media.Media, host media.Host) (media.Media, error) {
	f, offset, ok := lastFooter(m)
	if !ok {
		if f, ok = readFooter(m, 0); !ok {
			return nil, errors.New("both copies of its footer are damaged; get another copy of the file")
		}
		host.Warn("the VHD footer at byte %d is missing or damaged, so the file may be truncated; using its copy", offset)
	}
	switch f.kind {
	case typeFixed:
		return media.Section(m, 0, f.size), nil
	case typeDynamic:
		return openDynamic(m, f, host)
	case typeDifferencing:
		return nil, errors.New("it is a differencing VHD, which is not supported; merge copies of it and its parent with Hyper-V's Merge-VHD or `VBoxManage clonemedium`")
	}
	return nil, fmt.Errorf("VHD type %d is unknown; try `qemu-img convert -O raw`", f.kind)
}

func openDynamic(m media.Media, f footer, host media.Host) (media.Media, error) {
	h, err := media.Read(m, f.headerOffset, 1024)
	if err != nil {
		return nil, err
	}
	table, entries, blockSize := int64(be.Uint64(h[16:])), int64(be.Uint32(h[28:])), int64(be.Uint32(h[32:]))
	if string(h[:8]) != "cxsparse" || !sound(h, 36) || table < 0 || table > media.MaxSize || blockSize < 512 || blockSize&(blockSize-1) != 0 {
		return nil, fmt.Errorf("its header at byte %d is damaged; get another copy of the file", f.headerOffset)
	}
	// Each block follows a bitmap of its sectors. Those not marked must hold zeros anyway.
	bitmapSize := (blockSize/512 + 4095) / 4096 * 512
	pages := host.Cache.Paged(m)
	return media.Map(f.size, func(offset int64) (media.Run, error) {
		block, within := offset/blockSize, offset%blockSize
		if block >= entries {
			return media.Run{Length: f.size - offset}, fmt.Errorf("%q: the block table ends before byte %d of the disk", host.Name, offset)
		}
		run := media.Run{Length: blockSize - within}
		b, err := pages.Peek(table+block*4, 4)
		if err != nil {
			return run, fmt.Errorf("%q: the table entry of block %d: %w", host.Name, block, err)
		}
		switch sector := int64(be.Uint32(b)); {
		case sector == unallocated:
		case sector*512 < f.headerOffset+1024:
			return run, fmt.Errorf("%q: the table entry of block %d points into the header", host.Name, block)
		default:
			run.Source, run.Offset = m, sector*512+bitmapSize+within
		}
		return run, nil
	}), nil
}
