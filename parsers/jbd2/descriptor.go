package jbd2

import (
	"math/bits"

	"extlab/internal/checksum"
	"extlab/internal/ondisk"
)

const (
	headerSize = 12
	tailSize   = 4
	uuidSize   = 16

	tagEscaped  = 0x1
	tagSameUUID = 0x2
	tagLast     = 0x8
	tagAllFlags = 0xF
)

// Tag is an entry of a descriptor block: it names the home of one logged block.
type Tag struct {
	Target uint64
	Flags  uint32
	Offset int // in the descriptor
	Size   int

	sum uint32
}

// tagFormat is one of the layouts of a tag.
type tagFormat struct {
	version uint8 // of the checksum: 0 for none, 2 or 3
	wide    bool
}

var tagFormats = []tagFormat{{3, true}, {0, true}, {0, false}, {2, true}, {2, false}}

func (s *Superblock) tagFormat() tagFormat {
	f := tagFormat{wide: s.incompat&featureWide != 0}
	if s.incompat&featureChecksumV3 != 0 {
		f.version = 3
	} else if s.incompat&featureChecksumV2 != 0 {
		f.version = 2
	}
	return f
}

func (f tagFormat) summed() bool { return f.version != 0 }

func (f tagFormat) size() int {
	if f.version == 3 {
		return ondisk.Size[ondisk.Tag3]()
	}
	size := ondisk.Size[ondisk.Tag]() + int(f.version)
	if f.wide {
		size += 4
	}
	return size
}

// parse appends a descriptor's tags, and reports whether they look as Linux writes them.
func (f tagFormat) parse(block []byte, tags []Tag) (_ []Tag, regular bool) {
	size, end := f.size(), len(block)
	if f.summed() {
		end -= tailSize
	}
	regular = true
	for at := headerSize; at+size <= end; {
		d := ondisk.As[ondisk.Tag](block[at:])
		tag := Tag{Target: uint64(d.Block.Get()), Flags: d.Flags.Get(), Offset: at, Size: size, sum: d.Checksum.Get()}
		if f.wide {
			tag.Target |= uint64(be.Uint32(block[at+ondisk.Size[ondisk.Tag]():])) << 32
		}
		if f.version == 3 {
			tag.sum = ondisk.As[ondisk.Tag3](block[at:]).Checksum.Get()
		}
		regular = regular && tag.Flags <= tagAllFlags && (tag.Flags&tagSameUUID == 0) == (at == headerSize)
		tags = append(tags, tag)
		if tag.Flags&tagLast != 0 {
			break
		}
		if at += size; tag.Flags&tagSameUUID == 0 {
			at += uuidSize
		}
	}
	return tags, regular
}

// End returns the offset after the tag and its UUID, if it has one.
func (t Tag) End() int {
	if t.Flags&tagSameUUID == 0 {
		return t.Offset + t.Size + uuidSize
	}
	return t.Offset + t.Size
}

// tailChecksum checks a descriptor or revoke block. Mounting can turn checksums
// on or off, so an older block may have none, or one that is no longer expected.
func (s *Superblock) tailChecksum(block []byte) checksum.Status {
	return s.headerChecksum(block, len(block)-tailSize)
}

func (s *Superblock) headerChecksum(block []byte, field int) checksum.Status {
	stored := be.Uint32(block[field:])
	switch {
	case s.Version == 2 && stored == checksum.Blanked(s.seed, block, field, 4):
		return checksum.OK
	case stored != 0 && s.tagFormat().summed():
		return checksum.Bad
	}
	return checksum.None
}

// chooseFormat finds the layout of a descriptor's tags. The superblock gives only
// that of the last mount, so the others are tried when it does not fit. fits says
// whether a descriptor with so many tags is followed by more of its transaction.
func (j *Journal) chooseFormat(block []byte, sum checksum.Status, fits func(tags int) bool) tagFormat {
	current := j.Super.tagFormat()
	var fallback *tagFormat
	for i := -1; i < len(tagFormats); i++ {
		f := current
		if i >= 0 {
			f = tagFormats[i]
		}
		if f.summed() != (sum != checksum.None) {
			continue
		}
		tags, regular := f.parse(block, j.tags[:0])
		if regular && fits(len(tags)) {
			return f
		}
		if regular && fallback == nil {
			fallback = &f
		}
	}
	if fallback != nil {
		return *fallback
	}
	return current
}

// verifies checks a logged block, still in its escaped form, against its tag.
func (s *Superblock) verifies(version uint8, sum, sequence uint32, data []byte) bool {
	actual := checksum.CRC32C(checksum.Word(s.seed, bits.ReverseBytes32(sequence)), data)
	return actual == sum || version == 2 && actual&0xFFFF == sum
}
