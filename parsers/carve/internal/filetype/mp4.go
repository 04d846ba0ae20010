package filetype

import (
	"iter"
	"strings"
)

// The ISO base media file format (ISO/IEC 14496-12) and QuickTime: a series of boxes, each a length and a
// type. HEIF (ISO/IEC 23008-12) and Canon's CR3 are built on it.

// mp4Magic has the boxes that may come first. Only old QuickTime films lack ftyp.
var mp4Magic = magic("ftyp", "wide", "moov", "mdat", "pnot")

// mp4TopLevel has the boxes that may follow. The type of a file is not among them, since it starts the next.
const mp4TopLevel = "moov mdat free skip wide junk pnot PICT uuid meta meco moof mfra sidx ssix styp prft emsg " +
	"pdin udta idat mpvd sefd mdta"

// mp4Brands gives the extension for the start of a major brand.
var mp4Brands = [][2]string{
	{"qt", "mov"}, {"M4A", "m4a"}, {"M4B", "m4b"}, {"M4V", "m4v"}, {"3gp", "3gp"}, {"3g2", "3g2"}, {"f4v", "f4v"},
	{"hei", "heic"}, {"hev", "heic"}, {"mif1", "heif"}, {"msf1", "heif"}, {"avif", "avif"}, {"avis", "avif"},
	{"crx", "cr3"},
}

func mp4Header(head []byte) bool {
	switch size := be32(head); string(head[4:8]) {
	case "ftyp":
		return size >= 16 && size <= HeadSize && printable(head[8:12])
	case "moov":
		return hasPrefix(head[8:], "\x00\x00\x00") && hasAnyPrefix(head[12:], "mvhd", "cmov")
	case "mdat":
		return size < ' '<<24 && size > 0 && head[8] == 0
	default:
		return size == 8 && hasPrefix(head[12:], "mdat") || size == 20
	}
}

// box is the body of one: the bytes [start, end).
type box struct {
	kind       string
	start, end int64
}

// readBox reads the header at an offset. A box that runs to the end of the file gets an end of 0.
func readBox(s *source, offset int64) (box, bool) {
	head := s.peekAt(offset, 16)
	if len(head) < 8 {
		return box{}, false
	}
	b, size := box{kind: string(head[4:8]), start: offset + 8}, be32(head)
	if size == 0 {
		return b, true
	}
	if size == 1 && len(head) == 16 {
		b.start, size = offset+16, be64(head[8:])
	}
	b.end = offset + size
	return b, b.end >= b.start
}

// children yields the boxes in another. If they do not fill it, the measurement fails.
func children(s *source, parent box) iter.Seq[box] {
	return func(yield func(box) bool) {
		for at := parent.start; at+8 <= parent.end; { // QuickTime may close a list with four zeros
			child, ok := readBox(s, at)
			if !ok || child.end == 0 || child.end > parent.end {
				s.short = true
				return
			}
			if at = child.end; !yield(child) {
				return
			}
		}
	}
}

// descendant follows a path of types down from a box. It gives an empty box if there is none.
func descendant(s *source, b box, path ...string) box {
	if len(path) == 0 {
		return b
	}
	for child := range children(s, b) {
		if child.kind == path[0] {
			return descendant(s, child, path[1:]...)
		}
	}
	return box{}
}

// mp4File is what the boxes at the top say.
type mp4File struct {
	size      int64
	movie     box
	last      string
	items     bool // it is a still picture, which has a meta box in place of a movie
	fragments bool
	media     bool
}

func measureMP4(s *source) (Found, bool) {
	extension := "mov"
	if head := s.peek(12); len(head) == 12 && hasPrefix(head[4:], "ftyp") {
		extension = mp4Extension(head[8:])
	}
	f, ok := readMP4(s)
	if !ok || f.movie.kind == "" && !f.items || !f.media || f.last == "moof" {
		return Found{}, false
	}
	found := foundStated(f.size, extension, "its boxes follow one another")
	if f.movie.kind != "" {
		probed, ok := checkTracks(s, f.movie, f.size)
		if !ok {
			return Found{}, false
		}
		if found.Checked += ", and hold the samples that it lists"; probed {
			found.Checked += "; some frames were tested"
		}
	}
	if f.fragments && f.last != "mfra" {
		found.End = EndOpen
	} else if f.last == "moov" {
		found.End = EndChecked
	}
	return found, true
}

func mp4Extension(brand []byte) string {
	for _, known := range mp4Brands {
		if hasPrefix(brand, known[0]) {
			return known[1]
		}
	}
	return "mp4"
}

func readMP4(s *source) (f mp4File, ok bool) {
	for {
		b, ok := readBox(s, f.size)
		known := ok && !strings.Contains(b.kind, " ") && strings.Contains(mp4TopLevel, b.kind)
		// An old QuickTime film that follows starts with a second movie, or with the box before its media.
		another := f.movie.kind != "" && f.media && onBlockBoundary(f.size) && (b.kind == "moov" || b.kind == "wide")
		if f.size > 0 && (!known || another) {
			return f, true
		}
		if b.end == 0 || !s.holds(b.end) { // a recording that was cut off states no length
			return f, false
		}
		switch b.kind {
		case "moov":
			f.movie = b
		case "meta":
			f.items = true
			f.media = f.media || hasItemData(s, b)
		case "moof":
			f.fragments = true
		case "mdat":
			f.media = true
		}
		f.size, f.last, s.held = b.end, b.kind, b.start
	}
}

// hasItemData reports whether a meta box holds the coded picture itself.
func hasItemData(s *source, meta box) bool {
	const smallest = 64                                 // a grid's description, which is no picture, is smaller
	defer func(short bool) { s.short = short }(s.short) // QuickTime's meta box is laid out otherwise
	meta.start += 4
	data := descendant(s, meta, "idat")
	return data.end-data.start > smallest
}
