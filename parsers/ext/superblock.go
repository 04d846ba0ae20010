package ext

import (
	"bytes"
	"time"

	"extlab/internal/checksum"
	"extlab/internal/ondisk"
	"extlab/internal/zero"
	"extlab/parsers/internal/blockio"
	"extlab/parsers/internal/round"
)

// maxGroups allows 512 TiB at the default geometry.
const maxGroups = 1 << 22

// Superblock is struct ext4_super_block. Times that were never set are zero.
type Superblock struct {
	InodeCount, FreeInodes                 uint32
	BlockCount, FreeBlocks, ReservedBlocks uint64
	FirstDataBlock                         uint64
	BlockSize, ClusterSize                 int
	GroupCount                             uint32
	BlocksPerGroup, InodesPerGroup         uint32
	GroupsPerFlex                          uint32 // 0 without flex_bg
	InodeSize, DescriptorSize              int
	ReservedDescriptorBlocks               uint32
	FirstInode                             uint32 // the first that is not reserved
	UUID, Label, LastMountedOn             string
	JournalInode                           uint32
	JournalUUID                            string // of an external journal
	LastOrphan                             uint32
	MountCount                             uint16
	Created, Mounted, Written, Checked     time.Time
	Checksum                               checksum.Status
	// Offset is where this copy lies in the volume: 1024 for the primary.
	Offset int64
	Raw    []byte

	compat, incompat, roCompat uint32
	firstMetaGroup             uint32
	backupGroups               [2]uint32
	orphanFileInode            uint32
	seed                       uint32
}

// ParseSuperblock decodes a superblock, and refuses one whose geometry is impossible.
func ParseSuperblock(raw []byte) (*Superblock, error) {
	if len(raw) < ondisk.SuperblockSize || ondisk.As[ondisk.Superblock](raw).Magic.Get() != ondisk.SuperblockMagic {
		return nil, ErrNotExt
	}
	raw = bytes.Clone(raw[:ondisk.SuperblockSize])
	d := ondisk.As[ondisk.Superblock](raw)
	s := &Superblock{
		InodeCount: d.InodesCount.Get(), FreeInodes: d.FreeInodesCount.Get(), FirstDataBlock: uint64(d.FirstDataBlock.Get()),
		BlocksPerGroup: d.BlocksPerGroup.Get(), InodesPerGroup: d.InodesPerGroup.Get(), MountCount: uint16(d.MntCount.Get()),
		InodeSize: ondisk.InodeSize, DescriptorSize: 32, FirstInode: 11, Offset: ondisk.SuperblockOffset, Raw: raw,
		compat: d.FeatureCompat.Get(), incompat: d.FeatureIncompat.Get(), roCompat: d.FeatureRoCompat.Get(),
		UUID:  blockio.UUID(d.UUID[:]),
		Label: zero.Terminated(d.VolumeName[:]), LastMountedOn: zero.Terminated(d.LastMounted[:]),
		ReservedDescriptorBlocks: d.ReservedGDTBlocks.Get(), JournalUUID: blockio.UUID(d.JournalUUID[:]),
		JournalInode: d.JournalInode.Get(), LastOrphan: d.LastOrphan.Get(), firstMetaGroup: d.FirstMetaBg.Get(),
		backupGroups: [2]uint32{d.BackupGroup0.Get(), d.BackupGroup1.Get()}, orphanFileInode: d.OrphanFileInode.Get(),
		Mounted: superTime(d.Mtime.Get(), d.MtimeHi), Written: superTime(d.Wtime.Get(), d.WtimeHi),
		Checked: superTime(d.Lastcheck.Get(), d.LastcheckHi), Created: superTime(d.MkfsTime.Get(), d.MkfsTimeHi),
	}
	count := func(low, high *ondisk.LE32) uint64 {
		if s.Has(wideBlocks) {
			return low.With(high.Get())
		}
		return low.With(0)
	}
	s.BlockCount = count(&d.BlocksCountLo, &d.BlocksCountHi)
	s.ReservedBlocks = count(&d.ReservedBlocksCountLo, &d.ReservedBlocksCountHi)
	s.FreeBlocks = count(&d.FreeBlocksCountLo, &d.FreeBlocksCountHi)
	if dynamicRevision := d.RevLevel.Get() > 0; dynamicRevision {
		s.FirstInode, s.InodeSize = d.FirstInode.Get(), d.InodeSize.Int()
	}
	if s.Has(wideBlocks) {
		s.DescriptorSize = d.DescSize.Int()
	}
	if s.Has(flexGroups) {
		s.GroupsPerFlex = 1 << (d.LogGroupsPerFlex & 31)
	}
	s.seed = checksum.CRC32C(checksum.Start, d.UUID[:])
	if s.Has(storedSeed) {
		s.seed = d.ChecksumSeed.Get()
	}
	if s.Has(HasChecksums) {
		s.Checksum = checksum.Of(checksum.CRC32C(checksum.Start, raw[:ondisk.Offset(d, &d.Checksum)]) == d.Checksum.Get())
	}
	if err := s.setGeometry(d.LogBlockSize.Get(), d.LogClusterSize.Get()); err != nil {
		return nil, err
	}
	return s, nil
}

