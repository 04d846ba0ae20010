package layout

import "fmt"

// Descriptors labels each struct ext4_group_desc, of size bytes, from that of group first to that before end.
func (s *Sheet) Descriptors(first, end uint32, size int) {
	for at, group := 0, first; at+size <= len(s.data) && group < end; at, group = at+size, group+1 {
		s.within(fmt.Sprint("group ", group), func() {
			s.upTo(at+size, func() { s.declare(at, groupDescriptor...) })
		})
	}
}

var groupDescriptor = []member{
	{"bg_block_bitmap_lo", 4, "block of the block bitmap", withHigh(0x20, 4)},
	{"bg_inode_bitmap_lo", 4, "block of the inode bitmap", withHigh(0x20, 4)},
	{"bg_inode_table_lo", 4, "first block of the inode table", withHigh(0x20, 4)},
	{"bg_free_blocks_count_lo", 2, "free blocks or clusters", withHigh(0x20, 2)},
	{"bg_free_inodes_count_lo", 2, "free inodes", withHigh(0x20, 2)},
	{"bg_used_dirs_count_lo", 2, "directories", withHigh(0x20, 2)},
	{"bg_flags", 2, "flags", flags("inode_uninit", "block_uninit", "itable_zeroed")},
	{"bg_exclude_bitmap_lo", 4, "block of the snapshot bitmap", nil},
	{"bg_block_bitmap_csum_lo", 2, "checksum of the block bitmap", hexadecimal},
	{"bg_inode_bitmap_csum_lo", 2, "checksum of the inode bitmap", hexadecimal},
	{"bg_itable_unused_lo", 2, "inodes never used, at the table's end", withHigh(0x16, 2)},
	{"bg_checksum", 2, "checksum", hexadecimal},
	{"bg_block_bitmap_hi", 4, "block bitmap, upper part", nil},
	{"bg_inode_bitmap_hi", 4, "inode bitmap, upper part", nil},
	{"bg_inode_table_hi", 4, "inode table, upper part", nil},
	{"bg_free_blocks_count_hi", 2, "free blocks, upper part", nil},
	{"bg_free_inodes_count_hi", 2, "free inodes, upper part", nil},
	{"bg_used_dirs_count_hi", 2, "directories, upper part", nil},
	{"bg_itable_unused_hi", 2, "inodes never used, upper part", nil},
	{"bg_exclude_bitmap_hi", 4, "snapshot bitmap, upper part", nil},
	{"bg_block_bitmap_csum_hi", 2, "block bitmap's checksum, upper part", hexadecimal},
	{"bg_inode_bitmap_csum_hi", 2, "inode bitmap's checksum, upper part", hexadecimal},
	{"bg_reserved", 4, "padding", nil},
}
