package filetype

import (
	"cmp"
	"io"
	"slices"
)

// offsetSlack lets an offset point at the line ending before its target, as some writers do.
const offsetSlack = 2

// chainHolds checks every cross-reference section that a revision leads to.
func (p *pdfFile) chainHolds(end pdfEnd) (encrypted, ok bool) {
	listed, hasRoot := 0, false
	inPlace := func(o pdfObject) bool {
		listed++
		i, _ := slices.BinarySearchFunc(p.objects, o.offset, func(o pdfObject, at int64) int { return cmp.Compare(o.offset, at) })
		return o.offset < end.size && i < len(p.objects) && p.objects[i].offset-o.offset <= offsetSlack && p.objects[i].number == o.number
	}
	seen := map[int]bool{}
	for queue := []int64{end.startxref}; len(queue) > 0; queue = queue[1:] {
		i, _ := slices.BinarySearch(p.sections, queue[0])
		if i == len(p.sections) || p.sections[i]-queue[0] > offsetSlack || queue[0] >= end.size {
			return false, false
		}
		if seen[i] {
			continue
		}
		seen[i] = true
		trailer, ok := p.section(p.sections[i], inPlace)
		if !ok {
			return false, false
		}
		hasRoot = hasRoot || trailer.get("Root").kind == pdfReference
		encrypted = encrypted || trailer.get("Encrypt").kind != pdfOther
		for _, key := range []string{"Prev", "XRefStm"} {
			if offset := trailer.get(key).number; offset > 0 {
				queue = append(queue, offset)
			}
		}
	}
	// A chain that misses the revision's own last section is that of some other revision.
	after, _ := slices.BinarySearch(p.sections, end.size)
	return encrypted, hasRoot && listed > 0 && seen[after-1]
}

// section passes each object that a cross-reference section places in the file to visit, and returns the trailer.
func (p *pdfFile) section(offset int64, visit func(pdfObject) bool) (pdfValue, bool) {
	if p.seek(offset); p.accept("xref") {
		return p.table(visit)
	}
	p.objectHeader()
	body, _ := p.values(0)
	if len(body) != 1 {
		return pdfValue{}, false
	}
	p.startStream()
	return body[0], p.xrefStream(body[0], visit)
}

// table reads what follows the keyword xref (section 7.5.4).
func (p *pdfFile) table(visit func(pdfObject) bool) (pdfValue, bool) {
	for !p.keyword("trailer") {
		first, ok := p.integer()
		count, _ := p.integer()
		for i := int64(0); i < count && ok; i++ {
			offset, _ := p.integer()
			_, ok = p.integer()
			// Some writers list an unused number as in use at offset 0.
			ok = ok && (p.keyword("f") || p.accept("n") && (offset == 0 || visit(pdfObject{offset, first + i})))
		}
		if !ok {
			return pdfValue{}, false
		}
	}
	p.skipSpace()
	p.kept = 0
	return p.value(0)
}

// xrefStream reads a cross-reference stream's data (section 7.5.8).
func (p *pdfFile) xrefStream(dict pdfValue, visit func(pdfObject) bool) bool {
	rows, ok := p.xrefRows(dict)
	index := dict.get("Index").items
	if index == nil {
		index = []pdfValue{{}, dict.get("Size")}
	}
	for ; ok && len(index) >= 2; index = index[2:] {
		// Rows count as decompressed output, at a weight that reflects their cost.
		if p.expanded += 32 * min(index[1].number, freeOutput); p.expandedTooFar(p.objects[len(p.objects)-1].offset) {
			return false
		}
		for i := int64(0); i < index[1].number && ok; i++ {
			var kind, offset int64
			kind, offset, ok = rows.next()
			ok = ok && kind <= 2 && (kind != 1 || offset == 0 || visit(pdfObject{offset, index[0].number + i}))
		}
	}
	return ok
}

// xrefRows decodes the rows of a cross-reference stream.
type xrefRows struct {
	data                  io.Reader
	kindWidth, valueWidth int64
	predicted             bool
	row, above            []byte // each after one byte for the predictor
}

func (p *pdfFile) xrefRows(dict pdfValue) (*xrefRows, bool) {
	w := dict.get("W").items
	if len(w) != 3 || w[1].number == 0 || max(w[0].number, w[1].number, w[2].number) > 8 {
		return nil, false
	}
	size := 1 + w[0].number + w[1].number + w[2].number
	rows := &xrefRows{data: p.Reader, kindWidth: w[0].number, valueWidth: w[1].number, row: make([]byte, size), above: make([]byte, size)}
	parameters := dict.get("DecodeParms")
	if parameters.first().kind == pdfList {
		parameters = parameters.first()
	}
	rows.predicted = parameters.get("Predictor").number >= 10
	filter := dict.get("Filter").first().text
	if filter == "FlateDecode" && p.openDeflated() == nil {
		rows.data = p.inflater
		return rows, true
	}
	return rows, filter == ""
}

func (r *xrefRows) next() (kind, offset int64, ok bool) {
	r.row, r.above = r.above, r.row
	stored := r.row[1:]
	if r.predicted {
		stored = r.row
	}
	if _, err := io.ReadFull(r.data, stored); err != nil || r.row[0] > 4 {
		return 0, 0, false
	}
	fields := r.row[1:]
	unfilter(r.row[0], fields, r.above[1:])
	if kind = 1; r.kindWidth > 0 {
		kind = bigEndian(fields[:r.kindWidth])
	}
	return kind, bigEndian(fields[r.kindWidth:][:r.valueWidth]), true
}

// unfilter undoes one of PNG's row filters, at a byte to the pixel.
func unfilter(filter byte, row, above []byte) {
	var left, corner int
	for i := range row {
		up := int(above[i])
		row[i] += byte([...]int{0, left, up, (left + up) / 2, paeth(left, up, corner)}[filter])
		left, corner = int(row[i]), up
	}
}

func paeth(left, up, corner int) int {
	distance := func(n int) int { return max(left+up-corner-n, n-left-up+corner) }
	return slices.MinFunc([]int{left, up, corner}, func(a, b int) int { return distance(a) - distance(b) })
}