// setGeometry derives the sizes that everything else is computed from, and bounds them.
func (s *Superblock) setGeometry(blockShift, clusterShift uint32) error {
	if !s.Has(bigalloc) {
		clusterShift = blockShift
	}
	if blockShift > 6 || clusterShift < blockShift || clusterShift > 20 {
		return corrupt("the superblock's block size or cluster size is impossible")
	}
	s.BlockSize, s.ClusterSize = 1024<<blockShift, 1024<<clusterShift
	if s.BlockCount > 1<<46 || s.BlockCount <= s.FirstDataBlock {
		return corrupt("the superblock counts %d blocks, starting at %d", s.BlockCount, s.FirstDataBlock)
	}
	if s.Has(JournalDevice) {
		return nil
	}
	bits, ratio := uint32(8*s.BlockSize), uint32(s.BlocksPerCluster())
	switch {
	case s.BlocksPerGroup < 8 || s.BlocksPerGroup%ratio != 0 || s.BlocksPerGroup/ratio > bits:
		return corrupt("the superblock has %d blocks to a group", s.BlocksPerGroup)
	case s.InodesPerGroup == 0 || s.InodesPerGroup > bits:
		return corrupt("the superblock has %d inodes to a group", s.InodesPerGroup)
	case !powerOfTwo(s.InodeSize, ondisk.InodeSize, s.BlockSize):
		return corrupt("the superblock's inode size is %d", s.InodeSize)
	case !powerOfTwo(s.DescriptorSize, 32, 1024):
		return corrupt("the superblock's descriptor size is %d", s.DescriptorSize)
	}
	groups := round.Count(s.BlockCount-s.FirstDataBlock, uint64(s.BlocksPerGroup))
	if groups > maxGroups {
		return corrupt("the superblock implies %d groups; the limit is %d", groups, maxGroups)
	}
	if groups*uint64(s.InodesPerGroup) != uint64(s.InodeCount) {
		return corrupt("the superblock counts %d inodes, which is not %d groups of %d", s.InodeCount, groups, s.InodesPerGroup)
	}
	s.GroupCount = uint32(groups)
	return nil
}

func (s *Superblock) fields() *ondisk.Superblock { return ondisk.As[ondisk.Superblock](s.Raw) }

func (s *Superblock) sound() bool { return s.Checksum != checksum.Bad }

// Size returns the bytes that the file system spans.
func (s *Superblock) Size() int64 { return int64(s.BlockCount) * int64(s.BlockSize) }

// BlocksPerCluster returns how many blocks one bit of a block bitmap stands for.
func (s *Superblock) BlocksPerCluster() uint64 { return uint64(s.ClusterSize / s.BlockSize) }

// InodesPerBlock returns how many inodes one block of a table holds.
func (s *Superblock) InodesPerBlock() uint32 { return uint32(s.BlockSize / s.InodeSize) }

// TableBlocks returns the length of each group's inode table.
func (s *Superblock) TableBlocks() uint64 {
	return round.Count(uint64(s.InodesPerGroup), uint64(s.InodesPerBlock()))
}

// GroupStart returns a group's first block.
func (s *Superblock) GroupStart(group uint32) uint64 {
	return s.FirstDataBlock + uint64(group)*uint64(s.BlocksPerGroup)
}

// GroupOf returns the group that a block lies in.
func (s *Superblock) GroupOf(block uint64) uint32 {
	return uint32((max(block, s.FirstDataBlock) - s.FirstDataBlock) / uint64(s.BlocksPerGroup))
}

// Seed returns the state from which this file system's metadata checksums start.
func (s *Superblock) Seed() uint32 { return s.seed }

// Clean reports whether the file system was left unmounted and without errors.
func (s *Superblock) Clean() bool { return s.fields().State.Get() == 1 && !s.Has(NeedsRecovery) }

func superTime(low uint32, high byte) time.Time {
	if low == 0 && high == 0 {
		return time.Time{}
	}
	return time.Unix(int64(high)<<32|int64(low), 0).UTC()
}

func powerOfTwo(n, least, most int) bool { return n >= least && n <= most && n&(n-1) == 0 }

// FileSeed returns the state from which the checksums of one file's blocks start.
func (s *Superblock) FileSeed(inode, generation uint32) uint32 {
	return fileSeed(s.seed, inode, generation)
}

func fileSeed(volumeSeed, inode, generation uint32) uint32 {
	return checksum.Word(checksum.Word(volumeSeed, inode), generation)
}
