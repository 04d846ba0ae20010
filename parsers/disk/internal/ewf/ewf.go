// Package ewf reads the Expert Witness format, version 1 (E01 and S01), as the
// libewf project documents it.
package ewf

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"extlab/parsers/disk/internal/media"
)

const (
	signature = "EVF\x09\x0d\x0a\xff\x00"
	// maxAbsent is how many names in a row are tried before the set is taken to end.
	maxAbsent = 32
)

// Set is an opened set of segment files.
type Set struct {
	// Media fails on sectors that the acquisition could not read.
	Media media.Media
	// Stored has whatever was put in their place, and is what the hashes cover.
	Stored    media.Media
	MD5, SHA1 []byte // nil if not recorded
}

// reader gathers a set from its sections.
type reader struct {
	Set
	host media.Host
	geometry
	tables     []*table // in order; nil stands for a gap of unknown length
	done       bool     // the last segment's last section was seen
	sections   int
	badSectors []sectorRange
	scratch    []byte   // a chunk, for salvage
	losses     []string // why there are gaps
}

// Detect reports whether m starts like a segment file.
func Detect(m media.Media) bool { return media.Has(m, 0, signature) }

// Open reads the set whose first segment is m. Chunk tables are read when first needed.
func Open(m media.Media, host media.Host) (*Set, error) {
	if n := segmentNumber(m); n > 1 {
		return nil, fmt.Errorf("it is segment %d of a set; give the first segment (.E01)", n)
	}
	r := &reader{host: host}
	if err := r.readSegments(m); err != nil {
		return nil, err
	}
	if r.chunkSize == 0 {
		return nil, errors.New("its volume section is missing or damaged, so the size of its chunks is unknown; try `ewfrecover`")
	}
	r.Stored = r.place()
	r.Media = r.maskBadSectors()
	return &r.Set, nil
}

func segmentNumber(m media.Media) int {
	b, err := media.Read(m, 0, fileHeaderSize)
	if err != nil || string(b[:8]) != signature {
		return 0
	}
	return int(le.Uint16(b[9:]))
}

func (r *reader) readSegments(first media.Media) error {
	more, err := r.readSegment(first, r.host.Name)
	var absent []string
	for n := 2; err == nil && !r.done && len(absent) < maxAbsent; n++ {
		name := segmentName(r.host.Name, n)
		if name == "" {
			break
		}
		m, openErr := r.host.Open(name)
		if errors.Is(openErr, fs.ErrNotExist) {
			absent = append(absent, name)
			continue
		}
		for _, name := range absent {
			r.lose("segment %q is missing", name)
		}
		absent, more = nil, false
		switch {
		case errors.Is(openErr, media.ErrOutside):
			return openErr
		case openErr != nil:
			r.lose("segment %v", openErr)
		case segmentNumber(m) != n:
			r.lose("%q is not segment %d of an E01 set", name, n)
		default:
			more, err = r.readSegment(m, name)
		}
	}
	if more && len(absent) > 0 {
		r.lose("segment %q is missing, with any after it", absent[0])
	} else if more {
		r.lose("further segments cannot be found unless the files are named .E01, .E02 and so on")
	}
	return err
}

// lose notes that an unknown number of chunks is missing at this point.
func (r *reader) lose(format string, args ...any) {
	r.losses = append(r.losses, fmt.Sprintf(format, args...))
	r.host.Warn(format, args...)
	r.tables = append(r.tables, nil)
}

// segmentName counts E01 to E99, then EAA to ZZZ, in the case of the first name.
// It gives "" if there can be no such name.
func segmentName(first string, n int) string {
	suffix := path.Ext(first)
	if len(suffix) != 4 || suffix[2:] != "01" {
		return ""
	}
	stem, letter, a := strings.TrimSuffix(first, suffix), int(suffix[1]), int('A')
	if letter >= 'a' {
		a = 'a'
	}
	if n < 100 {
		return fmt.Sprintf("%s.%c%02d", stem, letter, n)
	}
	n -= 100
	if letter += n / (26 * 26); letter >= a+26 {
		return ""
	}
	return fmt.Sprintf("%s.%c%c%c", stem, letter, a+n/26%26, a+n%26)
}

// place lays the tables over the media. A table does not record its first chunk, so
// those before the first gap count from the start and those after the last gap from
// the end; any between two gaps cannot be placed.
func (r *reader) place() media.Media {
	total := (r.size + r.chunkSize - 1) / r.chunkSize
	c := &chunks{geometry: r.geometry}
	front := int64(0)
	for _, t := range r.tables {
		if t == nil {
			break
		}
		t.first, front = front, front+t.count
		c.tables = append(c.tables, t)
	}
	back := total
	if r.done && len(c.tables) < len(r.tables) {
		var tail []*table
		for _, t := range slices.Backward(r.tables) {
			if t == nil || back-t.count < front {
				break
			}
			back -= t.count
			t.first, tail = back, append(tail, t)
		}
		slices.Reverse(tail)
		c.tables = append(c.tables, tail...)
	}
	if front < back {
		why := cmp.Or(strings.Join(r.losses[:min(len(r.losses), 3)], "; "), "the set lists too few chunks")
		c.lost = fmt.Errorf("bytes %d to %d of the media cannot be read: %s", front*r.chunkSize, min(back*r.chunkSize, r.size)-1, why)
		r.host.Warn("%v", c.lost)
	} else if front > total {
		r.host.Warn("the set lists %d chunks, but its media has room for %d; the rest are ignored", front, total)
	}
	c.unpacked = r.host.Cache.Chunks(r.size, r.chunkSize, c.unpack)
	return media.Map(r.size, c.locate)
}

// maskBadSectors makes the sectors that the acquisition could not read unreadable
// here too: the filler in their place is not evidence.
func (r *reader) maskBadSectors() media.Media {
	slices.SortFunc(r.badSectors, func(a, b sectorRange) int { return cmp.Compare(a.first, b.first) })
	var parts []media.Media
	var at, total int64
	for _, bad := range r.badSectors {
		start, end := max(at, bad.first*r.sectorSize), min(r.size, (bad.first+bad.count)*r.sectorSize)
		if start < end {
			err := fmt.Errorf("bytes %d to %d of the media could not be read when it was acquired", start, end-1)
			parts = append(parts, media.Section(r.Stored, at, start-at), media.Missing(end-start, err))
			at, total = end, total+end-start
		}
	}
	if total == 0 {
		return r.Stored
	}
	r.host.Warn("%d bytes could not be read when the media was acquired, the first at byte %d", total, parts[0].Size())
	return media.Join(append(parts, media.Section(r.Stored, at, r.size-at)))
}
