package layout

import (
	"fmt"

	"extlab/parsers/ext"
)

const (
	entryHeaderSize = 8
	entryTailSize   = 12
	dotsSize        = 24
	indexEntrySize  = 8
)

// DirectoryBlock labels a block of entries, or of the hash index, with the leftovers in its slack.
func (s *Sheet) DirectoryBlock(format ext.EntryFormat) {
	_, _, dots := ext.Dots(s.data)
	indexEnd := 0
	switch {
	case dots && s.uint(dotsSize, 4) == 0 && s.uint(dotsSize+5, 1) == 8 && s.isIndex(dotsSize+8):
		s.within("hash index", func() { s.declare(dotsSize, indexInfo...) })
		indexEnd = s.index(dotsSize + 8)
	case s.uint(0, 4) == 0 && s.uint(6, 2) == 0 && s.count(4, 2) == len(s.data)&0xFFFF && s.isIndex(entryHeaderSize):
		indexEnd = s.index(entryHeaderSize)
	case ext.HasEntryTail(s.data):
		s.within("tail", func() { s.declare(len(s.data)-entryTailSize, entryTail...) })
	}
	s.entries(0, indexEnd, format)
}

// entries labels the chain of entries from start to the end of the data. Nothing before slack is a leftover.
func (s *Sheet) entries(start, slack int, format ext.EntryFormat) {
	broken := format.Parse(s.data[start:], func(e ext.Entry) {
		at := start + e.Offset
		if e.Slack && at < slack {
			return
		}
		name, part := s.bytes(at+entryHeaderSize, s.count(at+6, 1)), "entry "
		if e.Slack {
			part = "leftover of entry "
		}
		s.within(part+quote(e.Name), func() {
			s.stretch(s.declare(at, entryHeader(format)...), len(name), "name", quote(name))
		})
	})
	// Entries with no name hold free space.
	for at := start; at+entryHeaderSize <= len(s.data) && (broken < 0 || at < start+broken); {
		if s.uint(at+6, 1) == 0 {
			s.within("empty entry", func() { s.declare(at, entryHeader(format)...) })
		}
		length := s.count(at+4, 2)
		if length == 0 {
			break
		}
		at += length
	}
	if broken >= 0 {
		s.within("the chain of entries breaks here", func() { s.declare(start+broken, entryHeader(format)...) })
	}
}

func entryHeader(format ext.EntryFormat) []member {
	kind := member{"file_type", 1, "type", oneOf("none", "file", "directory", "char_device", "block_device", "fifo", "socket", "symlink")}
	if !format.HasTypes {
		kind = member{"file_type", 1, "not used without the filetype feature", nil}
	}
	next := func(_ *Sheet, f Field) string { return place(f.Offset - 4 + int(f.Value)) }
	return []member{{"inode", 4, "its inode", nil}, {"rec_len", 2, "reaches to", next}, {"name_len", 1, "length of the name", nil}, kind}
}

// isIndex reports whether a struct dx_countlimit at an offset fills the block, with or without a tail.
func (s *Sheet) isIndex(at int) bool {
	limit, count, room := s.count(at, 2), s.count(at+2, 2), (len(s.data)-at)/indexEntrySize
	return (limit == room || limit == room-1) && count >= 1 && count <= limit
}

// index labels the slots from at, and returns the offset after those in use.
func (s *Sheet) index(at int) int {
	limit, count := s.count(at, 2), s.count(at+2, 2)
	s.within("hash index", func() { s.declare(at, indexStart...) })
	for slot := 1; slot < count; slot++ {
		s.within("hash index", func() {
			s.declare(at+slot*indexEntrySize,
				member{fmt.Sprint("hash ", slot), 4, "names from this hash on", hexadecimal},
				member{fmt.Sprint("block ", slot), 4, "are in this block of the directory", nil})
		})
	}
	s.within("tail", func() {
		s.declare(at+limit*indexEntrySize, member{"dt_reserved", 4, "padding", nil}, member{"dt_checksum", 4, "checksum", hexadecimal})
	})
	return at + count*indexEntrySize
}

var indexInfo = []member{
	{"reserved_zero", 4, "padding", nil},
	{"hash_version", 1, "hash", hashNames},
	{"info_length", 1, "bytes in this header", nil},
	{"indirect_levels", 1, "levels of the index below this", nil},
	{"unused_flags", 1, "not used", nil},
}

var indexStart = []member{
	{"limit", 2, "slots in all", nil},
	{"count", 2, "slots in use", nil},
	{"block 0", 4, "block of the directory with the lowest hashes", nil},
}

var entryTail = []member{
	{"det_reserved_zero1", 4, "no inode", nil},
	{"det_rec_len", 2, "length", nil},
	{"det_reserved_zero2", 1, "no name", nil},
	{"det_reserved_ft", 1, "magic number", magic(0xDE)},
	{"det_checksum", 4, "checksum", hexadecimal},
}
