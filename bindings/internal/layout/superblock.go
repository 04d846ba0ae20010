package layout

import (
	"fmt"
	"math/bits"

	"extlab/parsers/ext"
)

// Superblock labels struct ext4_super_block at an offset.
func (s *Sheet) Superblock(at int) {
	var features [3]decoder
	if super, err := ext.ParseSuperblock(s.bytes(at, 1024)); err == nil {
		names := super.Features()
		for i := range features {
			count := min(bits.OnesCount64(s.uint(at+0x5C+4*i, 4)), len(names))
			features[i], names = says(listed(names[:count])), names[count:]
		}
	}
	at = s.declare(at, superblockGeometry...)
	s.declare(at, append([]member{
		{"s_feature_compat", 4, "features that any driver may ignore", features[0]},
		{"s_feature_incompat", 4, "features needed to read it", features[1]},
		{"s_feature_ro_compat", 4, "features needed to write it", features[2]},
	}, superblockRest...)...)
}

// superTime reads a time whose fifth byte lies further on.
func superTime(distance int) decoder {
	return func(s *Sheet, f Field) string { return s.epoch(f.Value | s.uint(f.Offset+distance, 1)<<32) }
}

func logSize(_ *Sheet, f Field) string {
	if f.Value > 20 {
		return "out of range"
	}
	return fmt.Sprint(1024<<f.Value, " bytes")
}

func mountOptions(s *Sheet, f Field) string {
	mode := [...]string{"", "journal_data", "journal_data_ordered", "journal_data_writeback"}[f.Value>>5&3]
	if f.Value &^= 3 << 5; f.Value == 0 && mode != "" {
		return mode
	}
	others := flags("debug", "bsdgroups", "user_xattr", "acl", "uid16", "", "", "", "nobarrier", "block_validity", "discard", "nodelalloc")
	return join(mode, ", ", others(s, f))
}

var hashNames = oneOf("legacy", "half_md4", "tea", "legacy, unsigned", "half_md4, unsigned", "tea, unsigned", "siphash")

var superblockGeometry = []member{
	{"s_inodes_count", 4, "inodes", nil},
	{"s_blocks_count_lo", 4, "blocks", withHigh(0x14C, 4)},
	{"s_r_blocks_count_lo", 4, "blocks kept for root", withHigh(0x14C, 4)},
	{"s_free_blocks_count_lo", 4, "free blocks", withHigh(0x14C, 4)},
	{"s_free_inodes_count", 4, "free inodes", nil},
	{"s_first_data_block", 4, "first block of group 0", nil},
	{"s_log_block_size", 4, "block size", logSize},
	{"s_log_cluster_size", 4, "cluster size", logSize},
	{"s_blocks_per_group", 4, "blocks in a group", nil},
	{"s_clusters_per_group", 4, "clusters in a group", nil},
	{"s_inodes_per_group", 4, "inodes in a group", nil},
	{"s_mtime", 4, "mounted", superTime(0x275 - 0x2C)},
	{"s_wtime", 4, "written", superTime(0x274 - 0x30)},
	{"s_mnt_count", 2, "mounts since the last check", nil},
	{"s_max_mnt_count", 2, "mounts between checks", signed},
	{"s_magic", 2, "magic number", magic(0xEF53)},
	{"s_state", 2, "state", flags("clean", "errors", "orphans being recovered")},
	{"s_errors", 2, "on an error", oneOf("", "continue", "remount read-only", "panic")},
	{"s_minor_rev_level", 2, "minor revision", nil},
	{"s_lastcheck", 4, "checked", superTime(0x277 - 0x40)},
	{"s_checkinterval", 4, "seconds between checks", nil},
	{"s_creator_os", 4, "made by", oneOf("Linux", "Hurd", "Masix", "FreeBSD", "Lites")},
	{"s_rev_level", 4, "revision", oneOf("original", "dynamic")},
	{"s_def_resuid", 2, "user who may use the reserve", nil},
	{"s_def_resgid", 2, "group that may use the reserve", nil},
	{"s_first_ino", 4, "first ordinary inode", nil},
	{"s_inode_size", 2, "bytes in an inode", nil},
	{"s_block_group_nr", 2, "group that holds this copy", nil},
}

