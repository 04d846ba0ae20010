package filetype

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
)

// ZIP: PKWARE's APPNOTE.TXT, section 4. The archive is read from the front, member by member,
// so an archive stored inside it is passed over like any other content.

const (
	zipLocal      = "PK\x03\x04"
	zipDescriptor = "PK\x07\x08"
	zipCentral    = "PK\x01\x02"
	zipEnd64      = "PK\x06\x06"
	zipLocator    = "PK\x06\x07"
	zipEnd        = "PK\x05\x06"
)

var (
	// zipMediaTypes name an archive by the content of its member "mimetype".
	zipMediaTypes = map[string]string{
		"application/vnd.oasis.opendocument.text":         "odt",
		"application/vnd.oasis.opendocument.spreadsheet":  "ods",
		"application/vnd.oasis.opendocument.presentation": "odp",
		"application/epub+zip":                            "epub",
	}
	// zipLandmarks name it by a member that it has. The first that fits wins.
	zipLandmarks = []struct{ member, extension string }{
		{"word/document.xml", "docx"},
		{"xl/workbook.xml", "xlsx"},
		{"ppt/presentation.xml", "pptx"},
		{"AndroidManifest.xml", "apk"},
		{"META-INF/MANIFEST.MF", "jar"},
	}
)

type zipArchive struct {
	*source
	members   []zipMember
	unchecked int // members that are encrypted, or packed by another method than deflate
	inflater  io.ReadCloser
	mediaType shortText
	landmarks uint // a bit for each that was seen
}

type zipMember struct {
	offset int64
	crc    uint32
}

func measureZIP(s *source) (Found, bool) {
	z := &zipArchive{source: s}
	// Some tools add members after the end of an archive, and end it again.
	for more := true; more; more = z.at(zipLocal) && !onBlockBoundary(z.pos()) {
		if !z.membersAndDirectory() {
			return Found{}, false
		}
	}
	checked := "every member's CRC, and the central directory"
	if z.unchecked > 0 {
		checked = fmt.Sprintf("the central directory, but the CRC of only %d of %d members", len(z.members)-z.unchecked, len(z.members))
	}
	return foundWhole(z.pos(), z.extension(), checked), true
}

func (z *zipArchive) membersAndDirectory() bool {
	for z.at(zipLocal) {
		if len(z.members) == maxParts || !z.member() {
			return false
		}
	}
	if end, ok := z.signingBlockEnd(z.pos()); ok {
		z.seek(end)
	}
	start, count := z.pos(), uint64(0)
	for ; z.at(zipCentral); count++ {
		if count == uint64(len(z.members)) || !z.centralEntry() {
			return false
		}
	}
	return count > 0 && z.end(count, uint64(z.pos()-start), uint64(start))
}

// signingBlockEnd finds the end of an Android signing block at offset, or at the next page.
func (z *zipArchive) signingBlockEnd(offset int64) (int64, bool) {
	var head [8]byte
	var tail [24]byte
	for _, start := range []int64{offset, (offset + 4095) &^ 4095} {
		if !z.readAt(head[:], start) {
			break
		}
		end := start + 8 + int64(le.Uint32(head[:]))
		if z.readAt(tail[:], end-24) && string(tail[:]) == string(head[:])+"APK Sig Block 42" {
			return end, true
		}
	}
	return 0, false
}

func (z *zipArchive) centralEntry() bool {
	head, ok := z.take(46)
	if !ok {
		return false
	}
	crc, comment := le.Uint32(head[16:]), int(le.Uint16(head[32:]))
	packed, size, offset := int64(le.Uint32(head[20:])), int64(le.Uint32(head[24:])), int64(le.Uint32(head[42:]))
	name, ok := z.nameAndExtra(head[28:], &size, &packed, &offset)
	z.skip(comment)
	for i, landmark := range zipLandmarks {
		if name == landmark.member {
			z.landmarks |= 1 << i
		}
	}
	i, known := slices.BinarySearchFunc(z.members, offset, func(m zipMember, at int64) int { return cmp.Compare(m.offset, at) })
	return ok && known && z.members[i].crc == crc
}

// nameAndExtra reads what follows a header, given their two lengths, and widens those fields that overflowed to zip64.
func (z *zipArchive) nameAndExtra(lengths []byte, fields ...*int64) (string, bool) {
	nameLength := int(le.Uint16(lengths))
	data, ok := z.take(nameLength + int(le.Uint16(lengths[2:])))
	if !ok {
		return "", false
	}
	for extra := data[nameLength:]; len(extra) >= 4; {
		id, body := le.Uint16(extra), extra[4:min(len(extra), 4+int(le.Uint16(extra[2:])))]
		extra = extra[4+len(body):]
		for _, field := range fields {
			if id == 1 && *field == math.MaxUint32 && len(body) >= 8 {
				*field, body = int64(le.Uint64(body)), body[8:]
			}
		}
	}
	return string(data[:nameLength]), true
}

// end reads the closing records, which must describe the central directory as it was found.
func (z *zipArchive) end(count, size, offset uint64) bool {
	wide := z.at(zipEnd64)
	if wide && !z.end64(count, size, offset) {
		return false
	}
	record, ok := z.take(22)
	if !ok || !hasPrefix(record, zipEnd) {
		return false
	}
	// Without zip64, old writers let the count wrap.
	if !wide && (le.Uint16(record[10:]) != uint16(count) || uint64(le.Uint32(record[12:])) != size || uint64(le.Uint32(record[16:])) != offset) {
		return false
	}
	_, ok = z.take(int(le.Uint16(record[20:])))
	return ok
}

func (z *zipArchive) end64(count, size, offset uint64) bool {
	start := z.pos()
	record, ok := z.take(56)
	if !ok || le.Uint64(record[32:]) != count || le.Uint64(record[40:]) != size || le.Uint64(record[48:]) != offset {
		return false
	}
	z.seek(start + 12 + int64(le.Uint32(record[4:])))
	locator, ok := z.take(20)
	return ok && hasPrefix(locator, zipLocator) && le.Uint64(locator[8:]) == uint64(start)
}

func (z *zipArchive) extension() string {
	if extension, ok := zipMediaTypes[string(z.mediaType)]; ok {
		return extension
	}
	for i, landmark := range zipLandmarks {
		if z.landmarks>>i&1 != 0 {
			return landmark.extension
		}
	}
	return "zip"
}
