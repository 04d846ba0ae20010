package ext

import (
	"bytes"
	"time"

	"extlab/internal/checksum"
	"extlab/internal/ondisk"
)

// RootInode is the number of the root directory.
const RootInode = 2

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

func (r Record) fields() *ondisk.Inode { return ondisk.As[ondisk.Inode](r) }

// extra only serves to name a field after the first 128 bytes, which a record may lack.
var extra ondisk.InodeExtra

// extraField returns the record's value of a field of extra, or 0 if it lacks that field.
func (r Record) extraField(field *ondisk.LE32) uint32 {
	if at := ondisk.InodeSize + ondisk.Offset(&extra, field); at < ondisk.FieldsEnd(r) {
		return le.Uint32(r[at:])
	}
	return 0
}

// Type returns the kind of file.
func (r Record) Type() Type { return typeOfMode[r.fields().Mode.Get()>>12] }

// Mode returns the permission bits, with setuid, setgid and sticky.
func (r Record) Mode() uint32 { return r.fields().Mode.Get() & 0o7777 }

// UID returns the owner.
func (r Record) UID() uint32 { return r.fields().UID.With(r.fields().UIDHi.Get()) }

// GID returns the owning group.
func (r Record) GID() uint32 { return r.fields().GID.With(r.fields().GIDHi.Get()) }

// Links returns the number of hard links.
func (r Record) Links() uint32 { return r.fields().LinksCount.Get() }

// Flags returns i_flags.
func (r Record) Flags() uint32 { return r.fields().Flags.Get() }

// chosenFlags returns the flags without those that only describe how the file is stored.
func (r Record) chosenFlags() uint32 { return r.Flags() &^ flagsOfLayout }

// FlagNames names the bits of an inode's flags.
func FlagNames(flags uint32) []string { return bitNames(flags, flagNames, "bit") }

// Generation returns the number that tells apart the files that have had one inode.
func (r Record) Generation() uint32 { return r.fields().Generation.Get() }

// Encrypted reports whether the content, or a directory's names, are ciphertext.
func (r Record) Encrypted() bool { return r.Flags()&flagEncrypted != 0 }

// HasExtents reports whether the blocks are mapped by an extent tree.
func (r Record) HasExtents() bool { return r.Flags()&flagExtents != 0 }

// HoldsAttribute reports whether this is no file but the value of an extended attribute.
func (r Record) HoldsAttribute() bool { return r.Flags()&flagAttribute != 0 }

// Root returns i_block: the block pointers, the extent root or inline data.
func (r Record) Root() []byte { return r.fields().Block[:] }

// Size returns the length in bytes.
func (r Record) Size() int64 {
	// Old kernels kept a directory's ACL in the upper half.
	if r.Type() != Regular && !r.HasExtents() {
		return int64(r.fields().SizeLo.Get())
	}
	return int64(r.fields().SizeLo.With(r.fields().SizeHi.Get() & 0x7FFFFFFF))
}

// Inline reports whether the content lies in the inode itself.
func (r Record) Inline() bool {
	return r.Flags()&flagInline != 0 || r.Type() == Symlink && r.fastSymlink()
}

// fastSymlink reports whether a symlink's target lies where its map would. Linux goes by whether the inode counts a
// block besides those of its attributes. A record alone does not tell their size, so the map's bytes help to decide.
func (r Record) fastSymlink() bool {
	d := r.fields()
	if r.Size() >= int64(len(d.Block)) {
		return false
	}
	if r.HasExtents() {
		// Old programs left this flag on a fast symlink.
		return r.Size() > 0 && bytes.IndexByte(d.Block[:], 0) == int(r.Size()) && !ExtentNode(d.Block[:]).Valid()
	}
	if onePointer := len(Pointers(d.Block[:])) == 1; d.BlocksLo.Get() == 0 || !onePointer {
		return true
	}
	hasAttributes := d.FileACLLo.Get() != 0 || r.AttributeArea() != nil
	return hasAttributes && bytes.IndexByte(d.Block[:], 0) == int(r.Size())
}

// Device returns the major and minor number of a device.
func (r Record) Device() (major, minor uint32) {
	if old := le.Uint32(r.Root()); old != 0 {
		return old >> 8 & 0xFF, old & 0xFF
	}
	wide := le.Uint32(r.Root()[4:])
	return wide >> 8 & 0xFFF, wide&0xFF | wide>>12&0xFFF00
}