var superblockRest = []member{
	{"s_uuid", 16, "UUID", uuid},
	{"s_volume_name", 16, "label", cString},
	{"s_last_mounted", 64, "last mounted on", cString},
	{"s_algorithm_usage_bitmap", 4, "for compression; not used", nil},
	{"s_prealloc_blocks", 1, "blocks to allocate ahead for a file", nil},
	{"s_prealloc_dir_blocks", 1, "and for a directory", nil},
	{"s_reserved_gdt_blocks", 2, "blocks kept for more descriptors", nil},
	{"s_journal_uuid", 16, "external journal", uuid},
	{"s_journal_inum", 4, "inode of the journal", nil},
	{"s_journal_dev", 4, "device of an external journal", nil},
	{"s_last_orphan", 4, "first inode of the orphan list", nil},
	{"s_hash_seed", 16, "seed of directory hashes", uuid},
	{"s_def_hash_version", 1, "directory hash", hashNames},
	{"s_jnl_backup_type", 1, "1 if s_jnl_blocks is filled in", nil},
	{"s_desc_size", 2, "bytes in a descriptor, with 64bit", nil},
	{"s_default_mount_opts", 4, "mount options", mountOptions},
	{"s_first_meta_bg", 4, "first meta group", nil},
	{"s_mkfs_time", 4, "made", superTime(0x276 - 0x108)},
	{"s_jnl_blocks", 68, "copy of the journal inode's i_block and size", nil},
	{"s_blocks_count_hi", 4, "blocks, upper part", nil},
	{"s_r_blocks_count_hi", 4, "blocks kept for root, upper part", nil},
	{"s_free_blocks_count_hi", 4, "free blocks, upper part", nil},
	{"s_min_extra_isize", 2, "extra bytes that every inode has", nil},
	{"s_want_extra_isize", 2, "extra bytes for a new inode", nil},
	{"s_flags", 4, "flags", flags("signed hash", "unsigned hash", "test file system")},
	{"s_raid_stride", 2, "blocks on one RAID disk in turn", nil},
	{"s_mmp_update_interval", 2, "seconds between multi-mount checks", nil},
	{"s_mmp_block", 8, "block for multi-mount protection", nil},
	{"s_raid_stripe_width", 4, "blocks in a RAID stripe", nil},
	{"s_log_groups_per_flex", 1, "groups in a flex group, as a power of 2", nil},
	{"s_checksum_type", 1, "checksums", oneOf("none", "crc32c")},
	{"s_encryption_level", 1, "version of encryption", nil},
	{"s_reserved_pad", 1, "padding", nil},
	{"s_kbytes_written", 8, "KiB written in its life", nil},
	{"s_snapshot_inum", 4, "inode of the active snapshot", nil},
	{"s_snapshot_id", 4, "its number", nil},
	{"s_snapshot_r_blocks_count", 8, "blocks kept for it", nil},
	{"s_snapshot_list", 4, "first inode of the snapshot list", nil},
	{"s_error_count", 4, "errors seen", nil},
	{"s_first_error_time", 4, "first error", superTime(0x278 - 0x198)},
	{"s_first_error_ino", 4, "its inode", nil},
	{"s_first_error_block", 8, "its block", nil},
	{"s_first_error_func", 32, "its kernel function", cString},
	{"s_first_error_line", 4, "its line", nil},
	{"s_last_error_time", 4, "last error", superTime(0x279 - 0x1CC)},
	{"s_last_error_ino", 4, "its inode", nil},
	{"s_last_error_line", 4, "its line", nil},
	{"s_last_error_block", 8, "its block", nil},
	{"s_last_error_func", 32, "its kernel function", cString},
	{"s_mount_opts", 64, "more mount options", cString},
	{"s_usr_quota_inum", 4, "inode of user quotas", nil},
	{"s_grp_quota_inum", 4, "inode of group quotas", nil},
	{"s_overhead_clusters", 4, "clusters taken by metadata", nil},
	{"s_backup_bgs[0]", 4, "group with a backup, under sparse_super2", nil},
	{"s_backup_bgs[1]", 4, "and another", nil},
	{"s_encrypt_algos", 4, "ciphers in use, a byte each", nil},
	{"s_encrypt_pw_salt", 16, "salt for passphrases", uuid},
	{"s_lpf_ino", 4, "inode of lost+found", nil},
	{"s_prj_quota_inum", 4, "inode of project quotas", nil},
	{"s_checksum_seed", 4, "seed of checksums", hexadecimal},
	{"s_wtime_hi", 1, "written, upper part", nil},
	{"s_mtime_hi", 1, "mounted, upper part", nil},
	{"s_mkfs_time_hi", 1, "made, upper part", nil},
	{"s_lastcheck_hi", 1, "checked, upper part", nil},
	{"s_first_error_time_hi", 1, "first error, upper part", nil},
	{"s_last_error_time_hi", 1, "last error, upper part", nil},
	{"s_first_error_errcode", 1, "kind of the first error", nil},
	{"s_last_error_errcode", 1, "kind of the last error", nil},
	{"s_encoding", 2, "encoding of case-folded names", oneOf("none", "UTF-8")},
	{"s_encoding_flags", 2, "its flags", flags("strict")},
	{"s_orphan_file_inum", 4, "inode of the orphan file", nil},
	{"s_reserved", 376, "padding", nil},
	{"s_checksum", 4, "checksum", hexadecimal},
}
