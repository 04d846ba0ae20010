package past

import (
	"encoding/binary"
	"io"

	"extlab/internal/checksum"
	"extlab/parsers/ext"
	"extlab/parsers/internal/blockio"
	"extlab/parsers/jbd2"
)

// openHeadless opens a journal whose own superblock is gone, under one made up from the file
// system's. Nothing says whether it needed replay, so it serves for stand-ins alone.
func (v *Volume) openHeadless(inode *ext.Inode) *jbd2.Journal {
	const version2, revoke, wide, checksumV3 = 4, 0x1, 0x2, 0x10
	be, super, m := binary.BigEndian, v.Disk.Super, inode.Map()
	first, mapped := m.Find(0)
	newest, committed := v.newestCommit(m)
	if !mapped || !committed {
		return nil
	}
	features := uint32(revoke)
	if super.DescriptorSize > 32 {
		features |= wide
	}
	if super.Has(ext.HasChecksums) {
		features |= checksumV3
	}
	head := make([]byte, super.BlockSize)
	for at, word := range map[int]uint32{
		0x00: jbd2.Magic, 0x04: version2, 0x0C: uint32(super.BlockSize), 0x10: uint32(inode.Size() / int64(super.BlockSize)),
		0x14: 1, 0x18: newest + 1, 0x28: features,
	} {
		be.PutUint32(head[at:], word)
	}
	copy(head[0x30:0x40], super.Raw[0x68:])
	be.PutUint32(head[0xFC:], checksum.CRC32C(checksum.Start, head[:1024]))
	v.device.ReaderAt = withBlock{v.device.ReaderAt, int64(first) * int64(super.BlockSize), head}
	journal, _ := v.openJournalIn(inode) // without one there are no stand-ins
	return journal
}

// newestCommit returns the highest sequence number that a commit block of the journal has.
func (v *Volume) newestCommit(m *ext.Map) (newest uint32, found bool) {
	be, size, header := binary.BigEndian, int64(v.Disk.Super.BlockSize), make([]byte, 12)
	for _, e := range m.Extents {
		for block := int64(e.Physical); block < min(int64(e.Physical+e.Length), v.device.Size/size); block++ {
			v.options.Progress("searching the journal", block, 0)
			if blockio.ReadFull(v.device, header, block*size) != nil || be.Uint32(header) != jbd2.Magic || be.Uint32(header[4:]) != uint32(jbd2.Commit) {
				continue
			}
			if sequence := be.Uint32(header[8:]); !found || int32(sequence-newest) > 0 {
				newest, found = sequence, true
			}
		}
	}
	return newest, found
}

// withBlock is a device with one block replaced.
type withBlock struct {
	io.ReaderAt
	offset int64
	data   []byte
}

func (w withBlock) ReadAt(p []byte, offset int64) (int, error) {
	n, err := w.ReaderAt.ReadAt(p, offset)
	if from := max(offset, w.offset); from < min(offset+int64(n), w.offset+int64(len(w.data))) {
		copy(p[from-offset:n], w.data[from-w.offset:])
	}
	return n, err
}
