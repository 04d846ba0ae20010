package ext

import (
	"fmt"

	"extlab/internal/checksum"
	"extlab/internal/ondisk"
	"extlab/parsers/internal/round"
)

const (
	inodesUninit = 0x1
	blocksUninit = 0x2
	tableZeroed  = 0x4

	maxDescriptorBackups = 4
)

// Group is a block group and its descriptor, struct ext4_group_desc.
type Group struct {
	Number                               uint32
	FirstBlock, LastBlock                uint64
	FirstInode, LastInode                uint32
	BlockBitmap, InodeBitmap, InodeTable uint64
	FreeClusters, FreeInodes             uint32
	Directories                          uint32
	UnusedInodes                         uint32 // at the end of the table, never yet used
	Checksum                             checksum.Status
	Offset                               int64 // of the descriptor, in the volume
	Raw                                  []byte

	flags uint16
}

// Flags names the group's flags.
func (g *Group) Flags() []string { return bitNames(uint32(g.flags), ondisk.GroupFlags, "bit") }

// TableZeroed reports whether the unused part of the inode table was cleared, so
// that nothing in it is left from an earlier file system.
func (g *Group) TableZeroed() bool { return g.flags&tableZeroed != 0 }

// Group returns a group's descriptor, from a backup if the primary is damaged.
func (fs *FS) Group(number uint32) (*Group, error) {
	super := fs.Super
	if number >= super.GroupCount {
		return nil, fmt.Errorf("there is no group %d: they run from 0 to %d", number, super.GroupCount-1)
	}
	index := number / super.descriptorsPerBlock()
	primary, err := fs.readGroup(number, super.DescriptorBlock(index))
	if err == nil && super.soundGroup(primary) {
		return primary, nil
	}
	for _, block := range super.descriptorBackups(index) {
		if backup, err := fs.readGroup(number, block); err == nil && super.soundGroup(backup) {
			if primary != nil && primary.place() == backup.place() {
				break
			}
			fs.warnf("the descriptor of group %d is damaged; using its backup in block %d", number, block)
			// Linux does not keep backups up to date, so they cannot say what is unused.
			backup.flags, backup.UnusedInodes = 0, 0
			return backup, nil
		}
	}
	if err == nil {
		fs.warnf("the descriptor of group %d is damaged, and no backup says otherwise; using it as it is", number)
	}
	return primary, err
}

func (fs *FS) readGroup(number uint32, block uint64) (*Group, error) {
	super := fs.Super
	data, err := fs.Block(block)
	if err != nil {
		return nil, fmt.Errorf("the descriptor of group %d: %w", number, err)
	}
	at := int(number%super.descriptorsPerBlock()) * super.DescriptorSize
	g := super.parseGroup(number, data[at:at+super.DescriptorSize])
	g.Offset = int64(block)*int64(super.BlockSize) + int64(at)
	if !super.holds(g.InodeTable, super.TableBlocks()) {
		return nil, corrupt("the descriptor of group %d, in block %d, points outside the file system", number, block)
	}
	return g, nil
}

func (s *Superblock) soundGroup(g *Group) bool {
	return g.Checksum != checksum.Bad && s.holds(g.BlockBitmap, 1) && s.holds(g.InodeBitmap, 1)
}

// holds reports whether a run of blocks lies after the superblock and inside the file system.
func (s *Superblock) holds(first, count uint64) bool {
	return first > ondisk.SuperblockOffset/uint64(s.BlockSize) && first < s.BlockCount && count <= s.BlockCount-first
}

