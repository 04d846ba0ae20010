package ext

import (
	"extlab/internal/checksum"
	"extlab/internal/ondisk"
)

// maxOrphanBlocks is far above the 512 that mke2fs gives an orphan file.
const maxOrphanBlocks = 1 << 14

// Orphans returns the inodes that await deletion or truncation: those on the
// superblock's list, then those in the orphan file.
func (fs *FS) Orphans() (orphans []uint32) {
	super := fs.StoredSuperblock()
	seen := map[uint32]bool{}
	for number := super.LastOrphan; number != 0; {
		inode, err := fs.Inode(number)
		if err != nil || seen[number] {
			fs.warnf("the orphan list breaks off or loops at inode %d", number)
			break
		}
		seen[number] = true
		orphans = append(orphans, number)
		number = inode.fields().Dtime.Get()
	}
	if super.Has(orphanFile) {
		orphans = append(orphans, fs.filedOrphans(super.orphanFileInode)...)
	}
	return orphans
}

func (fs *FS) filedOrphans(number uint32) (orphans []uint32) {
	file, err := fs.Inode(number)
	if err != nil {
		fs.warnf("the orphan file: %v", err)
		return nil
	}
	for _, e := range file.Map().Extents {
		e = e.Slice(0, maxOrphanBlocks)
		for block := e.Physical; block < e.Physical+e.Length; block++ {
			orphans = append(orphans, file.orphanBlock(block)...)
		}
	}
	return orphans
}

func (i *Inode) orphanBlock(number uint64) (orphans []uint32) {
	super := i.fs.Super
	block, err := i.fs.Block(number)
	if err != nil || le.Uint32(block[len(block)-8:]) != ondisk.OrphanMagic {
		i.fs.warnf("block %d of the orphan file is damaged", number)
		return nil
	}
	slots := block[:len(block)-8]
	sum := checksum.Word(checksum.Word(i.seed(super.seed, i.Number), uint32(number)), uint32(number>>32))
	if super.Has(HasChecksums) && checksum.CRC32C(sum, slots) != le.Uint32(block[len(block)-4:]) {
		i.fs.warnf("block %d of the orphan file fails its checksum", number)
	}
	for ; len(slots) > 0; slots = slots[4:] {
		if inode := le.Uint32(slots); inode != 0 && inode <= super.InodeCount {
			orphans = append(orphans, inode)
		}
	}
	return orphans
}

// Internal reports whether an inode serves the file system itself and has no
// name: a reserved inode other than the root, a quota file or the orphan file.
func (s *Superblock) Internal(inode uint32) bool {
	projectQuota := s.fields().PrjQuotaInode.Get()
	return inode < s.FirstInode && inode != RootInode || inode == s.orphanFileInode || inode == projectQuota
}
