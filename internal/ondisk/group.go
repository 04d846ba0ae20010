package ondisk

// GroupFlags names the bits of a group's flags.
var GroupFlags = []string{"inode_uninit", "block_uninit", "itable_zeroed"}

// Group is struct ext4_group_desc. Without the 64bit feature it ends after Checksum.
type Group struct {
	BlockBitmapLo         LE32 `label:"bg_block_bitmap_lo|block of the block bitmap|wide"`
	InodeBitmapLo         LE32 `label:"bg_inode_bitmap_lo|block of the inode bitmap|wide"`
	InodeTableLo          LE32 `label:"bg_inode_table_lo|first block of the inode table|wide"`
	FreeBlocksCountLo     LE16 `label:"bg_free_blocks_count_lo|free blocks or clusters|wide"`
	FreeInodesCountLo     LE16 `label:"bg_free_inodes_count_lo|free inodes|wide"`
	UsedDirsCountLo       LE16 `label:"bg_used_dirs_count_lo|directories|wide"`
	Flags                 LE16 `label:"bg_flags|flags"`
	ExcludeBitmapLo       LE32 `label:"bg_exclude_bitmap_lo|block of the snapshot bitmap"`
	BlockBitmapChecksumLo LE16 `label:"bg_block_bitmap_csum_lo|checksum of the block bitmap|hex"`
	InodeBitmapChecksumLo LE16 `label:"bg_inode_bitmap_csum_lo|checksum of the inode bitmap|hex"`
	ItableUnusedLo        LE16 `label:"bg_itable_unused_lo|inodes never used, at the table's end|wide"`
	Checksum              LE16 `label:"bg_checksum|checksum|hex"`
	BlockBitmapHi         LE32 `label:"bg_block_bitmap_hi|block bitmap, upper part"`
	InodeBitmapHi         LE32 `label:"bg_inode_bitmap_hi|inode bitmap, upper part"`
	InodeTableHi          LE32 `label:"bg_inode_table_hi|inode table, upper part"`
	FreeBlocksCountHi     LE16 `label:"bg_free_blocks_count_hi|free blocks, upper part"`
	FreeInodesCountHi     LE16 `label:"bg_free_inodes_count_hi|free inodes, upper part"`
	UsedDirsCountHi       LE16 `label:"bg_used_dirs_count_hi|directories, upper part"`
	ItableUnusedHi        LE16 `label:"bg_itable_unused_hi|inodes never used, upper part"`
	ExcludeBitmapHi       LE32 `label:"bg_exclude_bitmap_hi|snapshot bitmap, upper part"`
	BlockBitmapChecksumHi LE16 `label:"bg_block_bitmap_csum_hi|block bitmap's checksum, upper part|hex"`
	InodeBitmapChecksumHi LE16 `label:"bg_inode_bitmap_csum_hi|inode bitmap's checksum, upper part|hex"`
	Reserved              LE32 `label:"bg_reserved|padding"`
}
