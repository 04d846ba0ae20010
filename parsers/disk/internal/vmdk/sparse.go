package vmdk

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"sort"

	"extlab/parsers/disk/internal/media"
)

const (
	sparseMagic    = "KDMV"
	flagNewlines   = 1 << 0
	flagCompressed = 1 << 16
	markerSize     = 12
	maxGrainSize   = 16 << 20
)

var le = binary.LittleEndian

// header has its sizes and offsets in bytes.
type header struct {
	capacity, grainSize        int64
	descriptor, descriptorSize int64
	directory, firstGrain      int64
	tableEntries               int64
	compressed, hasFooter      bool
}

func readHeader(m media.Media, offset int64) (header, error) {
	b, err := media.Read(m, offset, sector)
	if err != nil {
		return header{}, err
	}
	sound := string(b[:4]) == sparseMagic && le.Uint32(b[4:]) <= 3
	sectors := func(at int) int64 {
		n := le.Uint64(b[at:])
		sound = sound && n <= media.MaxSize/sector
		return int64(n) * sector
	}
	flags := le.Uint32(b[8:])
	h := header{capacity: sectors(12), grainSize: sectors(20), descriptor: sectors(28), descriptorSize: sectors(36),
		tableEntries: int64(le.Uint32(b[44:])), firstGrain: sectors(64),
		compressed: flags&flagCompressed != 0, hasFooter: le.Uint64(b[56:]) == math.MaxUint64}
	if !h.hasFooter {
		h.directory = sectors(56)
	}
	if flags&flagNewlines != 0 && string(b[73:77]) != "\n \r\n" {
		return h, errors.New("its line ends were changed by a transfer in text mode; copy it again as binary")
	}
	if !sound || h.grainSize == 0 || h.grainSize > maxGrainSize || h.tableEntries == 0 || h.tableEntries > 1<<16 {
		return h, fmt.Errorf("its header at byte %d is damaged; get another copy of the file", offset)
	}
	return h, nil
}

type sparse struct {
	header
	name     string
	file     media.Media
	pages    media.Paged
	unpacked media.Media
	below    media.Media // the parent's share of this extent; nil for zeros
	// find gives where the grain holding offset is stored (or grainAbsent, or grainZeroed), and for how
	// many bytes from offset that answer holds.
	find func(offset int64) (stored, length int64, err error)
}

// What a table may say of a grain instead of where it is.
const (
	grainAbsent = 0 // the parent holds it, if there is one
	grainZeroed = 1
)

func openSparse(m media.Media, name string, alone bool, below media.Media, host media.Host) (media.Media, error) {
	h, err := readHeader(m, 0)
	if err != nil {
		return nil, err
	}
	s := &sparse{header: h, name: name, file: m, pages: host.Cache.Paged(m), below: below}
	s.find = s.findInTables
	if h.hasFooter {
		switch footer, err := readHeader(m, m.Size()-2*sector); {
		case err == nil && !footer.hasFooter:
			s.header = footer
		case !alone: // A descriptor could have one file walked thousands of times.
			return nil, errors.New("it has no footer, so it may be truncated")
		default:
			host.Warn("it has no footer, so it may be truncated; reading its grains in order")
			s.find = s.walkMarkers()
		}
	}
	s.unpacked = host.Cache.Chunks(s.capacity, s.grainSize, s.unpack)
	return media.Map(s.capacity, s.locate), nil
}

func (s *sparse) findInTables(offset int64) (stored, length int64, err error) {
	reach := s.tableEntries * s.grainSize // of one grain table
	b, err := s.pages.Peek(s.directory+offset/reach*4, 4)
	if err != nil {
		return 0, reach - offset%reach, err
	}
	table := int64(le.Uint32(b))
	if table <= grainZeroed {
		return table, reach - offset%reach, nil
	}
	length = s.grainSize - offset%s.grainSize
	if b, err = s.pages.Peek(table*sector+offset%reach/s.grainSize*4, 4); err != nil {
		return 0, length, err
	}
	if entry := int64(le.Uint32(b)); entry <= grainZeroed {
		return entry, length, nil
	}
	if stored = int64(le.Uint32(b)) * sector; stored < s.firstGrain {
		return 0, length, errors.New("its table entry points into the header")
	}
	return stored, length, nil
}

// walkMarkers finds the grains of a stream whose directory, which comes last, is lost.
// They are written in ascending order, so only what follows the last one is unknown.
func (s *sparse) walkMarkers() func(offset int64) (int64, int64, error) {
	type grain struct{ offset, stored int64 }
	var grains []grain
	for at, next := s.firstGrain, uint64(0); s.compressed; {
		b, err := media.Read(s.file, at, markerSize)
		if err != nil {
			break
		}
		value, size := le.Uint64(b), int64(le.Uint32(b[8:]))
		if size == 0 && value > 0 && value <= 1<<20 { // So many sectors of tables follow.
			at += (1 + int64(value)) * sector
			continue
		}
		if size == 0 || value < next || value >= uint64(s.capacity/sector) || int64(value)*sector%s.grainSize != 0 {
			break
		}
		grains, next = append(grains, grain{int64(value) * sector, at}), value+1
		at += (markerSize + size + sector - 1) / sector * sector
	}
	return func(offset int64) (int64, int64, error) {
		i := sort.Search(len(grains), func(i int) bool { return grains[i].offset+s.grainSize > offset })
		switch {
		case i == len(grains):
			return 0, s.capacity - offset, errors.New("the file is truncated before it")
		case offset < grains[i].offset:
			return 0, grains[i].offset - offset, nil
		}
		return grains[i].stored, s.grainSize - offset%s.grainSize, nil
	}
}

func (s *sparse) locate(offset int64) (media.Run, error) {
	stored, length, err := s.find(offset)
	switch {
	case err != nil:
		return media.Run{Length: length}, s.damage(offset, err)
	case stored == grainAbsent:
		return media.Run{Length: length, Source: s.below, Offset: offset}, nil
	case stored == grainZeroed:
		return media.Run{Length: length}, nil
	case s.compressed:
		return media.Run{Length: length, Source: s.unpacked, Offset: offset}, nil
	}
	return media.Run{Length: length, Source: s.file, Offset: stored + offset%s.grainSize}, nil
}

func (s *sparse) damage(offset int64, err error) error {
	return fmt.Errorf("%q: the grain at byte %d of the extent: %w", s.name, offset-offset%s.grainSize, err)
}

func (s *sparse) unpack(index int64, p []byte) error {
	if err := s.unpackGrain(index*s.grainSize, p); err != nil {
		return s.damage(index*s.grainSize, err)
	}
	return nil
}

func (s *sparse) unpackGrain(offset int64, p []byte) error {
	stored, _, err := s.find(offset)
	if err != nil || stored <= grainZeroed {
		clear(p)
		return err
	}
	marker, err := media.Read(s.file, stored, markerSize)
	if err != nil {
		return err
	}
	size := int64(le.Uint32(marker[8:]))
	if le.Uint64(marker) != uint64(offset/sector) || size > 2*s.grainSize+sector {
		return fmt.Errorf("the marker at byte %d of the file is damaged or belongs to another grain", stored)
	}
	packed, err := media.Read(s.file, stored+markerSize, size)
	if err != nil {
		return err
	}
	return media.Unpack(media.Unzlib, p, packed, s.grainSize)
}
