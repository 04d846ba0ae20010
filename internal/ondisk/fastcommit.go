package ondisk

// The tags of the fast commit records that change nothing.
const (
	FastPadTag = iota + 7
	FastTailTag
	FastHeadTag
)

// FastRecord is struct ext4_fc_tl, which starts each record.
type FastRecord struct {
	Tag LE16 `label:"fc_tag|kind"`
	Len LE16 `label:"fc_len|bytes that follow"`
}

// FastInode starts a record about an inode. An Extent, a FastRange or the inode itself follows.
type FastInode struct {
	Inode LE32 `label:"fc_ino|inode"`
}

// FastRange is the rest of struct ext4_fc_del_range.
type FastRange struct {
	Block LE32 `label:"fc_lblk|first block in the file"`
	Len   LE32 `label:"fc_len|length in blocks"`
}

// FastName is struct ext4_fc_dentry_info, without the name that follows it.
type FastName struct {
	Parent LE32 `label:"fc_parent_ino|inode of the directory"`
	Inode  LE32 `label:"fc_ino|inode"`
}

// FastHead is struct ext4_fc_head.
type FastHead struct {
	Features LE32 `label:"fc_features|features"`
	Sequence LE32 `label:"fc_tid|transaction"`
}

// FastTail is struct ext4_fc_tail.
type FastTail struct {
	Sequence LE32 `label:"fc_tid|transaction"`
	Checksum LE32 `label:"fc_crc|checksum of the fast commit|hex"`
}
