// Package layout names each byte of the structures of ext and jbd2, as package ondisk describes them.
package layout

import (
	"cmp"
	"encoding/binary"
	"slices"
	"time"

	"extlab/internal/ondisk"
	"extlab/internal/zero"
)

// Field is a stretch of a structure's bytes. The fields of a structure tile it.
type Field struct {
	Offset int
	Bytes  []byte
	// Part is the smaller structure that it belongs to, such as "extent 0", or "".
	Part, Name string
	// Value is the bytes as an integer, if Numeric.
	Value   uint64
	Numeric bool
	Meaning string

	// follows says that it only goes on counting from the field before.
	follows bool
	start   int // of its structure
}

// Sheet gathers the fields of some bytes. Whatever they hold, it stays within them.
type Sheet struct {
	data   []byte
	zone   *time.Location
	order  binary.ByteOrder
	part   string
	fields []Field
}

// New starts on data. Times are spelled in zone.
func New(data []byte, zone *time.Location) *Sheet {
	return &Sheet{data: data, zone: zone, order: binary.LittleEndian}
}

// decoder says what a field's value means, or "" if the value says it all.
type decoder func(s *Sheet, f Field) string

// member is a field in the declaration of a structure. One without a name is passed over.
type member struct {
	name   string
	size   int
	about  string
	decode decoder
}

// bytes returns as much of a range as there is.
func (s *Sheet) bytes(at, size int) []byte {
	at = min(at, len(s.data))
	return s.data[at:min(at+size, len(s.data))]
}

// uint returns an integer of 1, 2, 4 or 8 bytes, or 0 if it lies past the end.
func (s *Sheet) uint(at, size int) uint64 {
	switch raw := s.bytes(at, size); {
	case len(raw) < size:
		return 0
	case size == 1:
		return uint64(raw[0])
	case size == 2:
		return uint64(s.order.Uint16(raw))
	case size == 4:
		return uint64(s.order.Uint32(raw))
	default:
		return s.order.Uint64(raw)
	}
}

// read returns the structure at an offset. What lies past the end reads as zero.
func read[T any](s *Sheet, at int) *T { return new(ondisk.Padded[T](s.bytes(at, ondisk.Size[T]()))) }

// declare adds members that lie end to end, as far as the data goes, and returns the offset after them.
func (s *Sheet) declare(at int, members ...member) int {
	start := at
	for _, m := range members {
		if at+m.size > len(s.data) {
			break
		}
		f := Field{Offset: at, Bytes: s.bytes(at, m.size), Part: s.part, Name: m.name, Meaning: m.about, start: start}
		if f.Numeric = m.size == 1 || m.size == 2 || m.size == 4 || m.size == 8; f.Numeric {
			f.Value = s.uint(at, m.size)
		}
		if m.decode != nil {
			f.Meaning = join(m.about, ": ", m.decode(s, f))
		}
		if m.name != "" {
			s.fields = append(s.fields, f)
		}
		at += m.size
	}
	return at
}

// stretch adds bytes that are no number.
func (s *Sheet) stretch(at, size int, name, meaning string) {
	if raw := s.bytes(at, size); len(raw) > 0 {
		s.fields = append(s.fields, Field{Offset: at, Bytes: raw, Part: s.part, Name: name, Meaning: meaning})
	}
}

// within runs label with its fields in a part of the present one.
func (s *Sheet) within(part string, label func()) {
	outer := s.part
	s.part = join(outer, ", ", part)
	label()
	s.part = outer
}

// upTo runs label as if the data ended at end.
func (s *Sheet) upTo(end int, label func()) {
	whole := s.data
	s.data = s.bytes(0, end)
	label()
	s.data = whole
}

// declareIn declares members in a part of the present one.
func (s *Sheet) declareIn(part string, at int, members ...member) {
	s.within(part, func() { s.declare(at, members...) })
}

func join(first, separator, second string) string {
	if first == "" || second == "" {
		return first + second
	}
	return first + separator + second
}

// Fields returns the fields in order, with the bytes between them as "unused".
// Where damage makes two overlap, the first is kept. It returns nil if there are none.
func (s *Sheet) Fields() (tiled []Field) {
	if len(s.fields) == 0 {
		return nil
	}
	slices.SortStableFunc(s.fields, func(a, b Field) int { return cmp.Compare(a.Offset, b.Offset) })
	at, part := 0, ""
	fill := func(end int) {
		if gap := s.data[at:end]; len(gap) > 0 {
			f := Field{Offset: at, Bytes: gap, Part: part, Name: "unused"}
			if !zero.All(gap) {
				f.Meaning = "not zero: |" + string(printable(gap[:min(len(gap), rowBytes)])) + "|"
			}
			tiled = append(tiled, f)
		}
	}
	for _, f := range s.fields {
		if f.Offset >= at {
			fill(f.Offset)
			tiled, at, part = append(tiled, f), f.Offset+len(f.Bytes), f.Part
		}
	}
	fill(len(s.data))
	return tiled
}
