package exercise

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"math/rand/v2"
	"slices"
	"strings"

	"extlab/internal/checksum"
	"extlab/parsers/ext"
)

var little, big = binary.LittleEndian, binary.BigEndian

// Offsets in the structures of the kernel's Documentation/filesystems/ext4, named as they are there.
const (
	sChecksum = 0x3fc

	iSize, iChecksumLow, iChecksumHigh = 0x04, 0x7c, 0x82

	direntLength, direntNameLength, direntName = 4, 6, 8
	direntTailSize                             = 12
)

var (
	superblockTimes = []int{0x2c, 0x30, 0x40, 0x108}      // s_mtime, s_wtime, s_lastcheck, s_mkfs_time
	inodeTimes      = []int{0x08, 0x0c, 0x10, 0x14, 0x90} // i_atime, i_ctime, i_mtime, i_dtime, i_crtime
)

// A rewriter applies a variation to metadata, alike on the disk and in the journal's copies.
type rewriter struct {
	*variation
	super       *ext.Superblock
	checksums   bool
	firstInodes map[int]uint32    // for each block of an inode table, the first inode in it
	generations map[uint32]uint32 // of the folders, by inode
}

// rewrite changes all the metadata of a scene, and makes its checksums hold again.
func (s *scene) rewrite(v *variation, random *rand.Rand) error {
	volume, err := ext.Open(bytes.NewReader(s.volume), int64(len(s.volume)), func(string) {})
	if err != nil {
		return err
	}
	log, err := s.logBlocks(volume)
	if err != nil {
		return err
	}
	r := newRewriter(v, volume, s.entries)
	for _, uuid := range []string{r.super.UUID, r.super.JournalUUID} {
		s.replaceUUID(uuid, random)
	}
	inLog := map[*byte]bool{}
	for _, block := range log {
		inLog[&block[0]] = true
	}
	for number := range len(s.volume) / blockSize {
		if block := blockOf(s.volume, number); !inLog[&block[0]] {
			r.block(number, block)
		}
	}
	if s.journal != nil {
		r.superblock(blockOf(s.journal, 1))
	}
	r.log(log)
	return nil
}

func newRewriter(v *variation, volume *ext.FS, ledger []*entry) *rewriter {
	super := volume.Super
	r := &rewriter{
		variation: v, super: super, checksums: super.Checksum == checksum.OK,
		firstInodes: map[int]uint32{}, generations: map[uint32]uint32{},
	}
	for group := range volume.Groups {
		for i := range super.TableBlocks() {
			r.firstInodes[int(group.InodeTable+i)] = group.FirstInode + uint32(i)*super.InodesPerBlock()
		}
	}
	for _, e := range ledger {
		r.generations[e.Inode] = e.Generation
	}
	return r
}

// replaceUUID changes a UUID wherever it stands. The templates with checksums store their seed apart from it.
func (s *scene) replaceUUID(uuid string, random *rand.Rand) {
	old, _ := hex.DecodeString(strings.ReplaceAll(uuid, "-", ""))
	if len(old) == 0 {
		return
	}
	fresh := little.AppendUint64(little.AppendUint64(nil, random.Uint64()), random.Uint64())
	fresh[6], fresh[8] = fresh[6]&0x0f|0x40, fresh[8]&0x3f|0x80 // the marks of a random UUID
	for _, device := range [][]byte{s.volume, s.journal} {
		copy(device, bytes.ReplaceAll(device, old, fresh))
	}
}

// block rewrites the block of a number, or a copy of it.
func (r *rewriter) block(number int, block []byte) {
	group := r.super.GroupOf(uint64(number))
	if first, isTable := r.firstInodes[number]; isTable {
		for i, record := range slices.Collect(slices.Chunk(block, r.super.InodeSize)) {
			r.inode(first+uint32(i), record)
		}
	} else if number > 0 && r.super.HasSuperblock(group) && r.super.GroupStart(group) == uint64(number) {
		r.superblock(block)
	} else if self, _, isDirectory := ext.Dots(block); isDirectory {
		r.directory(self, block)
	}
}

func (r *rewriter) moveTimes(structure []byte, offsets []int) {
	for _, at := range offsets {
		if at < len(structure) { // a small inode has no i_crtime
			little.PutUint32(structure[at:], uint32(r.time(int64(little.Uint32(structure[at:])))))
		}
	}
}

func (r *rewriter) superblock(block []byte) {
	if r.moveTimes(block, superblockTimes); r.checksums {
		little.PutUint32(block[sChecksum:], checksum.CRC32C(^uint32(0), block[:sChecksum]))
	}
}

func (r *rewriter) inode(number uint32, record ext.Record) {
	before := bytes.Clone(record)
	r.moveTimes(record, inodeTimes)
	if size, ok := r.sizes[number]; ok && record.Size() == int64(size.from) {
		little.PutUint32(record[iSize:], uint32(size.to))
	}
	if !r.checksums || bytes.Equal(record, before) {
		return
	}
	// The first field past 128 bytes says how many more are in use. Without them the checksum has only a low half.
	hasHigh := little.Uint16(record[128:]) >= iChecksumHigh+2-128
	if little.PutUint16(record[iChecksumLow:], 0); hasHigh {
		little.PutUint16(record[iChecksumHigh:], 0)
	}
	sum := checksum.CRC32C(r.super.FileSeed(number, record.Generation()), record)
	if little.PutUint16(record[iChecksumLow:], uint16(sum)); hasHigh {
		little.PutUint16(record[iChecksumHigh:], uint16(sum>>16))
	}
}

// directory renames the entries in a folder's only block.
func (r *rewriter) directory(inode uint32, block []byte) {
	for rest := block; len(rest) > 0; rest = rest[little.Uint16(rest[direntLength:]):] {
		old := rest[direntName:][:rest[direntNameLength]]
		if name, ok := r.names[string(old)]; ok {
			clear(old)
			rest[direntNameLength] = byte(copy(rest[direntName:], name))
		}
	}
	if r.checksums {
		sum := checksum.CRC32C(r.super.FileSeed(inode, r.generations[inode]), block[:blockSize-direntTailSize])
		little.PutUint32(block[blockSize-4:], sum)
	}
}
