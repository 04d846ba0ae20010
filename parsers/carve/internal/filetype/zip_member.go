package filetype

import (
	"archive/zip"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/flate"
)

const zipEncrypted, zipSizesFollow = 1, 8

// zipTotals is what a header or a data descriptor says of a member.
type zipTotals struct {
	crc          uint32
	packed, size int64
}

// shortText keeps the first bytes written to it.
type shortText []byte

func (t *shortText) Write(p []byte) (int, error) {
	*t = append(*t, p[:min(len(p), 100-len(*t))]...)
	return len(p), nil
}

func (z *zipArchive) member() bool {
	offset := z.pos()
	head, ok := z.take(30)
	if !ok {
		return false
	}
	flags, method := le.Uint16(head[6:]), le.Uint16(head[8:])
	stated := zipTotals{le.Uint32(head[14:]), int64(le.Uint32(head[18:])), int64(le.Uint32(head[22:]))}
	name, ok := z.nameAndExtra(head[26:], &stated.size, &stated.packed)
	streamed := flags&zipSizesFollow != 0
	readable := flags&zipEncrypted == 0 && (method == zip.Store || method == zip.Deflate)
	switch {
	case !ok:
	case !streamed:
		ok = z.recordFollows(stated.packed)
	case !readable || method == zip.Store:
		stated, ok = z.searchDescriptor()
	default:
		stated.packed = z.limit() - z.pos()
	}
	if !ok {
		return false
	}
	z.reached()
	actual := stated
	if readable {
		actual, ok = z.content(name, method, stated.packed)
	} else {
		z.unchecked++
		z.seek(z.pos() + stated.packed)
	}
	z.members = append(z.members, zipMember{offset, actual.crc})
	if streamed {
		return ok && z.descriptor(actual)
	}
	return ok && actual == stated
}

// recordFollows saves reading a long member that is not followed by more of an archive.
func (z *zipArchive) recordFollows(packed int64) bool {
	if packed < 0 || packed > z.limit()-z.pos() {
		return false
	}
	var next [2]byte
	if packed < largestRead || z.readAt(next[:], z.pos()+packed) && string(next[:]) == "PK" {
		return true
	}
	_, ok := z.signingBlockEnd(z.pos() + packed)
	return ok
}

func (z *zipArchive) content(name string, method uint16, packed int64) (zipTotals, bool) {
	sum, start := crc32.NewIEEE(), z.pos()
	out := io.Writer(sum)
	if name == "mimetype" {
		out = io.MultiWriter(sum, &z.mediaType)
	}
	if method == zip.Store {
		ok := z.copyTo(out, packed)
		return zipTotals{sum.Sum32(), packed, packed}, ok
	}
	if z.inflater == nil {
		z.inflater = flate.NewReader(z.Reader)
	} else if z.inflater.(flate.Resetter).Reset(z.Reader, nil) != nil {
		return zipTotals{}, false
	}
	size, err := z.expand(out, z.inflater, start+packed)
	return zipTotals{sum.Sum32(), z.pos() - start, size}, err == nil
}

// descriptors decodes data as a zip64 data descriptor of 20 bytes, and as a plain one of 12.
func descriptors(data []byte) (wide, narrow zipTotals) {
	crc := le.Uint32(data)
	return zipTotals{crc, int64(le.Uint64(data[4:])), int64(le.Uint64(data[12:]))},
		zipTotals{crc, int64(le.Uint32(data[4:])), int64(le.Uint32(data[8:]))}
}

// descriptor consumes the data descriptor, in whichever of its forms agrees with the member.
func (z *zipArchive) descriptor(want zipTotals) bool {
	z.accept(zipDescriptor)
	data := z.peek(20)
	if len(data) < 20 {
		return false
	}
	switch wide, narrow := descriptors(data); want {
	case wide:
		z.skip(20)
	case narrow:
		z.skip(12)
	default:
		return false
	}
	return true
}

// searchDescriptor looks ahead for the descriptor that states its own distance from here.
func (z *zipArchive) searchDescriptor() (zipTotals, bool) {
	start := z.pos()
	defer z.seek(start)
	for ; z.find(zipDescriptor, start+maxSearch); z.skip(1) {
		data := z.peek(24)
		if len(data) < 24 {
			break
		}
		wide, narrow := descriptors(data[4:])
		if narrow.packed != z.pos()-start {
			continue
		}
		if wide.packed == narrow.packed && !hasPrefix(data[16:], "PK") {
			return wide, true
		}
		return narrow, true
	}
	return zipTotals{}, false
}
