package layout

import (
	"fmt"

	"extlab/internal/ondisk"
	"extlab/parsers/ext"
)

// DirectoryBlock labels a block of entries, or of the hash index, with the leftovers in its slack.
func (s *Sheet) DirectoryBlock(format ext.EntryFormat) {
	const infoAt = 2 * ondisk.DotSize
	_, _, dots := ext.Dots(s.data)
	info, infoSize := read[ondisk.IndexInfo](s, infoAt), ondisk.Size[ondisk.IndexInfo]()
	first, indexEnd := read[ondisk.Entry](s, 0), 0
	coversBlock := *first == ondisk.Entry{RecLen: first.RecLen} && first.RecLen.Int() == len(s.data)&0xFFFF
	switch {
	case dots && info.ReservedZero.Get() == 0 && int(info.InfoLength) == infoSize && s.isIndex(infoAt+infoSize):
		s.declareIn("hash index", infoAt, describe[ondisk.IndexInfo](meanings{"hash_version": hashNames})...)
		indexEnd = s.index(infoAt + infoSize)
	case coversBlock && s.isIndex(ondisk.EntrySize):
		indexEnd = s.index(ondisk.EntrySize)
	case ext.HasEntryTail(s.data):
		tail := describe[ondisk.EntryTail](meanings{"det_reserved_ft": magic(ondisk.EntryTailType)})
		s.declareIn("tail", len(s.data)-ondisk.EntryTailSize, tail...)
	}
	s.entries(0, indexEnd, format)
}

// entries labels the chain of entries from start to the end of the data. Nothing before slack is a leftover.
func (s *Sheet) entries(start, slack int, format ext.EntryFormat) {
	header := entryHeader(format)
	broken := format.Parse(s.data[start:], func(e ext.Entry) {
		at := start + e.Offset
		if e.Slack && at < slack {
			return
		}
		name, part := s.bytes(at+ondisk.EntrySize, int(read[ondisk.Entry](s, at).NameLen)), "entry "
		if e.Slack {
			part = "leftover of entry "
		}
		s.within(part+quote(e.Name), func() {
			s.stretch(s.declare(at, header...), len(name), "name", quote(name))
		})
	})
	// Entries with no name hold free space.
	for at := start; at+ondisk.EntrySize <= len(s.data) && (broken < 0 || at < start+broken); {
		d := read[ondisk.Entry](s, at)
		if d.NameLen == 0 {
			s.declareIn("empty entry", at, header...)
		}
		if d.RecLen.Get() == 0 {
			break
		}
		at += d.RecLen.Int()
	}
	if broken >= 0 {
		s.declareIn("the chain of entries breaks here", start+broken, header...)
	}
}

func entryHeader(format ext.EntryFormat) []member {
	members := describe[ondisk.Entry](meanings{
		"rec_len":   func(_ *Sheet, f Field) string { return place(f.start + int(f.Value)) },
		"file_type": oneOf("none", "file", "directory", "char_device", "block_device", "fifo", "socket", "symlink"),
	})
	if kind := &members[len(members)-1]; !format.HasTypes {
		kind.about, kind.decode = "not used without the filetype feature", nil
	}
	return members
}

// isIndex reports whether a struct dx_countlimit at an offset fills the block, with or without a tail.
func (s *Sheet) isIndex(at int) bool {
	d := read[ondisk.IndexStart](s, at)
	limit, count, room := d.Limit.Int(), d.Count.Int(), (len(s.data)-at)/ondisk.IndexSlotSize
	return (limit == room || limit == room-1) && count >= 1 && count <= limit
}

// index labels the slots from at, and returns the offset after those in use.
func (s *Sheet) index(at int) int {
	d := read[ondisk.IndexStart](s, at)
	s.declareIn("hash index", at, describe[ondisk.IndexStart](nil)...)
	for slot := 1; slot < d.Count.Int(); slot++ {
		s.declareIn("hash index", at+slot*ondisk.IndexSlotSize,
			member{fmt.Sprint("hash ", slot), 4, "names from this hash on", hexadecimal},
			member{fmt.Sprint("block ", slot), 4, "are in this block of the directory", nil})
	}
	s.declareIn("tail", at+d.Limit.Int()*ondisk.IndexSlotSize, describe[ondisk.IndexTail](nil)...)
	return at + d.Count.Int()*ondisk.IndexSlotSize
}
