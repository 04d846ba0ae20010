package ext

import (
	"bytes"
	"time"

	"extlab/internal/checksum"
)

// RootInode is the number of the root directory.
const RootInode = 2

const baseInodeSize = 128

// The inode flags that change how a file is read.
const (
	flagEncrypted = 0x800
	flagIndexed   = 0x1000
	flagHuge      = 0x40000
	flagExtents   = 0x80000
	flagAttribute = 0x200000
	flagInline    = 0x10000000
	flagCasefold  = 0x40000000

	// flagsOfLayout are those that Linux sets by itself as a file grows.
	flagsOfLayout = flagIndexed | flagHuge | flagExtents | flagInline | 0x400000
)

var flagNames = []string{
	"secure_delete", "undelete", "compress", "sync", "immutable", "append", "nodump", "noatime",
	"", "", "", "encrypted", "indexed", "", "journal_data", "notail",
	"dirsync", "topdir", "huge_file", "extents", "verity", "ea_inode", "", "nocow",
	"", "dax", "", "", "inline_data", "project_inherit", "casefold",
}

// Type is the kind of a file.
type Type uint8

// The kinds of file, numbered as directory entries number them.
const (
	UnknownType Type = iota
	Regular
	Directory
	CharDevice
	BlockDevice
	FIFO
	Socket
	Symlink
)

// String returns the type's name in records, or "" if it is unknown.
func (t Type) String() string {
	return [...]string{"", "file", "directory", "char_device", "block_device", "fifo", "socket", "symlink"}[t]
}

var typeOfMode = [16]Type{1: FIFO, 2: CharDevice, 4: Directory, 6: BlockDevice, 8: Regular, 10: Symlink, 12: Socket}

// Record is the bytes of an inode, struct ext4_inode: at least 128 of them. Its
// methods decode what needs no file system. A time that it lacks is zero.
type Record []byte

func (r Record) u16(at int) uint32 { return uint32(le.Uint16(r[at:])) }
func (r Record) u32(at int) uint32 { return le.Uint32(r[at:]) }

// Type returns the kind of file.
func (r Record) Type() Type { return typeOfMode[r[1]>>4] }

// Mode returns the permission bits, with setuid, setgid and sticky.
func (r Record) Mode() uint32 { return r.u16(0) & 0o7777 }

// UID returns the owner.
func (r Record) UID() uint32 { return r.u16(0x02) | r.u16(0x78)<<16 }

// GID returns the owning group.
func (r Record) GID() uint32 { return r.u16(0x18) | r.u16(0x7A)<<16 }

// Links returns the number of hard links.
func (r Record) Links() uint32 { return r.u16(0x1A) }

// Flags returns i_flags.
func (r Record) Flags() uint32 { return r.u32(0x20) }

// chosenFlags returns the flags without those that only describe how the file is stored.
func (r Record) chosenFlags() uint32 { return r.Flags() &^ flagsOfLayout }

// FlagNames names the bits of an inode's flags.
func FlagNames(flags uint32) []string { return bitNames(flags, flagNames, "bit") }

// Generation returns the number that tells apart the files that have had one inode.
func (r Record) Generation() uint32 { return r.u32(0x64) }

// Encrypted reports whether the content, or a directory's names, are ciphertext.
func (r Record) Encrypted() bool { return r.Flags()&flagEncrypted != 0 }

// HasExtents reports whether the blocks are mapped by an extent tree.
func (r Record) HasExtents() bool { return r.Flags()&flagExtents != 0 }

// HoldsAttribute reports whether this is no file but the value of an extended attribute.
func (r Record) HoldsAttribute() bool { return r.Flags()&flagAttribute != 0 }

// Root returns i_block: the block pointers, the extent root or inline data.
func (r Record) Root() []byte { return r[0x28:0x64] }

// Size returns the length in bytes.
func (r Record) Size() int64 {
	// Old kernels kept a directory's ACL in the upper half.
	if r.Type() != Regular && !r.HasExtents() {
		return int64(r.u32(0x04))
	}
	return int64(r.u32(0x04)) | int64(r.u32(0x6C)&0x7FFFFFFF)<<32
}

// Inline reports whether the content lies in the inode itself.
func (r Record) Inline() bool {
	fastSymlink := r.Type() == Symlink && r.Size() < 60 && !r.HasExtents()
	return fastSymlink || r.Flags()&flagInline != 0
}

