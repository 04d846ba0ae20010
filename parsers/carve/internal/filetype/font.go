package filetype

import "extlab/parsers/internal/round"

// Fonts: Microsoft's OpenType specification, "The OpenType Font File", and the W3C's WOFF and WOFF2.

const maxFontTables = 62 // so many entries fit into a file's head

var fontMagic = magic("\x00\x01\x00\x00", "OTTO\x00", "true\x00", "ttcf\x00")

func fontHeader(head []byte) bool {
	if hasPrefix(head, "ttcf") {
		return be32(head[4:]) == 1<<16 || be32(head[4:]) == 2<<16
	}
	tables := be16(head[4:])
	ok := tables >= 4 && tables <= maxFontTables
	for i := int64(0); ok && i < tables; i++ {
		ok = printable(head[12+16*i:][:4])
	}
	return ok
}

// fontFile is a font, or a collection of fonts that share tables.
type fontFile struct {
	*source
	size   int64
	summed map[int64]bool // tables, by offset
	budget int64          // real tables do not overlap, so they are no larger in all than the file
}

func measureFont(s *source) (Found, bool) {
	const checked, maxFonts = "every table's checksum", 256
	f := &fontFile{source: s, summed: map[int64]bool{}}
	if !s.at("ttcf") {
		extension := "ttf"
		if s.at("OTTO") {
			extension = "otf"
		}
		ok := f.font(0)
		return foundWhole(f.end(), extension, checked), ok
	}
	head := s.field(12)
	version, fonts := be16(head[4:]), be32(head[8:])
	ok := fonts > 0 && fonts <= maxFonts
	for i := int64(0); ok && i < fonts; i++ {
		ok = f.font(be32(s.fieldAt(12+4*i, 4)))
	}
	if signature := s.fieldAt(12+4*min(fonts, maxFonts), 12); version == 2 && hasPrefix(signature, "DSIG") {
		f.size = max(f.size, be32(signature[4:])+be32(signature[8:]))
	}
	return foundWhole(f.end(), "ttc", checked), ok
}

// end adds the zeros that fill the last table up to four bytes, unless the data stops before them.
func (f *fontFile) end() int64 {
	if padded := round.Up(f.size, 4); f.zerosAt(f.size, padded) {
		return padded
	}
	return f.size
}

func (f *fontFile) font(offset int64) bool {
	tables := be16(f.fieldAt(offset, 12)[4:])
	f.size = max(f.size, offset+12+16*tables)
	for i := range min(tables, maxFontTables) {
		entry := f.fieldAt(offset+12+16*i, 16)
		tag, want, start, length := string(entry[:4]), be.Uint32(entry[4:]), be32(entry[8:]), be32(entry[12:])
		if length == 0 || f.summed[start] {
			continue
		}
		f.summed[start], f.size, f.budget = true, max(f.size, start+length), f.budget+length
		// The sum of the whole font is written into head after that table's own was taken.
		if f.budget > 2*f.size || !f.holds(f.size) || tag != "head" && f.sum(start, length) != want {
			return false
		}
	}
	return tables > 0 && tables <= maxFontTables
}

func (f *fontFile) sum(start, length int64) (sum uint32) {
	for f.seek(start); length > 0 && !f.short; length -= largestRead {
		data := f.field(int(min(length, largestRead)))
		for ; len(data) >= 4; data = data[4:] {
			sum += be.Uint32(data)
		}
		for i, c := range data {
			sum += uint32(c) << (24 - 8*i)
		}
	}
	return sum
}

func woffHeader(head []byte) bool {
	return be16(head[12:]) > 0 && be16(head[14:]) == 0 && be32(head[8:]) > 48
}

func measureWOFF(s *source) (Found, bool) {
	head := s.field(44)
	size, tables := be32(head[8:]), be16(head[12:])
	if hasPrefix(head, "wOF2") {
		return foundStated(size, "woff2", "only its header, which gives its size"), !s.runsIntoBlank(0, size)
	}
	for i := range tables {
		entry := s.fieldAt(44+20*i, 20)
		start, stored, plain := be32(entry[4:]), be32(entry[8:]), be32(entry[12:])
		if start+stored > size || stored > plain || stored < plain && be16(s.fieldAt(start, 2))%31 != 0 || s.short {
			return Found{}, false
		}
	}
	return foundStated(size, "woff", "the place and the first bytes of each table"), true
}
