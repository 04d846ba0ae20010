package filetype

import "encoding/binary"

// Translations: the GNU gettext manual, "The Format of GNU MO Files". Two tables place the texts, each of which
// ends in a zero.

type moFile struct {
	*source
	order binary.ByteOrder
	size  int64
}

func measureMO(s *source) (Found, bool) {
	f := &moFile{source: s, order: le}
	if s.at("\x95") {
		f.order = be
	}
	var head [12]int64
	for i := range head {
		head[i] = f.number(4 * int64(i))
	}
	revision, count := head[1], head[2]
	if revision&^0x10001 != 0 || count == 0 || count > maxParts {
		return Found{}, false
	}
	f.size = head[6] + 4*head[5] // the hash table
	ok := f.texts(head[3], count) && f.texts(head[4], count)
	if revision&1 != 0 { // it has texts that differ from one system to another
		ok = ok && f.texts(head[8], head[7]) && f.piecedTexts(head[11], head[9])
	}
	ok = ok && !s.runsIntoBlank(0, f.size) && s.zerosAt(f.size-1, f.size)
	return foundStated(f.size, "mo", "the place of each text, and the end of the last"), ok
}

func (f *moFile) number(offset int64) int64 { return unsigned(f.order, f.fieldAt(offset, 4)) }

// texts reads a table of lengths and offsets.
func (f *moFile) texts(table, count int64) bool {
	for i := int64(0); i < count && !f.short; i++ {
		length, start := f.number(table+8*i), f.number(table+8*i+4)
		if f.size = max(f.size, start+length+1); start == 0 || f.size > f.limit() {
			return false
		}
	}
	return true
}

// piecedTexts covers the last in a table of texts that are stored in pieces.
func (f *moFile) piecedTexts(table, count int64) bool {
	const lastPiece, maxPieces = 1<<32 - 1, 1024
	if count == 0 {
		return true
	}
	at := f.number(table + 4*(count-1))
	end := f.number(at)
	for i := range int64(maxPieces) {
		if end += f.number(at + 4 + 8*i); f.number(at+8+8*i) == lastPiece {
			f.size = max(f.size, end)
			return true
		}
	}
	return false
}