// Device returns the major and minor number of a device.
func (r Record) Device() (major, minor uint32) {
	if old := r.u32(0x28); old != 0 {
		return old >> 8 & 0xFF, old & 0xFF
	}
	wide := r.u32(0x2C)
	return wide >> 8 & 0xFFF, wide&0xFF | wide>>12&0xFFF00
}

// end returns where the inode's fields end and its attributes start.
func (r Record) end() int {
	if len(r) <= baseInodeSize+2 {
		return baseInodeSize
	}
	if end := baseInodeSize + int(r.u16(0x80)); end <= len(r) && end%4 == 0 {
		return end
	}
	return baseInodeSize
}

func (r Record) time(base, extra int) time.Time {
	seconds, nanoseconds := int64(int32(r.u32(base))), uint32(0)
	if extra+4 <= r.end() {
		seconds += int64(r.u32(extra)&3) << 32
		nanoseconds = min(r.u32(extra)>>2, 999_999_999)
	}
	return time.Unix(seconds, int64(nanoseconds)).UTC()
}

// Atime returns when the file was last read.
func (r Record) Atime() time.Time {
	if r.HoldsAttribute() {
		return time.Time{} // the field holds a hash
	}
	return r.time(0x08, 0x8C)
}

// Ctime returns when the inode last changed.
func (r Record) Ctime() time.Time {
	if r.HoldsAttribute() {
		return time.Time{} // the field holds half of a reference count
	}
	return r.time(0x0C, 0x84)
}

// Mtime returns when the content last changed.
func (r Record) Mtime() time.Time { return r.time(0x10, 0x88) }

// Crtime returns when the file was created.
func (r Record) Crtime() time.Time {
	if r.end() < 0x94 || r.u32(0x90) == 0 {
		return time.Time{}
	}
	return r.time(0x90, 0x94)
}

// SameButForLayout reports whether two records differ at most in where the file's blocks are.
func (r Record) SameButForLayout(other Record) bool {
	if len(r) != len(other) || r.Inline() || r.chosenFlags() != other.chosenFlags() {
		return false
	}
	// Left out are i_blocks, the flags, i_version, i_block and the checksum.
	for _, kept := range [...][2]int{{0, 0x1C}, {0x64, 0x74}, {0x76, 0x7C}, {0x7E, 0x82}, {0x84, 0x98}, {0x9C, len(r)}} {
		if from, to := min(kept[0], len(r)), min(kept[1], len(r)); !bytes.Equal(r[from:to], other[from:to]) {
			return false
		}
	}
	return true
}

// Garbled reports whether the record has a fragment address, which no ext file system ever used.
func (r Record) Garbled() bool { return r.u32(0x70) != 0 }

// blankedSum is the record with its checksum fields zeroed, and whether it has the upper one.
func (r Record) blankedSum() (blanked []byte, wide bool) {
	blanked = bytes.Clone(r)
	clear(blanked[0x7C:0x7E])
	if wide = r.end() >= 0x84; wide {
		clear(blanked[0x82:0x84])
	}
	return blanked, wide
}

// verifies reports whether the checksum is that of inode number on a file system with this seed.
func (r Record) verifies(seed, number uint32) bool {
	sum := checksum.Blanked(r.seed(seed, number), r[:baseInodeSize], 0x7C, 2)
	if r.end() < 0x84 {
		return checksum.CRC32C(sum, r[baseInodeSize:])&0xFFFF == r.u16(0x7C)
	}
	return checksum.Blanked(sum, r[baseInodeSize:], 2, 2) == r.u16(0x7C)|r.u16(0x82)<<16
}

// Key runs a 32-bit checksum backwards to the one value that it can have started
// from: the file system's seed XOR the inode's number. Knowing either gives the other.
func (r Record) Key() (key uint32, ok bool) {
	blanked, wide := r.blankedSum()
	if !wide || r.u16(0x7C)|r.u16(0x82) == 0 {
		return 0, false
	}
	state := checksum.Rewind(r.u16(0x7C)|r.u16(0x82)<<16, blanked)
	return checksum.RewindWord(checksum.RewindWord(state, r.Generation()), 0), true
}

// seed returns the state from which the checksums of this file's blocks start.
func (r Record) seed(volumeSeed, number uint32) uint32 {
	return fileSeed(volumeSeed, number, r.Generation())
}
