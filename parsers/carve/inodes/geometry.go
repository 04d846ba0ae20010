package inodes

import (
	"extlab/parsers/ext"

	"extlab/parsers/internal/round"
)

// geometry is the parameters from which mke2fs places the inode tables.
type geometry struct {
	blockSize, inodeSize, blocks   int64
	blocksPerGroup, inodesPerGroup int64
	inodeRatio                     int64 // 0 if inodesPerGroup does not come from it
	groupsPerFlex, descriptorSize  int64
	reserved                       int64
	sparse                         bool
}

func geometryOf(super *ext.Superblock) geometry {
	return geometry{
		blockSize: int64(super.BlockSize), inodeSize: int64(super.InodeSize), blocks: int64(super.BlockCount),
		blocksPerGroup: int64(super.BlocksPerGroup), inodesPerGroup: int64(super.InodesPerGroup),
		groupsPerFlex: min(max(int64(super.GroupsPerFlex), 1), 1<<12), descriptorSize: int64(super.DescriptorSize),
		reserved: int64(super.ReservedDescriptorBlocks), sparse: !super.HasSuperblock(2),
	}
}

func (g *geometry) groupStart(group int64) int64 { return 1024/g.blockSize + group*g.blocksPerGroup }

func (g *geometry) groups() int64 {
	return max(round.Count(g.blocks-g.groupStart(0), g.blocksPerGroup), 1)
}

func (g *geometry) tableBlocks() int64 { return round.Count(g.inodesPerGroup*g.inodeSize, g.blockSize) }

func (g *geometry) descriptorBlocks(groups int64) int64 {
	return round.Count(groups*g.descriptorSize, g.blockSize)
}

// head returns the blocks that a superblock and descriptors take at the start of a group.
func (g *geometry) head(group int64) int64 {
	backed := !g.sparse || group <= 1
	for _, base := range [...]int64{3, 5, 7} {
		rest := group
		for rest > 1 && rest%base == 0 {
			rest /= base
		}
		backed = backed || rest == 1
	}
	if !backed {
		return 0
	}
	return 1 + g.descriptorBlocks(g.groups()) + g.reserved
}

// defaultReserved leaves room for the descriptors of a file system 1024 times as large.
func (g *geometry) defaultReserved() int64 {
	grown := round.Count(min(g.blocks*1024, 1<<32-1)-g.groupStart(0), g.blocksPerGroup)
	return min(max(g.descriptorBlocks(grown)-g.descriptorBlocks(g.groups()), 0), g.blockSize/4)
}

// applyRatio sets the inodes of a group, and drops a last group that is too small to be of use.
func (g *geometry) applyRatio(ratio int64) {
	inodes := g.blocks * g.blockSize / ratio
	for range 2 {
		g.inodeRatio, g.inodesPerGroup = ratio, min(round.Count(inodes, g.groups()), 8*g.blockSize)
		g.inodesPerGroup = max(g.tableBlocks()*g.blockSize/g.inodeSize&^7, 8)
		rest := (g.blocks - g.groupStart(0)) % g.blocksPerGroup
		if g.groups() == 1 || rest == 0 || rest >= g.head(g.groups()-1)+2+g.tableBlocks()+50 {
			return
		}
		usual := g.reserved == g.defaultReserved()
		if g.blocks -= rest; usual {
			g.reserved = g.defaultReserved()
		}
	}
}

// tables visits the inode tables of the flex group that a block lies in, until visit returns false.
func (g *geometry) tables(block int64, visit func(group, first int64) bool) {
	leader := max(block-g.groupStart(0), 0) / g.blocksPerGroup / g.groupsPerFlex * g.groupsPerFlex
	members := min(g.groupsPerFlex, g.groups()-leader)
	bitmaps := members
	if members == 1 {
		bitmaps = g.groupsPerFlex
	}
	at, length := g.groupStart(leader)+g.head(leader)+2*bitmaps, g.tableBlocks()
	for group := leader; group < leader+members; group++ {
		// A table that would run into a later group's backup superblock goes after it.
		last := (at + length - 1 - g.groupStart(0)) / g.blocksPerGroup
		if head := g.head(last); last > leader && head > 0 && at < g.groupStart(last)+head {
			at = g.groupStart(last) + head
		}
		if !visit(group, at) {
			return
		}
		at += length
	}
}

// numberAt returns the inode that belongs at a byte of the file system, or 0 if no table is there.
func (g *geometry) numberAt(offset int64) (number uint32) {
	g.tables(offset/g.blockSize, func(group, first int64) bool {
		within := offset - first*g.blockSize
		if n := group*g.inodesPerGroup + within/g.inodeSize + 1; within >= 0 && within%g.inodeSize == 0 && within/g.inodeSize < g.inodesPerGroup && n < 1<<32 {
			number = uint32(n)
		}
		return within >= 0 && number == 0
	})
	return number
}

// defaultRatio returns the bytes for each inode that mke2fs allows on a volume of some size.
func defaultRatio(size int64) int64 {
	switch {
	case size < 3<<20:
		return 8192
	case size < 512<<20:
		return 4096
	case size < 4<<40:
		return 16384
	case size < 16<<40:
		return 32768
	}
	return 65536
}
