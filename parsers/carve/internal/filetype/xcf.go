package filetype

import (
	"io"
	"strconv"

	"extlab/parsers/internal/round"
)

// XCF: https://developer.gimp.org/core/standards/xcf/. The image points to layers and channels, each of these
// to a hierarchy, that to levels, and the first level to tiles. The file ends where the last of them does.

const (
	xcfTile                   = 64
	xcfPlain, xcfRLE, xcfZlib = 0, 1, 2
	maxXCFSide                = 1 << 19
)

// xcfVersion reads "file" or "vNNN". It gives -1 for anything else.
func xcfVersion(head []byte) int {
	if hasPrefix(head[9:], "file\x00") {
		return 0
	}
	if version, err := strconv.Atoi(string(head[10:13])); err == nil && head[9] == 'v' && head[13] == 0 {
		return version
	}
	return -1
}

func xcfHeader(head []byte) bool { return xcfVersion(head) >= 0 }

type xcfFile struct {
	*source
	pointerSize int
	coding      byte
	size        int64
	parts       int // properties and pointers read so far
}

func measureXCF(s *source) (Found, bool) {
	f, version := &xcfFile{source: s, pointerSize: 4}, xcfVersion(s.field(26))
	if version >= 4 {
		s.skip(4) // the precision
	}
	if version >= 11 {
		f.pointerSize = 8
	}
	if !f.properties() {
		return Found{}, false
	}
	layers, channels, paths := f.pointers(), f.pointers(), []int64(nil)
	if version >= 18 {
		paths = f.pointers()
	}
	ok := len(layers) > 0
	for _, layer := range layers {
		ok = ok && f.layer(layer)
	}
	for _, channel := range channels {
		ok = ok && f.channel(channel)
	}
	for _, path := range paths {
		ok = ok && f.path(path)
	}
	return foundStated(f.size, "xcf", "its layers and channels, and the last tile of each"), ok
}

// cover makes the file reach to the cursor, and reports whether all is well so far.
func (f *xcfFile) cover() bool {
	f.size = max(f.size, f.pos())
	f.parts++
	return !f.short && f.parts < 8*maxParts
}

func (f *xcfFile) pointer() int64 { return unsigned(be, f.field(f.pointerSize)) }

// pointers reads a list that a zero ends.
func (f *xcfFile) pointers() (all []int64) {
	for p := f.pointer(); f.cover() && p != 0; p = f.pointer() {
		if all = append(all, p); p > f.limit() || len(all) > maxParts {
			f.short = true
		}
	}
	return all
}

func (f *xcfFile) properties() bool {
	const colourMap, compression, lastKnown = 1, 17, 200
	for f.cover() {
		head := f.field(8)
		kind, size := be32(head), be32(head[4:])
		switch {
		case kind == 0:
			return size == 0 && f.cover()
		case kind == compression && size == 1:
			f.coding, size = f.field(1)[0], 0
		case kind == colourMap: // old versions stated a wrong length
			size = 3 * be32(f.field(4))
		}
		if kind > lastKnown || !f.pass(size) {
			break
		}
	}
	return false
}

// sides reads the width and the height with which most parts start.
func (f *xcfFile) sides(offset int64) (width, height int64, ok bool) {
	head := f.fieldAt(offset, 8)
	width, height = be32(head), be32(head[4:])
	return width, height, min(width, height) > 0 && max(width, height) <= maxXCFSide
}

// nameAndProperties passes both.
func (f *xcfFile) nameAndProperties() bool { return f.pass(be32(f.field(4))) && f.properties() }

func (f *xcfFile) layer(offset int64) bool {
	if _, _, ok := f.sides(offset); !ok || !f.pass(4) || !f.nameAndProperties() {
		return false
	}
	// A layer's effects are written before its pixels or its mask, so they never end the file.
	pixels, mask := f.pointer(), f.pointer()
	return f.hierarchy(pixels) && (mask == 0 || f.channel(mask))
}

func (f *xcfFile) channel(offset int64) bool {
	_, _, ok := f.sides(offset)
	return ok && f.nameAndProperties() && f.hierarchy(f.pointer())
}

// path passes one that is stored by itself: its name, the length of the rest, and the rest.
func (f *xcfFile) path(offset int64) bool {
	f.seek(offset)
	named := f.pass(be32(f.field(4)))
	return named && f.pass(be32(f.field(4))) && f.cover()
}

func (f *xcfFile) hierarchy(offset int64) bool {
	_, _, ok := f.sides(offset)
	depth := be32(f.field(4))
	if !ok || depth < 1 || depth > 32 {
		return false
	}
	levels := f.pointers()
	for i, level := range levels {
		// Only the first level has pixels. GIMP ends each of the others with a zero of four bytes.
		if i == 0 && !f.level(level, depth) || i > 0 && (be32(f.fieldAt(level, 12)[8:]) != 0 || !f.cover()) {
			return false
		}
	}
	return len(levels) > 0
}

func (f *xcfFile) level(offset, depth int64) bool {
	width, height, ok := f.sides(offset)
	tiles := f.pointers()
	if !ok || int64(len(tiles)) != round.Up(width, xcfTile)*round.Up(height, xcfTile)/(xcfTile*xcfTile) {
		return false
	}
	pixels := ((width-1)%xcfTile + 1) * ((height-1)%xcfTile + 1)
	switch f.seek(tiles[len(tiles)-1]); f.coding {
	case xcfPlain:
		ok = f.pass(pixels * depth)
	case xcfRLE:
		for range depth {
			ok = ok && f.runs(pixels)
		}
	case xcfZlib:
		size, whole := f.zlibStream(io.Discard)
		ok = whole && size == pixels*depth
	}
	return ok && f.coding <= xcfZlib && f.cover()
}

// runs passes one byte of each pixel of a tile.
func (f *xcfFile) runs(pixels int64) bool {
	const longRun, longLiteral = 127, 128
	for pixels > 0 {
		code := int64(f.field(1)[0])
		count, stored := code+1, int64(1)
		if code == longRun || code == longLiteral {
			count = be16(f.field(2))
		} else if code > longLiteral {
			count = 256 - code
		}
		if code >= longLiteral {
			stored = count
		}
		if pixels -= count; count == 0 || !f.pass(stored) {
			return false
		}
	}
	return pixels == 0
}
