package filetype

import "math"

const (
	pageIndexInterior, pageTableInterior = 2, 5
	pageLeaf                             = 8 // added to either
	maxTreeDepth                         = 24
)

// btree walks one tree at a time, in key order.
type btree struct {
	*database
	schema  bool // whether this is the table that lists the other trees
	kind    byte // of the tree's interior pages
	rowid   int64
	buffers [maxTreeDepth][]byte
}

func (t *btree) tree(root int64) bool {
	t.kind, t.rowid = 0, math.MinInt64
	return t.page(root, 0)
}

func (t *btree) page(number int64, depth int) bool {
	if depth == maxTreeDepth {
		return false
	}
	if t.buffers[depth] == nil {
		t.buffers[depth] = make([]byte, t.usable)
	}
	page, start := t.buffers[depth], 0
	if !t.load(page, number) {
		return false
	}
	if number == 1 {
		start = 100
	}
	head := page[start:]
	kind, leaf := head[0]&^pageLeaf, head[0]&pageLeaf != 0
	if depth == 0 {
		t.kind = kind
	}
	pointers := start + 12
	if leaf {
		pointers = start + 8
	}
	cells, content := int(be.Uint16(head[3:])), int(be.Uint16(head[5:])-1)+1 // 0 stands for 65536
	if kind != t.kind || kind != pageIndexInterior && kind != pageTableInterior || pointers+2*cells > content || content > len(page) {
		return false
	}
	// Cells, free blocks and fragments fill the content area exactly.
	filled, ok := freeBlocks(page, int(be.Uint16(head[1:])))
	for i := 0; i < cells && ok; i++ {
		at := int(be.Uint16(page[pointers+2*i:]))
		if at < content || at+4 > len(page) {
			return false
		}
		var size int
		size, ok = t.cell(page[at:], leaf, depth)
		filled += max(size, 4)
	}
	return ok && content+filled+int(head[7]) == len(page) && (leaf || t.page(int64(be.Uint32(head[8:])), depth+1))
}

func freeBlocks(page []byte, at int) (total int, ok bool) {
	for previous := 0; at != 0; previous, at = at, int(be.Uint16(page[at:])) {
		if at <= previous || at+4 > len(page) {
			return 0, false
		}
		total += int(be.Uint16(page[at+2:]))
	}
	return total, true
}

// cell checks a cell and all that it points to, and returns its size.
func (t *btree) cell(data []byte, leaf bool, depth int) (int, bool) {
	rest, table := data, t.kind == pageTableInterior
	var length, rowid int64
	if !leaf {
		if !t.page(int64(be.Uint32(rest)), depth+1) {
			return 0, false
		}
		rest = rest[4:]
	}
	if leaf || !table {
		length, rest = varint(rest)
	}
	if table {
		if rowid, rest = varint(rest); rowid < t.rowid {
			return 0, false
		}
		t.rowid = rowid
	}
	if rest == nil || length < 0 || length > math.MaxInt32 {
		return 0, false
	}
	size, ok := t.payload(rest, int(length))
	return len(data) - len(rest) + size, ok
}

// payload follows a record through its overflow pages, and returns the room that it takes in the cell.
func (t *btree) payload(data []byte, length int) (int, bool) {
	local, size := length, length
	least, most := (t.usable-12)*32/255-23, (t.usable-12)*64/255-23
	if t.kind == pageTableInterior {
		most = t.usable - 35
	}
	if length > most {
		if local = least + (length-least)%(t.usable-4); local > most {
			local = least
		}
		size = local + 4
	}
	if size > len(data) {
		return 0, false
	}
	record, next := data[:local:local], int64(0)
	if size > local {
		next = int64(be.Uint32(data[local:]))
	}
	for left := length - local; left > 0; left -= t.usable - 4 {
		// Only the start of a schema row is needed, and of other rows nothing.
		page := t.scratch[:4]
		if t.schema && len(record) < 64<<10 {
			page = make([]byte, t.usable)
		}
		if !t.load(page, next) {
			return 0, false
		}
		next = int64(be.Uint32(page))
		record = append(record, page[4:]...)
	}
	return size, next == 0 && (!t.schema || length == 0 || t.noteRoot(record))
}

// noteRoot takes the root page from a schema row: three texts, then an integer.
func (db *database) noteRoot(record []byte) bool {
	at, types := varint(record)
	for range 3 {
		var text int64
		if text, types = varint(types); text < 13 || text > math.MaxInt32 {
			return false
		}
		at += (text - 13) / 2
	}
	width, _ := varint(types)
	switch {
	case width == 0 || width == 8: // a view or a trigger
		return true
	case width < 0 || width > 4 || at < 0 || at > int64(len(record))-width || len(db.roots) == maxParts:
		return false
	}
	if root := bigEndian(record[at : at+width]); root != 0 {
		db.roots = append(db.roots, root)
	}
	return true
}

// varint returns SQLite's variable-length integer and what follows it, which is nil if data ends first.
func varint(data []byte) (int64, []byte) {
	var value int64
	for i, c := range data {
		if i == 8 {
			return value<<8 | int64(c), data[9:]
		}
		if value = value<<7 | int64(c&0x7F); c < 0x80 {
			return value, data[i+1:]
		}
	}
	return 0, nil
}

func bigEndian(data []byte) (value int64) {
	for _, c := range data {
		value = value<<8 | int64(c)
	}
	return value
}
