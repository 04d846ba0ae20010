package ext

import (
	"fmt"
	"io"
	"iter"

	"extlab/internal/ondisk"
	"extlab/parsers/internal/blockio"
)

// backupSearch is how far a backup superblock is looked for when groups are not
// of the default size.
const backupSearch = 256 << 20

// ReadSuperblock decodes the superblock at a byte offset.
func ReadSuperblock(r io.ReaderAt, offset int64) (*Superblock, error) {
	raw := make([]byte, ondisk.SuperblockSize)
	if err := blockio.ReadFull(r, raw, offset); err != nil {
		return nil, fmt.Errorf("%w: byte %d cannot be read: %w", ErrNotExt, offset, err)
	}
	super, err := ParseSuperblock(raw)
	if err != nil {
		return nil, err
	}
	super.Offset = offset
	return super, nil
}

// HasSuperblock reports whether a group starts with a copy of the superblock.
func (s *Superblock) HasSuperblock(group uint32) bool {
	switch {
	case group == 0:
		return true
	case s.Has(sparseSuper2):
		return group == s.backupGroups[0] || group == s.backupGroups[1]
	case !s.Has(sparseSuper):
		return true
	}
	return isPower(group, 3) || isPower(group, 5) || isPower(group, 7)
}

func isPower(n, base uint32) bool {
	for n%base == 0 {
		n /= base
	}
	return n == 1
}

// SuperblockOffset returns the byte at which a group keeps its copy of the superblock.
func (s *Superblock) SuperblockOffset(group uint32) int64 {
	if group == 0 {
		return ondisk.SuperblockOffset
	}
	return int64(s.GroupStart(group)) * int64(s.BlockSize)
}

// HomeGroup returns the group for which this copy of the superblock was written.
func (s *Superblock) HomeGroup() uint32 { return s.fields().BlockGroupNr.Get() }

// BackupGroups yields the groups after the first that hold a superblock.
func (s *Superblock) BackupGroups() iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for group := uint32(1); group < s.GroupCount; group++ {
			if s.HasSuperblock(group) && !yield(group) {
				return
			}
		}
	}
}

func chooseSuperblock(r io.ReaderAt, size int64, warn func(string)) (*Superblock, error) {
	primary, err := ReadSuperblock(r, ondisk.SuperblockOffset)
	if err == nil && primary.sound() {
		return primary, nil
	}
	fault := "fails its checksum"
	if err != nil {
		fault = fmt.Sprintf("is unusable (%v)", err)
	}
	for offset := range backupOffsets(r, size) {
		backup, err := ReadSuperblock(r, offset)
		// A copy that is not where it says it belongs is another volume's, or the journal's.
		if err == nil && backup.sound() && backup.HomeGroup() > 0 && backup.SuperblockOffset(backup.HomeGroup()) == offset {
			warn(fmt.Sprintf("the primary superblock %s; using the backup in group %d, at byte %d", fault, backup.HomeGroup(), offset))
			return backup, nil
		}
	}
	if err == nil {
		warn("the primary superblock " + fault + " and there is no sound backup; using it as it is")
	}
	return primary, err
}

// backupOffsets yields the places that mke2fs uses by default, then any place
// near the start that has the magic number.
func backupOffsets(r io.ReaderAt, size int64) iter.Seq[int64] {
	return func(yield func(int64) bool) {
		for _, group := range []int64{1, 3, 5, 7, 9, 25, 27, 49, 81, 125} {
			for blockSize := int64(1024); blockSize <= 65536; blockSize *= 2 {
				offset := group * min(8*blockSize, 65528) * blockSize
				if blockSize == 1024 {
					offset += 1024
				}
				if offset < size && !yield(offset) {
					return
				}
			}
		}
		chunk := make([]byte, 1<<20)
		for start := int64(0); start < min(size, backupSearch); start += int64(len(chunk)) {
			n, _ := r.ReadAt(chunk, start) // what cannot be read holds no usable backup
			for at := 0; at+ondisk.SuperblockSize <= n; at += ondisk.SuperblockSize {
				if ondisk.As[ondisk.Superblock](chunk[at:]).Magic.Get() == ondisk.SuperblockMagic && !yield(start+int64(at)) {
					return
				}
			}
		}
	}
}

// SpareJournalInode returns a stand-in for the journal's inode, made from the copy
// of its map and size in the superblock. It returns nil if there is no such copy.
func (fs *FS) SpareJournalInode() *Inode {
	const holdsBlocks = 1
	super := fs.Super.fields()
	if super.JournalBackupType != holdsBlocks {
		return nil
	}
	record := blankFile(0)
	d, spare := record.fields(), super.JournalBlocks[:]
	spare = spare[copy(d.Block[:], spare):]
	d.SizeHi, d.SizeLo = ondisk.LE32(spare), ondisk.LE32(spare[4:])
	if ExtentNode(record.Root()).Valid() {
		d.Flags.Set(flagExtents)
	}
	return fs.Adopt(fs.Super.JournalInode, record)
}
