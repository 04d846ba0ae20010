package ewf

import (
	"encoding/binary"
	"fmt"
	"hash/adler32"

	"extlab/internal/zero"
	"extlab/parsers/disk/internal/media"
)

const (
	fileHeaderSize = 13
	descriptorSize = 76

	maxChunkSize  = 128 << 20 // 32768 sectors of 4096 bytes
	maxSections   = 1 << 20
	maxBadSectors = 1 << 20 // ranges
)

var le = binary.LittleEndian

type geometry struct {
	size, chunkSize, sectorSize int64
	id                          [16]byte
	smart                       bool // the first layout, whose tables have no checksum
}

type sectorRange struct{ first, count int64 }

type segment struct {
	name  string
	file  media.Media
	pages media.Paged
}

// section has the offsets of its data, after the descriptor.
type section struct {
	kind       string
	start, end int64
}

// checked reads length bytes that end in the Adler-32 of the rest, or gives nil.
func (s *segment) checked(offset, length int64) []byte {
	b, err := media.Read(s.file, offset, length)
	if err != nil || adler32.Checksum(b[:length-4]) != le.Uint32(b[length-4:]) {
		return nil
	}
	return b
}

func (s *segment) section(offset int64) (section, bool) {
	b := s.checked(offset, descriptorSize)
	if b == nil {
		return section{}, false
	}
	return section{zero.Terminated(b[:16]), offset + descriptorSize, int64(le.Uint64(b[16:]) % media.MaxSize)}, true
}

// readSegment follows one file's chain of sections, and reports whether it promises another file.
func (r *reader) readSegment(m media.Media, name string) (more bool, err error) {
	s := &segment{name, m, r.host.Cache.Paged(m)}
	var untabled *section // chunks whose table has not come yet
	var previous *table   // the table just before, which a table2 mirrors
	for offset := int64(fileHeaderSize); ; {
		if r.sections++; r.sections > maxSections {
			return false, fmt.Errorf("it has more than the limit of %d sections", maxSections)
		}
		sec, ok := s.section(offset)
		if sec.kind == "table" || sec.kind == "table2" {
			if previous = r.addTable(s, sec, untabled, previous); previous != nil {
				untabled = nil
			}
		} else {
			previous = nil
			r.salvage(s, untabled)
			untabled = nil
		}
		switch sec.kind {
		case "next", "done":
			r.done = sec.kind == "done"
			return !r.done, r.host.Context.Err()
		case "sectors":
			untabled = &sec
		case "volume", "disk", "data":
			if err := r.readVolume(s, sec); err != nil {
				return false, err
			}
		case "hash", "digest":
			r.readHashes(s, sec)
		case "error2":
			r.readBadSectors(s, sec)
		}
		if !ok || sec.end < sec.start {
			r.salvage(s, untabled)
			r.lose("%q is truncated or damaged from byte %d", name, min(offset, m.Size()))
			return false, r.host.Context.Err()
		}
		offset = sec.end
	}
}

// readVolume takes the first sound copy; the later ones show whether a segment belongs.
func (r *reader) readVolume(s *segment, sec section) error {
	const smartSize, fullSize = 94, 1052
	g := geometry{smart: sec.end-sec.start == smartSize}
	length := int64(fullSize)
	if g.smart {
		length = smartSize
	}
	b := s.checked(sec.start, length)
	if b == nil {
		if r.chunkSize == 0 {
			r.host.Warn("the %s section at byte %d of %q is damaged", sec.kind, sec.start, s.name)
		}
		return nil
	}
	perChunk, sectorSize, sectors := uint64(le.Uint32(b[8:])), uint64(le.Uint32(b[12:])), uint64(le.Uint32(b[16:]))
	if !g.smart {
		sectors, g.id = le.Uint64(b[16:]), [16]byte(b[64:])
	}
	if r.chunkSize != 0 {
		// Not every writer fills these in.
		if g.id != r.id && g.id != [16]byte{} && r.id != [16]byte{} || sectors != 0 && sectors*sectorSize != uint64(r.size) {
			return fmt.Errorf("segment %q belongs to another acquisition; move it away or put the right one in its place", s.name)
		}
		return nil
	}
	if perChunk*sectorSize < 512 || perChunk*sectorSize > maxChunkSize || sectors > media.MaxSize/sectorSize {
		return fmt.Errorf("it declares %d sectors of %d bytes, %d to a chunk, which is past the limits", sectors, sectorSize, perChunk)
	}
	g.size, g.chunkSize, g.sectorSize = int64(sectors*sectorSize), int64(perChunk*sectorSize), int64(sectorSize)
	r.geometry = g
	return nil
}

func (r *reader) readHashes(s *segment, sec section) {
	length := int64(36)
	if sec.kind == "digest" {
		length = 80
	}
	b := s.checked(sec.start, length)
	if b == nil {
		r.host.Warn("the stored hash at byte %d of %q is damaged", sec.start, s.name)
		return
	}
	if !zero.All(b[:16]) {
		r.MD5 = b[:16]
	}
	if sec.kind == "digest" && !zero.All(b[16:36]) {
		r.SHA1 = b[16:36]
	}
}

func (r *reader) readBadSectors(s *segment, sec section) {
	const headerSize = 520
	var b []byte
	if h := s.checked(sec.start, headerSize); h != nil && int64(le.Uint32(h)) <= int64(maxBadSectors-len(r.badSectors)) {
		if le.Uint32(h) == 0 {
			return
		}
		b = s.checked(sec.start+headerSize, int64(le.Uint32(h))*8+4)
	}
	if b == nil {
		r.host.Warn("the list of sectors that could not be acquired, at byte %d of %q, is damaged; they will read as their filler", sec.start, s.name)
	}
	for ; len(b) >= 8; b = b[8:] {
		r.badSectors = append(r.badSectors, sectorRange{int64(le.Uint32(b)), int64(le.Uint32(b[4:]))})
	}
}
