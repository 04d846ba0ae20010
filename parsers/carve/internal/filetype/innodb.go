package filetype

import (
	"hash/crc32"

	"extlab/internal/zero"
	"extlab/parsers/internal/round"
)

// InnoDB's tablespaces, of MySQL and MariaDB: "InnoDB File Space Management" in their internals manuals. The
// first page states the number of pages. Each page bears its own number and its tablespace's, or is blank.

const (
	innodbPageNumber, innodbLSN, innodbType, innodbKey = 4, 16, 24, 26
	innodbSpace, innodbBody, innodbPages, innodbFlags  = 34, 38, 46, 54
	innodbSpaceHeader, innodbIndexPage                 = 8, 17855
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

type tablespace struct {
	id, pageSize int64
	// fullCRC is MariaDB's layout, with one checksum in the last bytes. A compressed page has no trailer.
	fullCRC, compressed bool
}

func readTablespace(head []byte) tablespace {
	flags := be32(head[innodbFlags:])
	t := tablespace{id: be32(head[innodbSpace:]), pageSize: 16 << 10, fullCRC: flags&0x10 != 0}
	switch {
	case t.fullCRC:
		t.pageSize = 512 << (flags & 15)
	case flags>>1&7 != 0:
		t.pageSize, t.compressed = 512<<(flags>>1&7), true
	case flags>>6&15 != 0:
		t.pageSize = 512 << (flags >> 6 & 15)
	}
	return t
}

func innodbHeader(head []byte) bool {
	if be16(head[innodbType:]) != innodbSpaceHeader || be32(head[innodbPageNumber:]) != 0 {
		return false
	}
	t := readTablespace(head)
	// The first page heads six lists, and the link in an empty one is all ones.
	const freeList = 62
	return be32(head[innodbBody:]) == t.id && be32(head[innodbBody+4:]) == 0 && be32(head[innodbPages:]) >= 4 &&
		be64(head[innodbLSN:]) != 0 && (be32(head[freeList:]) == 0) == (be32(head[freeList+4:]) == 1<<32-1) &&
		t.pageSize >= 1<<10 && t.pageSize <= 64<<10
}

func measureInnoDB(s *source) (Found, bool) {
	head := s.field(innodbFlags + 4)
	t, pages := readTablespace(head), be32(head[innodbPages:])
	if !s.holds(pages * t.pageSize) {
		return Found{}, false
	}
	first := s.fieldAt(0, int(t.pageSize))
	summed, extent := t.checksumHolds(first), max((1<<20)/t.pageSize, 64)
	for number := int64(0); number < pages; number++ {
		if number*t.pageSize > thorough && number < pages-1 { // one page in each extent, and the last
			number = min(round.Up(number, extent), pages-1)
		}
		page := s.fieldAt(number*t.pageSize, int(t.pageSize))
		// The second and third extents of the system tablespace hold copies of pages from anywhere.
		doubleWrite := t.id == 0 && number >= extent && number < 3*extent
		if doubleWrite || number > 2 && zero.All(page) {
			continue
		}
		if !t.holds(page, number, summed) {
			return Found{}, false
		}
		s.reached()
	}
	return foundStated(pages*t.pageSize, "ibd", "the number and the trailer of its pages"), true
}

// holds checks one page. Only a page of an index that is neither encrypted nor compressed is checked to its end.
func (t tablespace) holds(page []byte, number int64, summed bool) bool {
	if be32(page[innodbPageNumber:]) != number {
		return false
	}
	encrypted := t.fullCRC && be32(page) != 0 || !t.fullCRC && be32(page[innodbKey:]) != 0
	if be16(page[innodbType:]) != innodbIndexPage || encrypted || t.compressed {
		return true
	}
	trailer := page[len(page)-4:]
	if t.fullCRC {
		trailer = page[len(page)-8:]
	}
	return be32(page[innodbSpace:]) == t.id && be32(trailer) == be32(page[innodbLSN+4:]) &&
		(!summed || t.checksumHolds(page) || !t.fullCRC && be32(page) != be32(page[len(page)-8:]))
}

// checksumHolds verifies either form of CRC-32C. Pages from before MySQL 5.7 may have another checksum.
func (t tablespace) checksumHolds(page []byte) bool {
	end := len(page)
	if t.fullCRC {
		return crc32.Checksum(page[:end-4], castagnoli) == be.Uint32(page[end-4:])
	}
	head, body := page[innodbPageNumber:innodbKey], page[innodbBody:end-8]
	return crc32.Checksum(head, castagnoli)^crc32.Checksum(body, castagnoli) == be.Uint32(page)
}
