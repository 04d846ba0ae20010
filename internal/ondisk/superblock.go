package ondisk

// Where the primary superblock lies in a volume, its size, and its magic number.
const (
	SuperblockOffset = 1024
	SuperblockSize   = 1024
	SuperblockMagic  = 0xEF53
)

// Superblock is struct ext4_super_block.
type Superblock struct {
	InodesCount                 LE32      `label:"s_inodes_count|inodes"`
	BlocksCountLo               LE32      `label:"s_blocks_count_lo|blocks|wide"`
	ReservedBlocksCountLo       LE32      `label:"s_r_blocks_count_lo|blocks kept for root|wide"`
	FreeBlocksCountLo           LE32      `label:"s_free_blocks_count_lo|free blocks|wide"`
	FreeInodesCount             LE32      `label:"s_free_inodes_count|free inodes"`
	FirstDataBlock              LE32      `label:"s_first_data_block|first block of group 0"`
	LogBlockSize                LE32      `label:"s_log_block_size|block size|log"`
	LogClusterSize              LE32      `label:"s_log_cluster_size|cluster size|log"`
	BlocksPerGroup              LE32      `label:"s_blocks_per_group|blocks in a group"`
	ClustersPerGroup            LE32      `label:"s_clusters_per_group|clusters in a group"`
	InodesPerGroup              LE32      `label:"s_inodes_per_group|inodes in a group"`
	Mtime                       LE32      `label:"s_mtime|mounted|time"`
	Wtime                       LE32      `label:"s_wtime|written|time"`
	MntCount                    LE16      `label:"s_mnt_count|mounts since the last check"`
	MaxMntCount                 LE16      `label:"s_max_mnt_count|mounts between checks|signed"`
	Magic                       LE16      `label:"s_magic|magic number"`
	State                       LE16      `label:"s_state|state"`
	Errors                      LE16      `label:"s_errors|on an error"`
	MinorRevLevel               LE16      `label:"s_minor_rev_level|minor revision"`
	Lastcheck                   LE32      `label:"s_lastcheck|checked|time"`
	Checkinterval               LE32      `label:"s_checkinterval|seconds between checks"`
	CreatorOS                   LE32      `label:"s_creator_os|made by"`
	RevLevel                    LE32      `label:"s_rev_level|revision"`
	DefResuid                   LE16      `label:"s_def_resuid|user who may use the reserve"`
	DefResgid                   LE16      `label:"s_def_resgid|group that may use the reserve"`
	FirstInode                  LE32      `label:"s_first_ino|first ordinary inode"`
	InodeSize                   LE16      `label:"s_inode_size|bytes in an inode"`
	BlockGroupNr                LE16      `label:"s_block_group_nr|group that holds this copy"`
	FeatureCompat               LE32      `label:"s_feature_compat|features that any driver may ignore"`
	FeatureIncompat             LE32      `label:"s_feature_incompat|features needed to read it"`
	FeatureRoCompat             LE32      `label:"s_feature_ro_compat|features needed to write it"`
	UUID                        [16]byte  `label:"s_uuid|UUID|uuid"`
	VolumeName                  [16]byte  `label:"s_volume_name|label|text"`
	LastMounted                 [64]byte  `label:"s_last_mounted|last mounted on|text"`
	AlgorithmUsageBitmap        LE32      `label:"s_algorithm_usage_bitmap|for compression; not used"`
	PreallocBlocks              byte      `label:"s_prealloc_blocks|blocks to allocate ahead for a file"`
	PreallocDirBlocks           byte      `label:"s_prealloc_dir_blocks|and for a directory"`
	ReservedGDTBlocks           LE16      `label:"s_reserved_gdt_blocks|blocks kept for more descriptors"`
	JournalUUID                 [16]byte  `label:"s_journal_uuid|external journal|uuid"`
	JournalInode                LE32      `label:"s_journal_inum|inode of the journal"`
	JournalDev                  LE32      `label:"s_journal_dev|device of an external journal"`
	LastOrphan                  LE32      `label:"s_last_orphan|first inode of the orphan list"`
	HashSeed                    [16]byte  `label:"s_hash_seed|seed of directory hashes|uuid"`
	DefHashVersion              byte      `label:"s_def_hash_version|directory hash"`
	JournalBackupType           byte      `label:"s_jnl_backup_type|1 if s_jnl_blocks is filled in"`
	DescSize                    LE16      `label:"s_desc_size|bytes in a descriptor, with 64bit"`
	DefaultMountOpts            LE32      `label:"s_default_mount_opts|mount options"`
	FirstMetaBg                 LE32      `label:"s_first_meta_bg|first meta group"`
	MkfsTime                    LE32      `label:"s_mkfs_time|made|time"`
	JournalBlocks               [68]byte  `label:"s_jnl_blocks|copy of the journal inode's i_block and size"`
	BlocksCountHi               LE32      `label:"s_blocks_count_hi|blocks, upper part"`
	ReservedBlocksCountHi       LE32      `label:"s_r_blocks_count_hi|blocks kept for root, upper part"`
	FreeBlocksCountHi           LE32      `label:"s_free_blocks_count_hi|free blocks, upper part"`
	MinExtraIsize               LE16      `label:"s_min_extra_isize|extra bytes that every inode has"`
	WantExtraIsize              LE16      `label:"s_want_extra_isize|extra bytes for a new inode"`
	Flags                       LE32      `label:"s_flags|flags"`
	RAIDStride                  LE16      `label:"s_raid_stride|blocks on one RAID disk in turn"`
	MMPUpdateInterval           LE16      `label:"s_mmp_update_interval|seconds between multi-mount checks"`
	MMPBlock                    LE64      `label:"s_mmp_block|block for multi-mount protection"`
	RAIDStripeWidth             LE32      `label:"s_raid_stripe_width|blocks in a RAID stripe"`
	LogGroupsPerFlex            byte      `label:"s_log_groups_per_flex|groups in a flex group, as a power of 2"`
	ChecksumType                byte      `label:"s_checksum_type|checksums"`
	EncryptionLevel             byte      `label:"s_encryption_level|version of encryption"`
	ReservedPad                 byte      `label:"s_reserved_pad|padding"`
	KbytesWritten               LE64      `label:"s_kbytes_written|KiB written in its life"`
	SnapshotInode               LE32      `label:"s_snapshot_inum|inode of the active snapshot"`
	SnapshotID                  LE32      `label:"s_snapshot_id|its number"`
	SnapshotReservedBlocksCount LE64      `label:"s_snapshot_r_blocks_count|blocks kept for it"`
	SnapshotList                LE32      `label:"s_snapshot_list|first inode of the snapshot list"`
	ErrorCount                  LE32      `label:"s_error_count|errors seen"`
	FirstErrorTime              LE32      `label:"s_first_error_time|first error|time"`
	FirstErrorInode             LE32      `label:"s_first_error_ino|its inode"`
	FirstErrorBlock             LE64      `label:"s_first_error_block|its block"`
	FirstErrorFunc              [32]byte  `label:"s_first_error_func|its kernel function|text"`
	FirstErrorLine              LE32      `label:"s_first_error_line|its line"`
	LastErrorTime               LE32      `label:"s_last_error_time|last error|time"`
	LastErrorInode              LE32      `label:"s_last_error_ino|its inode"`
	LastErrorLine               LE32      `label:"s_last_error_line|its line"`
	LastErrorBlock              LE64      `label:"s_last_error_block|its block"`
	LastErrorFunc               [32]byte  `label:"s_last_error_func|its kernel function|text"`
	MountOpts                   [64]byte  `label:"s_mount_opts|more mount options|text"`
	UsrQuotaInode               LE32      `label:"s_usr_quota_inum|inode of user quotas"`
	GrpQuotaInode               LE32      `label:"s_grp_quota_inum|inode of group quotas"`
	OverheadClusters            LE32      `label:"s_overhead_clusters|clusters taken by metadata"`
	BackupGroup0                LE32      `label:"s_backup_bgs[0]|group with a backup, under sparse_super2"`
	BackupGroup1                LE32      `label:"s_backup_bgs[1]|and another"`
	EncryptAlgos                LE32      `label:"s_encrypt_algos|ciphers in use, a byte each"`
	EncryptPwSalt               [16]byte  `label:"s_encrypt_pw_salt|salt for passphrases|uuid"`
	LpfInode                    LE32      `label:"s_lpf_ino|inode of lost+found"`
	PrjQuotaInode               LE32      `label:"s_prj_quota_inum|inode of project quotas"`
	ChecksumSeed                LE32      `label:"s_checksum_seed|seed of checksums|hex"`
	WtimeHi                     byte      `label:"s_wtime_hi|written, upper part"`
	MtimeHi                     byte      `label:"s_mtime_hi|mounted, upper part"`
	MkfsTimeHi                  byte      `label:"s_mkfs_time_hi|made, upper part"`
	LastcheckHi                 byte      `label:"s_lastcheck_hi|checked, upper part"`
	FirstErrorTimeHi            byte      `label:"s_first_error_time_hi|first error, upper part"`
	LastErrorTimeHi             byte      `label:"s_last_error_time_hi|last error, upper part"`
	FirstErrorErrcode           byte      `label:"s_first_error_errcode|kind of the first error"`
	LastErrorErrcode            byte      `label:"s_last_error_errcode|kind of the last error"`
	Encoding                    LE16      `label:"s_encoding|encoding of case-folded names"`
	EncodingFlags               LE16      `label:"s_encoding_flags|its flags"`
	OrphanFileInode             LE32      `label:"s_orphan_file_inum|inode of the orphan file"`
	Reserved                    [376]byte `label:"s_reserved|padding"`
	Checksum                    LE32      `label:"s_checksum|checksum|hex"`
}
