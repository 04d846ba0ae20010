package filetype

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"math"
)

// ELF: the System V ABI, chapters 4 and 5. The file ends where its last table, segment or section
// does. Code and data carry no checksum, so only the tables can be checked.

type elfFile struct {
	*source
	order binary.ByteOrder
	word  int // 4 or 8 bytes
	size  int64
}

// elfTable locates the program headers or the section headers.
type elfTable struct{ offset, entrySize, count int64 }

type elfSection struct {
	name, link, info int64
	kind             elf.SectionType
	offset, size     int64
	loaded           bool
}

func measureELF(s *source) (Found, bool) {
	ident, ok := s.take(elf.EI_NIDENT)
	if !ok || ident[elf.EI_CLASS]-1 > 1 || ident[elf.EI_DATA]-1 > 1 || ident[elf.EI_VERSION] != 1 {
		return Found{}, false
	}
	f := &elfFile{source: s, order: le, word: 4 * int(ident[elf.EI_CLASS])}
	if elf.Data(ident[elf.EI_DATA]) == elf.ELFDATA2MSB {
		f.order = be
	}
	head, ok := s.take(24 + 3*f.word)
	if !ok || f.order.Uint32(head[4:]) != 1 {
		return Found{}, false
	}
	half := func(i int) int64 { return int64(f.order.Uint16(head[12+3*f.word+2*i:])) }
	segments := elfTable{f.address(head[8+f.word:]), half(1), half(2)}
	sections, names := elfTable{f.address(head[8+2*f.word:]), half(3), half(4)}, half(5)
	checked := "its program headers alone"
	if sections.offset != 0 {
		checked = "its section headers and string tables"
		ok = f.sections(sections, names, &segments)
	}
	if !ok || !f.segments(segments) {
		return Found{}, false
	}
	f.moduleSignature()
	return foundWhole(f.size, "elf", checked), true
}

// moduleSignature makes the file cover the signature that is appended to a Linux kernel module. That is a PKCS #7
// message, then twelve bytes that end with its length, then a line of text (linux/module_signature.h).
func (f *elfFile) moduleSignature() {
	const sequence, marker, headerBytes, infoBytes = "\x30\x82", "~Module signature appended~\n", 4, 12
	header, footer := make([]byte, headerBytes), make([]byte, infoBytes+len(marker))
	if f.size+headerBytes > f.limit() || !f.readAt(header, f.size) || string(header[:2]) != sequence {
		return
	}
	length := headerBytes + int64(be.Uint16(header[2:]))
	if f.readAt(footer, f.size+length) && string(footer[infoBytes:]) == marker &&
		int64(be.Uint32(footer[infoBytes-4:])) == length {
		f.size += length + int64(len(footer))
	}
}

// address reads a word. One too large for an int64 comes out negative, which extend refuses.
func (f *elfFile) address(data []byte) int64 {
	if f.word == 4 {
		return int64(f.order.Uint32(data))
	}
	return int64(f.order.Uint64(data))
}

// extend makes the file cover a range.
func (f *elfFile) extend(offset, size int64) bool {
	if size == 0 {
		return true
	}
	f.size = max(f.size, offset+size)
	return offset >= 0 && size > 0 && size <= f.limit()-offset
}

// each passes a table's entries to visit, until it returns false.
func (f *elfFile) each(t elfTable, entrySize int, visit func(entry []byte) bool) bool {
	if t.count == 0 {
		return true
	}
	if t.entrySize != int64(entrySize) || t.count < 0 || t.count > maxParts || !f.extend(t.offset, t.count*t.entrySize) {
		return false
	}
	f.seek(t.offset)
	for range t.count {
		if entry, ok := f.take(entrySize); !ok || !visit(entry) {
			return false
		}
	}
	return true
}

func (f *elfFile) segments(t elfTable) bool {
	hasSections := f.size > 0
	return f.each(t, 8+6*f.word, func(entry []byte) bool {
		offset, size := f.address(entry[f.word:]), f.address(entry[4*f.word:])
		// A file of debugging data keeps the headers of segments that it does not hold.
		if hasSections && elf.ProgType(f.order.Uint32(entry)) != elf.PT_LOAD {
			return true
		}
		if !f.extend(offset, size) {
			return false
		}
		return elf.ProgType(f.order.Uint32(entry)) != elf.PT_DYNAMIC || f.dynamic(offset, size)
	})
}

// dynamic checks that a dynamic segment begins with a tag and ends with the null entry.
func (f *elfFile) dynamic(offset, size int64) bool {
	first, last := make([]byte, f.word), make([]byte, f.word)
	return f.readAt(first, offset) && f.readAt(last, offset+size-2*int64(f.word)) &&
		f.address(first) > 0 && f.address(first) <= math.MaxInt32 && f.address(last) == 0
}

func (f *elfFile) sectionHeaders(t elfTable) (all []elfSection, ok bool) {
	ok = f.each(t, 16+6*f.word, func(entry []byte) bool {
		links := entry[8+4*f.word:]
		s := elfSection{
			name: int64(f.order.Uint32(entry)), kind: elf.SectionType(f.order.Uint32(entry[4:])),
			offset: f.address(entry[8+2*f.word:]), size: f.address(entry[8+3*f.word:]),
			link: int64(f.order.Uint32(links)), info: int64(f.order.Uint32(links[4:])),
			loaded: elf.SectionFlag(f.address(entry[8:]))&elf.SHF_ALLOC != 0,
		}
		all = append(all, s)
		alignment := f.address(links[8:])
		return (s.kind == elf.SHT_NULL) == (len(all) == 1) && alignment&(alignment-1) == 0
	})
	return all, ok
}

func (f *elfFile) sections(t elfTable, names int64, segments *elfTable) bool {
	// Counts too large for the file header are kept in the first section header.
	first, ok := f.sectionHeaders(elfTable{t.offset, t.entrySize, 1})
	if !ok {
		return false
	}
	if t.count == 0 {
		t.count = first[0].size
	}
	if names == int64(elf.SHN_XINDEX) {
		names = first[0].link
	}
	if segments.count == math.MaxUint16 {
		segments.count = first[0].info
	}
	all, ok := f.sectionHeaders(t)
	if !ok || names >= t.count || names != 0 && all[names].kind != elf.SHT_STRTAB {
		return false
	}
	for _, s := range all[1:] {
		if s.link >= t.count || names != 0 && s.name >= all[names].size || s.kind != elf.SHT_NOBITS && !f.extend(s.offset, s.size) {
			return false
		}
	}
	budget := f.size // real tables do not overlap
	for _, s := range all {
		if s.kind == elf.SHT_STRTAB && s.size > 0 {
			if budget -= s.size; budget < 0 || !f.stringTable(s) {
				return false
			}
		}
	}
	return true
}

// stringTable checks that a section holds terminated names, with no empty ones but at its ends.
func (f *elfFile) stringTable(s elfSection) bool {
	const gap = "\x00\x00\x00\x00"
	end := s.offset + s.size
	if f.seek(s.offset); !f.accept("\x00") {
		return false
	}
	// Tools that edit a library's search path blank parts of the loaded table.
	if !s.loaded && f.find(gap, end-int64(len(gap))) {
		padding, ok := f.take(int(min(end-f.pos(), 64)))
		return ok && f.pos() == end && len(bytes.Trim(padding, "\x00")) == 0
	}
	f.seek(end - 1)
	return f.accept("\x00")
}
