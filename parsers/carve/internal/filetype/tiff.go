package filetype

import (
	"bytes"
	"encoding/binary"
	"slices"
)

// TIFF 6.0, BigTIFF, and the raw formats of cameras that are built on them. Directories of tags point to
// values, to pixels and to further directories. The file ends where the last of these does.

var tiffMagic = magic("II*\x00", "MM\x00*", "II+\x00\x08\x00", "MM\x00+\x00\x08", "IIRO", "IIRS", "MMOR")

const (
	tagPhotometric, tagMake, tagSubDirectories, tagDNGVersion = 262, 271, 330, 50706
	tagExif, tagGPS, tagInteroperability                      = 34665, 34853, 40965
	tiffBatch, maxTIFFWork                                    = 4096, 8 * maxParts
	maxDirectories, maxTags                                   = 1 << 17, 4096
)

var (
	// tiffWidths has the bytes of one value, by its type.
	tiffWidths = [...]int64{0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8}
	// tiffData pairs the tags of offsets with those of lengths: strips, unused space, tiles and a JPEG preview.
	tiffData = [][2]int64{{273, 279}, {288, 289}, {324, 325}, {513, 514}}
	// rawMakers gives the extension of a sensor's raw data by the start of the camera's make.
	rawMakers = [][2]string{
		{"NIKON", "nef"}, {"SONY", "arw"}, {"PENTAX", "pef"}, {"RICOH", "pef"}, {"SAMSUNG", "srw"},
		{"SEIKO EPSON", "erf"}, {"HASSELBLAD", "3fr"}, {"KODAK", "dcr"},
	}
)

// tiffHeader checks the offset of the first directory. Olympus's magic is plain letters, but its offset is 8.
func tiffHeader(head []byte) bool {
	if letters(head[:4]) {
		return be32(head[4:]) == 8 || le32(head[4:]) == 8
	}
	return be32(head[4:]) != 0
}

type tiffFile struct {
	*source
	order   binary.ByteOrder
	word    int64 // the size of an offset: 4, or 8 in BigTIFF
	size    int64
	pending []tiffDirectory
	work    int64 // tags and pieces of data read so far

	hasPixels, sensor, dng bool
	maker                  []byte
}

type tiffDirectory struct {
	offset int64
	// extra marks one of Exif or GPS tags. Cameras may leave it empty, and its link to a next one unset.
	extra bool
}

// tiffTag says where a tag's values lie, even if that is in the directory itself.
type tiffTag struct{ offset, width, count int64 }

func measureTIFF(s *source) (Found, bool) {
	head := bytes.Clone(s.field(16))
	f := &tiffFile{source: s, order: le, word: 4}
	if head[0] == 'M' {
		f.order = be
	}
	if f.order.Uint16(head[2:]) == '+' {
		f.word = 8
	}
	f.pending = []tiffDirectory{{offset: unsigned(f.order, head[f.word:2*f.word])}}
	seen := map[int64]bool{0: true}
	for i := 0; i < len(f.pending); i++ {
		if d := f.pending[i]; !seen[d.offset] {
			if seen[d.offset] = true; len(f.pending) > maxDirectories || !f.directory(d) {
				return Found{}, false
			}
		}
	}
	return foundStated(f.size, f.extension(head), "its directories, and the place of all that they list"), f.hasPixels
}

func (f *tiffFile) extension(head []byte) string {
	switch {
	case f.dng:
		return "dng"
	case hasPrefix(head[8:], "CR\x02"):
		return "cr2"
	case bytes.IndexByte(head[2:4], 'R') >= 0:
		return "orf"
	}
	for _, known := range rawMakers {
		if f.sensor && hasPrefix(bytes.ToUpper(f.maker), known[0]) {
			return known[1]
		}
	}
	return "tif"
}

// extend makes the file cover a range.
func (f *tiffFile) extend(offset, size int64) bool {
	if size > 0 {
		f.size = max(f.size, offset+size)
	}
	return f.size <= f.limit()
}

func (f *tiffFile) number(width int64) int64 { return unsigned(f.order, f.field(int(width))) }

func (f *tiffFile) directory(d tiffDirectory) bool {
	countSize := int64(2)
	if f.word == 8 {
		countSize = 8
	}
	f.seek(d.offset)
	count, tags := f.number(countSize), map[int64]tiffTag{}
	if f.work += count; count > maxTags || f.work > maxTIFFWork || count == 0 && !d.extra {
		return false
	}
	var untyped int64
	for range count {
		id, tag := f.tag()
		if tag.width == 0 {
			untyped++
		} else if tags[id] = tag; !f.extend(tag.offset, tag.width*tag.count) {
			return false
		}
	}
	if next := f.number(f.word); !d.extra {
		f.pending = append(f.pending, tiffDirectory{offset: next})
	}
	// Some writers blank a tag to remove it, but foreign bytes spoil most.
	return untyped <= count/8 && !f.short && f.extend(d.offset, f.pos()-d.offset) && f.follow(tags)
}

// tag reads one entry of a directory. Its width is 0 if its type is unknown.
func (f *tiffFile) tag() (id int64, tag tiffTag) {
	id, kind := f.number(2), f.number(2)
	if kind < int64(len(tiffWidths)) {
		tag.width = tiffWidths[kind]
	}
	tag.count = f.number(f.word)
	tag.offset = f.pos()
	if elsewhere := f.number(f.word); tag.width*tag.count > f.word {
		tag.offset = elsewhere
	}
	return id, tag
}

// values reads the numbers of a tag from one on, at most tiffBatch of them.
func (f *tiffFile) values(tag tiffTag, from int64) (numbers []int64) {
	for i := range min(tag.count-from, tiffBatch) {
		f.seek(tag.offset + (from+i)*tag.width)
		numbers = append(numbers, f.number(tag.width))
	}
	f.work += int64(len(numbers))
	return numbers
}

// follow takes in what the tags of a directory point to.
func (f *tiffFile) follow(tags map[int64]tiffTag) bool {
	const colourFilterArray, linearRaw = 32803, 34892
	for _, id := range []int64{tagSubDirectories, tagExif, tagGPS, tagInteroperability} {
		for _, offset := range f.values(tags[id], 0) {
			f.pending = append(f.pending, tiffDirectory{offset: offset, extra: id != tagSubDirectories})
		}
	}
	if tag, ok := tags[tagPhotometric]; ok {
		kinds := f.values(tag, 0)
		f.sensor = f.sensor || slices.Contains(kinds, colourFilterArray) || slices.Contains(kinds, linearRaw)
	}
	if tag, ok := tags[tagMake]; ok && f.maker == nil {
		f.maker = bytes.Clone(f.peekAt(tag.offset, 16))
	}
	f.dng = f.dng || tags[tagDNGVersion].count > 0
	return !slices.ContainsFunc(tiffData, func(pair [2]int64) bool { return !f.data(tags[pair[0]], tags[pair[1]]) })
}

func (f *tiffFile) data(offsets, lengths tiffTag) bool {
	for done := int64(0); done < min(offsets.count, lengths.count); done += tiffBatch {
		starts, sizes := f.values(offsets, done), f.values(lengths, done)
		for i := range min(len(starts), len(sizes)) {
			if f.hasPixels = f.hasPixels || sizes[i] > 0; !f.extend(starts[i], sizes[i]) {
				return false
			}
		}
		if f.work > maxTIFFWork {
			return false
		}
	}
	return true
}