// inodeTime joins a time's seconds with its extra field, which has two more bits of them and the nanoseconds.
func inodeTime(seconds, more uint32) time.Time {
	return time.Unix(int64(int32(seconds))+int64(more&3)<<32, int64(min(more>>2, 999_999_999))).UTC()
}

// Atime returns when the file was last read.
func (r Record) Atime() time.Time {
	if r.HoldsAttribute() {
		return time.Time{} // the field holds a hash
	}
	return inodeTime(r.fields().Atime.Get(), r.extraField(&extra.AtimeExtra))
}

// Ctime returns when the inode last changed.
func (r Record) Ctime() time.Time {
	if r.HoldsAttribute() {
		return time.Time{} // the field holds half of a reference count
	}
	return inodeTime(r.fields().Ctime.Get(), r.extraField(&extra.CtimeExtra))
}

// Mtime returns when the content last changed.
func (r Record) Mtime() time.Time {
	return inodeTime(r.fields().Mtime.Get(), r.extraField(&extra.MtimeExtra))
}

// Crtime returns when the file was created.
func (r Record) Crtime() time.Time {
	if seconds := r.extraField(&extra.Crtime); seconds != 0 {
		return inodeTime(seconds, r.extraField(&extra.CrtimeExtra))
	}
	return time.Time{}
}

// SameButForLayout reports whether two records differ at most in where the file's blocks are.
func (r Record) SameButForLayout(other Record) bool {
	if len(r) != len(other) || r.Inline() || r.chosenFlags() != other.chosenFlags() {
		return false
	}
	a, x := *r.fields(), ondisk.Padded[ondisk.InodeExtra](r[ondisk.InodeSize:])
	b, y := *other.fields(), ondisk.Padded[ondisk.InodeExtra](other[ondisk.InodeSize:])
	a.Block, a.BlocksLo, a.BlocksHi, a.Flags = b.Block, b.BlocksLo, b.BlocksHi, b.Flags
	a.Version, x.VersionHi, a.ChecksumLo, x.ChecksumHi = b.Version, y.VersionHi, b.ChecksumLo, y.ChecksumHi
	rest := min(ondisk.InodeSize+ondisk.Size[ondisk.InodeExtra](), len(r))
	return a == b && x == y && bytes.Equal(r[rest:], other[rest:])
}

// Garbled reports whether the record has a fragment address, which no ext file system ever used.
func (r Record) Garbled() bool { return r.fields().ObsoFaddr.Get() != 0 }

// storedSum returns the record's checksum, and whether the record has room for its upper half.
func (r Record) storedSum() (sum uint32, wide bool) {
	x := ondisk.Padded[ondisk.InodeExtra](r[ondisk.InodeSize:ondisk.FieldsEnd(r)])
	return r.fields().ChecksumLo.With(x.ChecksumHi.Get()), x.ExtraIsize.Get() > 0
}

// verifies reports whether the checksum is that of inode number on a file system with this seed.
func (r Record) verifies(seed, number uint32) bool {
	d := r.fields()
	stored, wide := r.storedSum()
	sum := checksum.Blanked(r.seed(seed, number), r[:ondisk.InodeSize], ondisk.Offset(d, &d.ChecksumLo), 2)
	if !wide {
		return checksum.CRC32C(sum, r[ondisk.InodeSize:])&0xFFFF == stored
	}
	return checksum.Blanked(sum, r[ondisk.InodeSize:], ondisk.Offset(&extra, &extra.ChecksumHi), 2) == stored
}

// Key runs a 32-bit checksum backwards to the one value that it can have started
// from: the file system's seed XOR the inode's number. Knowing either gives the other.
func (r Record) Key() (key uint32, ok bool) {
	stored, wide := r.storedSum()
	if !wide || stored == 0 {
		return 0, false
	}
	blanked := Record(bytes.Clone(r))
	clear(blanked.fields().ChecksumLo[:])
	clear(blanked[ondisk.InodeSize+ondisk.Offset(&extra, &extra.ChecksumHi):][:2])
	state := checksum.Rewind(stored, blanked)
	return checksum.RewindWord(checksum.RewindWord(state, r.Generation()), 0), true
}

// seed returns the state from which the checksums of this file's blocks start.
func (r Record) seed(volumeSeed, number uint32) uint32 {
	return fileSeed(volumeSeed, number, r.Generation())
}
