package ext

import (
	"fmt"
	"time"

	"extlab/internal/checksum"
)

// Inode is an inode in one state of a file system.
type Inode struct {
	Record
	Number uint32
	// FastCommit says that the record comes from a fast commit, not from a table.
	FastCommit bool

	fs *FS
}

// Inode returns an inode, whether or not it is in use.
func (fs *FS) Inode(number uint32) (*Inode, error) {
	stored, err := fs.storedInode(number)
	if err != nil {
		return nil, err
	}
	return fs.overlay.inode(stored), nil
}

func (fs *FS) storedInode(number uint32) (*Inode, error) {
	block, offset, err := fs.Locate(number)
	if err != nil {
		return nil, err
	}
	data, err := fs.Block(block)
	if err != nil {
		return nil, fmt.Errorf("inode %d: %w", number, err)
	}
	return fs.Adopt(number, data[offset:offset+fs.Super.InodeSize]), nil
}

// Adopt returns an inode whose record was found elsewhere than in its table.
func (fs *FS) Adopt(number uint32, record Record) *Inode {
	return &Inode{Record: record, Number: number, fs: fs}
}

// FS returns the state of the file system that the inode belongs to.
func (i *Inode) FS() *FS { return i.fs }

// Group returns the number of the inode's group.
func (i *Inode) Group() uint32 { return (i.Number - 1) / i.fs.Super.InodesPerGroup }

// Dtime returns when the inode was freed. On the orphan list the field holds an
// inode number instead, and then Dtime is zero.
func (i *Inode) Dtime() time.Time {
	const year2004 = 1 << 30 // a volume may have more inodes than there are seconds before today
	if dtime := i.fields().Dtime.Get(); dtime > min(i.fs.Super.InodeCount, year2004) {
		return time.Unix(int64(dtime), 0).UTC()
	}
	return time.Time{}
}

// Sectors returns i_blocks in units of 512 bytes: data, map and attribute blocks.
func (i *Inode) Sectors() uint64 {
	count := uint64(i.fields().BlocksLo.Get())
	if !i.fs.Super.Has(hugeFiles) {
		return count
	}
	count |= uint64(i.fields().BlocksHi.Get()) << 32
	if i.Flags()&flagHuge != 0 {
		count *= uint64(i.fs.Super.BlockSize / 512)
	}
	return count
}

// Checksum checks the inode's own checksum.
func (i *Inode) Checksum() checksum.Status {
	if !i.fs.Super.Has(HasChecksums) || i.FastCommit {
		return checksum.None
	}
	if i.verifies(i.fs.Super.seed, i.Number) {
		return checksum.OK
	}
	if d := i.fields(); d.Mode.Get() == 0 && d.ChecksumLo.Get() == 0 {
		return checksum.None // never written
	}
	return checksum.Bad
}

// blockChecksum checks a block of this file that stores the checksum of its first length bytes at field.
func (i *Inode) blockChecksum(block []byte, length, field int) checksum.Status {
	if !i.fs.Super.Has(HasChecksums) {
		return checksum.None
	}
	return checksum.Of(checksum.CRC32C(i.seed(i.fs.Super.seed, i.Number), block[:length]) == le.Uint32(block[field:]))
}
