package ext

import (
	"fmt"
	"slices"

	"extlab/internal/checksum"
	"extlab/internal/ondisk"
)

// Bitmap is a group's allocation bitmap: of its clusters, or of its inodes.
type Bitmap struct {
	Bits     []byte
	Checksum checksum.Status
}

// Has reports whether a bit is set.
func (b Bitmap) Has(bit uint64) bool { return b.Bits[bit/8]>>(bit%8)&1 != 0 }

// BlockBitmap returns a group's block bitmap. For a group that was never used it
// returns the bitmap that Linux would make.
func (fs *FS) BlockBitmap(g *Group) (Bitmap, error) {
	super := fs.Super
	ratio := super.BlocksPerCluster()
	if g.flags&blocksUninit == 0 {
		d := ondisk.Padded[ondisk.Group](g.Raw)
		stored := d.BlockBitmapChecksumLo.With(d.BlockBitmapChecksumHi.Get())
		return fs.readBitmap(g, g.BlockBitmap, uint64(super.BlocksPerGroup)/ratio, stored)
	}
	bits := make([]byte, super.BlockSize)
	for _, span := range fs.spansFrom(g.FirstBlock) {
		if span.First > g.LastBlock {
			break
		}
		for block := max(span.First, g.FirstBlock); block < min(span.First+span.Count, g.LastBlock+1); block++ {
			bit := (block - g.FirstBlock) / ratio
			bits[bit/8] |= 1 << (bit % 8)
		}
	}
	return Bitmap{Bits: bits}, nil
}

// InodeBitmap returns a group's inode bitmap.
func (fs *FS) InodeBitmap(g *Group) (Bitmap, error) {
	if g.flags&inodesUninit != 0 {
		return Bitmap{Bits: make([]byte, fs.Super.BlockSize)}, nil
	}
	d := ondisk.Padded[ondisk.Group](g.Raw)
	stored := d.InodeBitmapChecksumLo.With(d.InodeBitmapChecksumHi.Get())
	return fs.readBitmap(g, g.InodeBitmap, uint64(fs.Super.InodesPerGroup), stored)
}

// readBitmap checks a bitmap against the checksum in its descriptor.
func (fs *FS) readBitmap(g *Group, block, bits uint64, stored uint32) (Bitmap, error) {
	if !fs.Super.holds(block, 1) {
		return Bitmap{}, corrupt("a bitmap of group %d is said to lie outside the file system", g.Number)
	}
	data, err := fs.Block(block)
	if err != nil {
		return Bitmap{}, fmt.Errorf("a bitmap of group %d: %w", g.Number, err)
	}
	bitmap := Bitmap{Bits: data}
	// A backup descriptor's checksum is of an older bitmap.
	primary := uint64(g.Offset)/uint64(fs.Super.BlockSize) == fs.Super.DescriptorBlock(g.Number/fs.Super.descriptorsPerBlock())
	if fs.Super.Has(HasChecksums) && primary {
		sum := checksum.CRC32C(fs.Super.seed, data[:bits/8])
		bitmap.Checksum = checksum.Of(sum == stored || len(g.Raw) < 64 && sum&0xFFFF == stored)
	}
	return bitmap, nil
}

// BlockAllocated reports whether a block is in use.
func (fs *FS) BlockAllocated(block uint64) (bool, error) {
	if err := fs.checkBlock(block); err != nil {
		return false, err
	}
	if block < fs.Super.FirstDataBlock || slices.ContainsFunc(fs.Taken(), func(e Extent) bool { return block-e.Physical < e.Length }) {
		return true, nil
	}
	g, err := fs.Group(fs.Super.GroupOf(block))
	if err != nil {
		return false, err
	}
	bitmap, err := fs.BlockBitmap(g)
	if err != nil {
		return false, err
	}
	return bitmap.Has((block - g.FirstBlock) / fs.Super.BlocksPerCluster()), nil
}

// Allocated reports whether the inode bitmap has the inode in use.
func (i *Inode) Allocated() (bool, error) {
	if i.FastCommit {
		return i.Links() > 0, nil
	}
	g, err := i.fs.Group(i.Group())
	if err != nil {
		return false, err
	}
	bitmap, err := i.fs.InodeBitmap(g)
	if err != nil {
		return false, err
	}
	return bitmap.Has(uint64(i.Number - g.FirstInode)), nil
}

// Inodes yields the inodes that are in use, in order.
func (fs *FS) Inodes(yield func(*Inode) bool) {
	for g := range fs.Groups {
		bitmap, err := fs.InodeBitmap(g)
		if err != nil {
			fs.warn(err.Error())
			continue
		}
		if g.flags&inodesUninit != 0 && fs.overlay.all == nil {
			continue
		}
		for bit := range fs.Super.InodesPerGroup {
			number := g.FirstInode + bit
			if !bitmap.Has(uint64(bit)) && len(fs.overlay.about(number)) == 0 {
				continue
			}
			if inode, err := fs.Inode(number); err != nil {
				fs.warn(err.Error())
			} else if (!inode.FastCommit || inode.Links() > 0) && !yield(inode) {
				return
			}
		}
	}
}
