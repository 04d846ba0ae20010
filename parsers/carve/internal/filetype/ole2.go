package filetype

import "unicode/utf16"

// OLE2: Microsoft's [MS-CFB]. The file is a small file system, whose allocation table (FAT) says which
// sectors are in use. It ends with the last of them.

const (
	oleMagic                      = "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
	oleLastSector, oleTableSector = 0xFFFFFFFA, 0xFFFFFFFD
	oleEndOfChain, oleFree        = 0xFFFFFFFE, 0xFFFFFFFF
	oleEntrySize                  = 128
)

// oleLandmarks name a document by a stream that it has.
var oleLandmarks = map[string]string{
	"WordDocument": "doc", "Workbook": "xls", "Book": "xls", "PowerPoint Document": "ppt",
	"__properties_version1.0": "msg", "VisioDocument": "vsd", "Catalog": "db",
}

type oleFile struct {
	*source
	sectorSize int64
	tables     []int64 // the sectors of the FAT
	sectors    int64   // up to the last that is in use
}

func measureOLE(s *source) (Found, bool) {
	head := s.field(512)
	shift, count, directory, more := le16(head[30:]), le32(head[44:]), le32(head[48:]), le32(head[68:])
	if le16(head[28:]) != 0xFFFE || shift != 9 && shift != 12 || count == 0 || count > min(maxParts, s.limit()>>shift) {
		return Found{}, false
	}
	f := &oleFile{source: s, sectorSize: 1 << shift}
	if !f.listTables(head[76:], more, int(count)) || !f.readTables() {
		return Found{}, false
	}
	extension, ok := f.extension(directory)
	return foundStated((f.sectors+1)*f.sectorSize, extension, "its allocation table and its directory"), ok
}

func (f *oleFile) sector(number int64) []byte {
	return f.fieldAt((number+1)*f.sectorSize, int(f.sectorSize))
}

// listTables reads the numbers of the FAT's sectors from the header's list, and from a chain of further lists.
func (f *oleFile) listTables(list []byte, next int64, count int) bool {
	for !f.short {
		for ; len(list) > 0 && len(f.tables) < count; list = list[4:] {
			f.tables = append(f.tables, le32(list))
		}
		if len(f.tables) == count {
			return true
		}
		list = f.sector(next)
		list, next = list[:len(list)-4], le32(list[len(list)-4:])
	}
	return false
}

// readTables finds the last sector in use. Every link must stay within the table, and the table must list itself.
func (f *oleFile) readTables() bool {
	perSector := f.sectorSize / 4
	var highest int64
	for i, number := range f.tables {
		table := f.sector(number)
		for slot := range perSector {
			own, next := int64(i)*perSector+slot, le32(table[4*slot:])
			// A few writers fill the table up with zeros, but no sector leads back to the first from afar.
			if next != oleFree && (next != 0 || slot+1 < perSector && le32(table[4*slot+4:]) != 0) {
				f.sectors = own + 1
			}
			if next < oleLastSector {
				highest = max(highest, next)
			}
		}
		if f.short || highest >= int64(len(f.tables))*perSector {
			return false
		}
	}
	return highest < f.sectors && f.next(f.tables[len(f.tables)-1]) >= oleTableSector
}

// next returns the sector that follows one in its chain.
func (f *oleFile) next(number int64) int64 {
	perSector := f.sectorSize / 4
	if number/perSector >= int64(len(f.tables)) {
		return 0
	}
	return le32(f.fieldAt((f.tables[number/perSector]+1)*f.sectorSize+4*(number%perSector), 4))
}

// extension checks the entries of the directory that starts in a sector, and names the document by them.
func (f *oleFile) extension(number int64) (extension string, ok bool) {
	const root = 5
	extension = "ole"
	for read := int64(0); number != oleEndOfChain; read, number = read+1, f.next(number) {
		entries := f.sector(number)
		if read > min(f.sectors, maxParts/32) || f.short || read == 0 && entries[66] != root {
			return "", false
		}
		for ; len(entries) > 0; entries = entries[oleEntrySize:] {
			if entries[66] > root || entries[66] != 0 && le16(entries[64:]) > 64 {
				return "", false
			}
			if known := oleLandmarks[oleName(entries)]; known != "" && extension == "ole" {
				extension = known
			}
		}
	}
	return extension, true
}

func oleName(entry []byte) string {
	var units []uint16
	for at := 0; at < 64 && le16(entry[at:]) != 0; at += 2 {
		units = append(units, le.Uint16(entry[at:]))
	}
	return string(utf16.Decode(units))
}
