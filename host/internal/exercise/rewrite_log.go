package exercise

import (
	"slices"

	"extlab/internal/checksum"
	"extlab/parsers/ext"
)

// Offsets and values of the kernel's include/linux/jbd2.h.
const (
	journalMagic                 = 0xc03b3998
	hBlockType, hSequence        = 4, 8
	headerSize                   = 12
	descriptor, commit, revoke   = 1, 2, 5
	hChecksum, hCommitSeconds    = 0x10, 0x30
	jIncompat, jUUID, jChecksum  = 0x28, 0x30, 0xfc
	checksumV3                   = 0x10
	uuidSize                     = 16
	flagSameUUID, flagLastTag    = 2, 8
	tFlagsLow, tChecksum         = 6, 12 // in both kinds of tag the flags' low half lies at 6
	plainTagSize, checkedTagSize = 8, 16
)

// logBlocks returns the journal's blocks in order, starting with its superblock. They are parts of the scene's bytes.
func (s *scene) logBlocks(volume *ext.FS) ([][]byte, error) {
	if s.journal != nil { // its ext superblock comes first
		return slices.Collect(slices.Chunk(s.journal[2*blockSize:], blockSize)), nil
	}
	inode, err := volume.Inode(volume.Super.JournalInode)
	if err != nil {
		return nil, err
	}
	var log [][]byte
	for _, extent := range inode.Map().Extents {
		for i := range extent.Length {
			log = append(log, blockOf(s.volume, int(extent.Physical+i)))
		}
	}
	return log, nil
}

// logChecksums makes the checksums of a journal that has those of version 3. The templates have these or none.
type logChecksums struct {
	used bool
	seed uint32
}

func (c logChecksums) seal(block []byte, offset int) {
	if c.used {
		big.PutUint32(block[offset:], checksum.Blanked(c.seed, block, offset, 4))
	}
}

// log rewrites every transaction.
func (r *rewriter) log(blocks [][]byte) {
	super := blocks[0]
	used := big.Uint32(super[jIncompat:])&checksumV3 != 0
	logChecksums{used, ^uint32(0)}.seal(super, jChecksum)
	sums := logChecksums{used, checksum.CRC32C(^uint32(0), super[jUUID:][:uuidSize])}
	for i, block := range blocks {
		if big.Uint32(block) != journalMagic {
			continue
		}
		switch big.Uint32(block[hBlockType:]) {
		case descriptor:
			r.copies(block, blocks[i+1:], sums)
			sums.seal(block, blockSize-4)
		case revoke:
			sums.seal(block, blockSize-4)
		case commit:
			big.PutUint64(block[hCommitSeconds:], uint64(r.time(int64(big.Uint64(block[hCommitSeconds:])))))
			sums.seal(block, hChecksum)
		}
	}
}

// copies rewrites the blocks that follow a descriptor, and the checksums in their tags.
func (r *rewriter) copies(descriptor []byte, following [][]byte, sums logChecksums) {
	tag := descriptor[headerSize:]
	for _, block := range following {
		r.block(int(big.Uint32(tag)), block)
		size := plainTagSize
		if sums.used {
			size = checkedTagSize
			big.PutUint32(tag[tChecksum:], checksum.CRC32C(checksum.CRC32C(sums.seed, descriptor[hSequence:][:4]), block))
		}
		flags := big.Uint16(tag[tFlagsLow:])
		if flags&flagLastTag != 0 {
			return
		}
		if flags&flagSameUUID == 0 {
			size += uuidSize
		}
		tag = tag[size:]
	}
}