func (s *Superblock) parseGroup(number uint32, raw []byte) *Group {
	d := ondisk.Padded[ondisk.Group](raw)
	g := &Group{
		Number: number, Raw: raw,
		FirstBlock: s.GroupStart(number), LastBlock: min(s.GroupStart(number+1), s.BlockCount) - 1,
		FirstInode: number*s.InodesPerGroup + 1, LastInode: (number + 1) * s.InodesPerGroup,
		BlockBitmap: d.BlockBitmapLo.With(d.BlockBitmapHi.Get()), InodeBitmap: d.InodeBitmapLo.With(d.InodeBitmapHi.Get()),
		InodeTable: d.InodeTableLo.With(d.InodeTableHi.Get()), Directories: d.UsedDirsCountLo.With(d.UsedDirsCountHi.Get()),
		FreeClusters: d.FreeBlocksCountLo.With(d.FreeBlocksCountHi.Get()), Checksum: s.groupChecksum(number, &d, raw),
		FreeInodes: d.FreeInodesCountLo.With(d.FreeInodesCountHi.Get()),
	}
	// What hides inodes and blocks is believed only under a good checksum.
	if g.Checksum == checksum.OK {
		g.flags, g.UnusedInodes = uint16(d.Flags.Get()), min(d.ItableUnusedLo.With(d.ItableUnusedHi.Get()), s.InodesPerGroup)
	}
	return g
}

func (s *Superblock) groupChecksum(number uint32, d *ondisk.Group, raw []byte) checksum.Status {
	stored, at := uint16(d.Checksum.Get()), ondisk.Offset(d, &d.Checksum)
	switch {
	case s.Has(HasChecksums):
		return checksum.Of(uint16(checksum.Blanked(checksum.Word(s.seed, number), raw, at, 2)) == stored)
	case s.Has(groupChecksums):
		sum := checksum.CRC16(0xFFFF, s.fields().UUID[:])
		sum = checksum.CRC16(sum, le.AppendUint32(nil, number))
		return checksum.Of(checksum.CRC16(checksum.CRC16(sum, raw[:at]), raw[at+2:]) == stored)
	}
	return checksum.None
}

func (s *Superblock) descriptorsPerBlock() uint32 { return uint32(s.BlockSize / s.DescriptorSize) }

// DescriptorBlocks returns how many blocks the descriptors of all groups fill.
func (s *Superblock) DescriptorBlocks() uint32 {
	return uint32(round.Count(uint64(s.GroupCount), uint64(s.descriptorsPerBlock())))
}

// tabledDescriptorBlocks counts those that follow each superblock; meta_bg scatters the rest.
func (s *Superblock) tabledDescriptorBlocks() uint32 {
	if s.Has(metaGroups) {
		return min(s.firstMetaGroup, s.DescriptorBlocks())
	}
	return s.DescriptorBlocks()
}

// afterSuperblock returns the first block of a group that no superblock takes.
func (s *Superblock) afterSuperblock(group uint32) uint64 {
	if !s.HasSuperblock(group) {
		return s.GroupStart(group)
	}
	return uint64(s.SuperblockOffset(group))/uint64(s.BlockSize) + 1
}

// DescriptorBlock returns where the primary copy of the index'th block of descriptors lies.
func (s *Superblock) DescriptorBlock(index uint32) uint64 {
	if index < s.tabledDescriptorBlocks() {
		return s.afterSuperblock(0) + uint64(index)
	}
	return s.afterSuperblock(index * s.descriptorsPerBlock())
}

func (s *Superblock) descriptorBackups(index uint32) []uint64 {
	var blocks []uint64
	if index >= s.tabledDescriptorBlocks() {
		first := index * s.descriptorsPerBlock()
		for _, group := range []uint32{first + 1, first + s.descriptorsPerBlock() - 1} {
			if group < s.GroupCount {
				blocks = append(blocks, s.afterSuperblock(group))
			}
		}
		return blocks
	}
	for _, group := range []uint32{s.backupGroups[0], s.backupGroups[1], s.HomeGroup(), 1, 3, 5, 7, 9} {
		if group > 0 && group < s.GroupCount && s.HasSuperblock(group) && len(blocks) < maxDescriptorBackups {
			blocks = append(blocks, s.afterSuperblock(group)+uint64(index))
		}
	}
	return blocks
}
