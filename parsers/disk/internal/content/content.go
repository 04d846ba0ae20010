// Package content names what a volume holds, from its signatures.
package content

import (
	"encoding/binary"

	"extlab/internal/ondisk"
	"extlab/parsers/disk/internal/luks"
	"extlab/parsers/disk/internal/media"
)

// The kinds that callers act on.
const (
	Ext      = "ext"
	Journal  = "journal"
	LVM      = "lvm"
	LUKS     = "luks"
	RAID     = "md-raid"
	QCOW2    = "qcow2"
	ISO9660  = "iso9660"
	ThinLVM  = "thin-lvm"
	Snapshot = "lvm-snapshot"
	OtherLVM = "unsupported-lvm"
)

const incompatJournalDev = 0x8

var le = binary.LittleEndian

type signature struct {
	kind   string
	offset int64
	magic  string
}

// wrappers outrank an ext superblock that leads nowhere: they may leave an old one in place.
var wrappers = []signature{
	{LUKS, 0, "LUKS\xba\xbe"},
	{"bitlocker", 3, "-FVE-FS-"},
	{"xfs", 0, "XFSB"},
	{"squashfs", 0, "hsqs"},
	{QCOW2, 0, "QFI\xfb"},
	{Snapshot, 0, "SnAp\x01\x00\x00\x00"},
}

var others = []signature{
	{"ntfs", 3, "NTFS    "},
	{"exfat", 3, "EXFAT   "},
	{"fat", 82, "FAT32   "},
	{"fat", 54, "FAT16   "},
	{"fat", 54, "FAT12   "},
	{"btrfs", 0x10040, "_BHRfS_M"},
	{"swap", 4096 - 10, "SWAPSPACE2"},
	{"swap", 16384 - 10, "SWAPSPACE2"},
	{"swap", 65536 - 10, "SWAPSPACE2"},
	{"f2fs", 1024, "\x10\x20\xf5\xf2"},
	{"erofs", 1024, "\xe2\xe1\xf5\xe0"},
	{"hfs+", 1024, "H+\x00\x04"},
	{"hfs+", 1024, "HX\x00\x05"},
	{"apfs", 32, "NXSB"},
	{ISO9660, 32769, "CD001"},
}

// Identify names the content of m, or gives "".
func Identify(m media.Media) string {
	if hasRAID(m, 0) || hasRAID(m, 4096) || raidAtEnd(m) {
		return RAID
	}
	if HasRoot(m) {
		return Ext
	}
	if kind := match(m, wrappers); kind != "" {
		return kind
	}
	for sector := range int64(4) {
		if media.Has(m, sector*512, "LABELONE") && media.Has(m, sector*512+24, "LVM2 001") {
			return LVM
		}
	}
	if media.Has(m, 0, "\xc0\x3b\x39\x98\x00\x00\x00\x04") || media.Has(m, 0, "\xc0\x3b\x39\x98\x00\x00\x00\x03") {
		return Journal
	}
	if sb := superblock(m); sb != nil {
		if le.Uint32(sb[0x60:])&incompatJournalDev != 0 {
			return Journal
		}
		return Ext
	}
	if kind := match(m, others); kind != "" || !luks.Detect(m) {
		return kind
	}
	return LUKS // Only its second header is left.
}

func match(m media.Media, signatures []signature) string {
	for _, s := range signatures {
		if media.Has(m, s.offset, s.magic) {
			return s.kind
		}
	}
	return ""
}

func hasRAID(m media.Media, offset int64) bool { return media.Has(m, offset, "\xfc\x4e\x2b\xa9") }

// raidAtEnd looks for md superblocks 0.90 and 1.0. A mirror's member is left out:
// it holds the whole volume from its first byte, and reads as it is.
func raidAtEnd(m media.Media) bool {
	const mirror = 1
	for _, sb := range []struct{ offset, level int64 }{{m.Size()&^0xffff - 0x10000, 28}, {(m.Size() - 8192) &^ 0xfff, 72}} {
		if hasRAID(m, sb.offset) {
			level, err := media.Read(m, sb.offset+sb.level, 4)
			return err == nil && le.Uint32(level) != mirror
		}
	}
	return false
}

// superblock gives the ext superblock, if m has one. Two bytes of magic turn up by
// chance, so either the block size or the revision must be possible too.
func superblock(m media.Media) []byte {
	sb, err := media.Read(m, 1024, 0x110)
	if err != nil || le.Uint16(sb[0x38:]) != ondisk.SuperblockMagic ||
		le.Uint32(sb[0x18:]) > 6 && le.Uint32(sb[0x4c:]) > 1 {
		return nil
	}
	return sb
}

// ExtTimes gives when an ext volume was made and last written, in Unix seconds; 0 if unknown.
func ExtTimes(m media.Media) (made, written uint32) {
	if sb := superblock(m); sb != nil {
		return le.Uint32(sb[0x108:]), le.Uint32(sb[0x30:])
	}
	return 0, 0
}

// Advice gives the next step for content that cannot be read here.
func Advice(kind string) string {
	switch kind {
	case "", Ext, Journal:
		return ""
	case LUKS:
		return "give its passphrase with --key-file FILE, or type it when asked at a terminal"
	case "bitlocker":
		return "unlock it with `cryptsetup open --readonly --type bitlk`; it will hold a Windows file system"
	case RAID:
		return "assemble the array from copies with `mdadm --assemble --readonly`, then give the /dev/md device"
	case LVM:
		return "no logical volume could be listed from it; reach one with --offset (the first is often 1 MiB in)"
	case QCOW2:
		return "copy this volume to a file with `dd`, then give that file"
	case ThinLVM, Snapshot, OtherLVM:
		return "activate a copy with `vgchange -ay`, then give the logical volume's device"
	case "swap":
		return "swap holds no files; search it with `strings` or a carver"
	case "xfs":
		return "use an XFS tool, such as `xfs_db -r`"
	case "btrfs":
		return "use `btrfs restore`"
	case "ntfs", "fat", "exfat", "hfs+", "apfs", ISO9660:
		return "use a tool that reads " + kind + ", such as The Sleuth Kit"
	}
	return "use a tool that reads " + kind
}

// HasRoot reports whether the ext superblock leads to a root directory, which one
// that was left behind seldom does.
func HasRoot(m media.Media) bool {
	sb := superblock(m)
	if sb == nil || le.Uint32(sb[0x18:]) > 6 || le.Uint32(sb[0x60:])&incompatJournalDev != 0 {
		return false
	}
	blockSize := int64(1024) << le.Uint32(sb[0x18:])
	descriptor, err := media.Read(m, max(blockSize, 2048), 12)
	if err != nil {
		return false
	}
	inodeSize := max(int64(le.Uint16(sb[0x58:])), 128)
	mode, err := media.Read(m, int64(le.Uint32(descriptor[8:]))*blockSize+inodeSize, 2)
	return err == nil && le.Uint16(mode)&0xf000 == 0x4000
}

// DeclaredSize gives how long m should be by its GPT or ext superblock, or 0.
func DeclaredSize(m media.Media) int64 {
	if h, err := media.Read(m, 512, 40); err == nil && string(h[:8]) == "EFI PART" {
		return int64(le.Uint64(h[32:])+1) * 512
	}
	if sb := superblock(m); sb != nil {
		return int64(le.Uint32(sb[4:])) << (10 + le.Uint32(sb[0x18:]))
	}
	return 0
}
