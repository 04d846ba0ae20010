package filetype

import (
	"errors"
	"io"

	"github.com/klauspost/compress/zlib"
)

// PDF: ISO 32000-1, section 7.5. The file is read from the front, object by object, so that a
// PDF inside a stream is passed over, and whatever follows the file stops the walk at once.

// maxLuckyInflate is more than ciphertext ever passes for a zlib stream.
const maxLuckyInflate = 256

type pdfFile struct {
	pdfLexer
	objects   []pdfObject // in order of offset
	sections  []int64     // offsets of the cross-reference tables and streams, in order
	inflater  io.ReadCloser
	inflated  int   // streams whose checksum held
	badStream int64 // offset of the first that did not inflate, or 0
}

type pdfObject struct{ offset, number int64 }

// pdfEnd is the end of one saved revision.
type pdfEnd struct{ size, startxref int64 }

func measurePDF(s *source) (Found, bool) {
	p := &pdfFile{pdfLexer: pdfLexer{source: s}}
	p.skipComment()
	for _, end := range p.walk() {
		if encrypted, ok := p.chainHolds(end); ok && (encrypted || p.badStream == 0 || p.badStream > end.size) {
			checked := "every object's offset"
			if p.inflated > 0 && !encrypted {
				checked += ", and the checksums of its deflated streams"
			}
			return foundWhole(end.size, "pdf", checked), true
		}
	}
	return Found{}, false
}

// walk returns the places where the file may end, the likelier first. A revision that is followed
// by part of another is not the whole file, unless that part starts a block and so may be a stranger.
func (p *pdfFile) walk() []pdfEnd {
	var latest, aligned []pdfEnd
	for ok := true; ok; {
		p.skipSpace()
		start := p.pos()
		switch {
		case p.accept("xref"):
			latest = nil
			p.sections = append(p.sections, start)
			_, ok = p.table(func(pdfObject) bool { return true })
		case p.accept("startxref"):
			var end pdfEnd
			latest = nil
			if end, ok = p.ending(); ok {
				if latest = []pdfEnd{end}; onBlockBoundary(end.size) {
					aligned = latest
				}
			}
		default:
			var number int64
			number, ok = p.objectHeader()
			if p.pos() > start {
				latest = nil
			}
			ok = ok && p.object(pdfObject{start, number})
		}
		ok = ok && len(p.objects)+len(p.sections) < maxParts
	}
	if latest != nil && p.textRunsOn(latest[0].size) {
		return aligned
	}
	return append(latest, aligned...)
}

// textRunsOn reports whether text fills the rest of the block from offset: a revision cut off before its first object.
func (p *pdfFile) textRunsOn(offset int64) bool {
	for p.seek(offset); !onBlockBoundary(p.pos()); p.skip(1) {
		if c := p.next(); !isSpace(c) && (c < ' ' || c > '~') {
			return false
		}
	}
	return p.pos() > offset
}

// ending reads what follows the keyword startxref.
func (p *pdfFile) ending() (pdfEnd, bool) {
	offset, ok := p.integer()
	if p.skipSpace(); !ok || !p.accept("%%EOF") {
		return pdfEnd{}, false
	}
	// Blank space belongs to the file if the zeros that pad its last block come straight after.
	ahead, blank := p.peek(16), 0
	for blank < len(ahead) && isSpace(ahead[blank]) && !onBlockBoundary(p.pos()+int64(blank)) {
		blank++
	}
	if blank < len(ahead) && ahead[blank] == 0 {
		p.skip(blank)
	} else {
		p.accept("\r")
		p.accept("\n")
	}
	return pdfEnd{p.pos(), offset}, true
}

func (p *pdfFile) object(o pdfObject) bool {
	p.objects = append(p.objects, o)
	body, closer := p.values(0)
	if closer != "stream" || len(body) != 1 {
		return closer == "endobj"
	}
	if body[0].get("Type").text == "XRef" {
		p.sections = append(p.sections, o.offset)
	}
	return p.stream(body[0]) && p.keyword("endobj")
}

// stream passes the data that follows the keyword stream, and the keyword endstream.
func (p *pdfFile) stream(dict pdfValue) bool {
	p.startStream()
	start, length := p.pos(), dict.get("Length")
	declared := length.kind == pdfInteger
	if declared && length.number > p.limit()-start {
		return false
	}
	if dict.get("Filter").first().text == "FlateDecode" && (!declared || length.number > 0) {
		if !p.checkDeflated(declared, length.number) {
			return false
		}
	} else if !declared && p.at("%PDF-") {
		return p.passEmbeddedPDF()
	}
	end := start + maxSearch
	if declared {
		// Writers differ over whether the last line ending counts.
		p.seek(start + max(length.number-2, 0))
		end = start + length.number + 4
	}
	return p.find("endstream", end) && p.accept("endstream")
}

// checkDeflated notes whether a stream inflates. One that does not may be encrypted, which only the
// trailer tells, so it returns false just for a bomb or for what is plainly damaged deflate data.
func (p *pdfFile) checkDeflated(declared bool, length int64) bool {
	start, end := p.pos(), p.limit()
	if declared {
		end = start + length + 4
	}
	err := p.openDeflated()
	if err == nil {
		_, err = p.expand(io.Discard, p.inflater, end)
	}
	switch {
	case err == nil:
		p.inflated++
		return true
	case declared && errors.Is(err, zlib.ErrChecksum) && p.pos() == end:
		// Some writers leave the checksum out.
	case p.pos()-start > maxLuckyInflate:
		return false
	case p.badStream == 0:
		p.badStream = start
	}
	p.seek(start)
	return !errors.Is(err, errBomb)
}

func (p *pdfFile) openDeflated() (err error) {
	if p.inflater != nil {
		return p.inflater.(zlib.Resetter).Reset(p.Reader, nil)
	}
	p.inflater, err = zlib.NewReader(p.Reader)
	return err
}

// passEmbeddedPDF ends a stream of unknown length whose content has streams of its own.
func (p *pdfFile) passEmbeddedPDF() bool {
	for end := p.pos() + maxSearch; p.find("%%EOF", end); {
		if p.accept("%%EOF"); p.keyword("endstream") {
			return true
		}
	}
	return false
}
