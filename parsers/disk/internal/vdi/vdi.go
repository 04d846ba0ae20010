// Package vdi reads VirtualBox's dynamic and fixed disks (VDICore.h in VirtualBox).
package vdi

import (
	"encoding/binary"
	"errors"
	"fmt"

	"extlab/parsers/disk/internal/media"
)

const (
	version11 = 0x00010001

	typeDynamic = 1
	typeFixed   = 2

	// An entry from blockZeroed up stands for a block that was discarded or never written.
	blockZeroed  = 0xfffffffe
	headerSize   = 456
	maxBlockSize = 256 << 20
)

var le = binary.LittleEndian

// Detect reports whether m has the signature, which follows a line of text that varies.
func Detect(m media.Media) bool { return media.Has(m, 64, "\x7f\x10\xda\xbe") }

// Open gives the disk.
func Open(m media.Media, host media.Host) (media.Media, error) {
	h, err := media.Read(m, 0, headerSize)
	if err != nil {
		return nil, err
	}
	word := func(at int) int64 { return int64(le.Uint32(h[at:])) }
	table, data, size := word(340), word(344), int64(le.Uint64(h[368:]))
	blockSize, blockExtra, blocks := word(376), word(380), word(384)
	const flatten = "`VBoxManage clonemedium --format RAW`"
	switch kind := word(76); {
	case word(68) != version11:
		return nil, fmt.Errorf("VDI version %#x is not supported; convert it with %s", word(68), flatten)
	case kind != typeDynamic && kind != typeFixed:
		return nil, errors.New("it is a VirtualBox snapshot (a differencing disk), which is not supported; " +
			"flatten a copy of the machine with " + flatten)
	case size < 0 || size > media.MaxSize || blockSize < 512 || blockSize+blockExtra > maxBlockSize ||
		table < headerSize || data < table+4*blocks:
		return nil, errors.New("its header is damaged; get another copy of the file")
	}
	pages := host.Cache.Paged(m)
	return media.Map(size, func(offset int64) (media.Run, error) {
		block, within := offset/blockSize, offset%blockSize
		if block >= blocks {
			err := fmt.Errorf("%q: the block table ends before byte %d of the disk", host.Name, offset)
			return media.Run{Length: size - offset}, err
		}
		run := media.Run{Length: blockSize - within}
		b, err := pages.Peek(table+block*4, 4)
		if err != nil {
			return run, fmt.Errorf("%q: the table entry of block %d: %w", host.Name, block, err)
		}
		switch entry := int64(le.Uint32(b)); {
		case entry >= blockZeroed:
		case entry >= blocks:
			return run, fmt.Errorf("%q: the table entry of block %d is damaged", host.Name, block)
		default:
			run.Source, run.Offset = m, data+entry*(blockExtra+blockSize)+blockExtra+within
		}
		return run, nil
	}), nil
}
