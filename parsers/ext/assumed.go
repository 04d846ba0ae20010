package ext

import (
	"io"
	"math"

	"extlab/internal/ondisk"
)

// Assumed is what stands in for a superblock that is gone.
type Assumed struct {
	BlockSize int
	Size      int64
	// Seed counts only with Checksums.
	Seed      uint32
	Checksums bool
}

// Assume returns a file system without groups. It can follow the maps of inodes that it adopts.
func Assume(r io.ReaderAt, a Assumed) *FS {
	super := &Superblock{
		BlockSize: a.BlockSize, ClusterSize: a.BlockSize, BlockCount: uint64(a.Size) / uint64(a.BlockSize),
		InodeCount: uint32(min(a.Size/ondisk.InodeSize, math.MaxUint32)), InodeSize: ondisk.InodeSize,
		incompat: uint32(fileTypes & math.MaxUint32), roCompat: uint32(hugeFiles & math.MaxUint32), seed: a.Seed,
	}
	if a.Checksums {
		super.roCompat |= uint32(HasChecksums & math.MaxUint32)
	}
	return New(super, NewDisk(r, a.BlockSize), func(string) {})
}
