package filetype

import "math"

// SQLite: https://www.sqlite.org/fileformat2.html. Pages carry no checksum, but each has exactly
// one use, so the trees and the free list are walked until all are accounted for.

type database struct {
	*source
	pageSize, usable int
	pages            int64            // the most that there can be
	used             map[int64]uint64 // a bit for each page
	count, highest   int64            // of the pages used
	roots            []int64
}

func measureSQLite(s *source) (Found, bool) {
	var header [100]byte
	if !s.readAt(header[:], 0) {
		return Found{}, false
	}
	size := int(be.Uint16(header[16:]))
	if size == 1 {
		size = 65536
	}
	db := &database{source: s, pageSize: size, usable: size - int(header[20]), used: map[int64]uint64{}}
	if db.usable < 480 || size&(size-1) != 0 || string(header[21:24]) != "\x40\x20\x20" {
		return Found{}, false
	}
	// Versions before 3.7 leave the page count stale, which the two change counters show.
	db.pages = int64(be.Uint32(header[28:]))
	counted := db.pages > 0 && be.Uint32(header[24:]) == be.Uint32(header[92:])
	if !counted {
		db.pages = math.MaxUint32
	} else if !s.holds(db.pages * int64(size)) {
		return Found{}, false
	}
	if !db.trees() || !db.freeList(int64(be.Uint32(header[32:])), int64(be.Uint32(header[36:]))) {
		return Found{}, false
	}
	if !counted {
		db.pages = db.highest
	}
	ok := s.holds(db.pages*int64(size)) && db.reservedPages(be.Uint32(header[52:]) != 0) && db.count == db.pages
	return foundWhole(db.pages*int64(size), "sqlite", "every page's place in a tree or the free list"), ok
}

// claim marks a page as used, which it may be once.
func (db *database) claim(page int64) bool {
	if page < 1 || page > min(db.pages, db.limit()/int64(db.pageSize)) || db.used[page/64]>>(page%64)&1 != 0 {
		return false
	}
	db.used[page/64] |= 1 << (page % 64)
	db.count++
	db.highest = max(db.highest, page)
	return true
}

// load claims a page and reads its start into p.
func (db *database) load(p []byte, page int64) bool {
	return db.claim(page) && db.readAt(p, (page-1)*int64(db.pageSize))
}

func (db *database) trees() bool {
	walk := &btree{database: db, schema: true}
	if !walk.tree(1) {
		return false
	}
	walk.schema = false
	for _, root := range db.roots {
		if !walk.tree(root) {
			return false
		}
	}
	return true
}

func (db *database) freeList(trunk, want int64) bool {
	page, before := make([]byte, db.usable), db.count
	for ; trunk != 0; trunk = int64(be.Uint32(page)) {
		if !db.load(page, trunk) || be.Uint32(page[4:]) > uint32(db.usable/4-2) {
			return false
		}
		for i := range be.Uint32(page[4:]) {
			if !db.claim(int64(be.Uint32(page[8+4*i:]))) {
				return false
			}
		}
	}
	return db.count-before == want
}

// reservedPages claims those that nothing points to: the lock page at 1 GiB, and auto-vacuum's pointer maps.
func (db *database) reservedPages(autoVacuum bool) bool {
	lock := 1<<30/int64(db.pageSize) + 1
	if lock <= db.pages && !db.claim(lock) {
		return false
	}
	for page := int64(2); autoVacuum && page <= db.pages; page += int64(db.usable/5 + 1) {
		if page != lock && !db.claim(page) || page == lock && !db.claim(page+1) {
			return false
		}
	}
	return true
}
