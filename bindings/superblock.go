package bindings

import (
	"fmt"

	lua "github.com/yuin/gopher-lua"

	"extlab/internal/ondisk"
	"extlab/parsers/ext"
)

var superblockClass = newClass[*ext.Superblock]("superblock", `fs.superblock`, "A file system's geometry, features and counts.")

func defineSuperblock() {
	k := superblockClass
	k.shows(func(_ call, s *ext.Superblock) string {
		return fmt.Sprintf("superblock of %s: %d blocks of %d bytes, %d inodes", s.Kind(), s.BlockCount, s.BlockSize, s.InodeCount)
	}, "offset", "uuid", "block_count", "inode_count", "written", "checksum")
	cold(k, "uuid", "string", "The file system's UUID.")
	cold(k, "label", "string", "Its label.")
	cold(k, "last_mounted_on", "string", "Where it was last mounted.")
	k.field("features", "list", "The features that are on, as dumpe2fs names them.", func(c call, s *ext.Superblock) lua.LValue { return words(c, s.Features()) })
	k.field("clean", "boolean", "Whether it was left unmounted and without errors.", func(_ call, s *ext.Superblock) lua.LValue { return lua.LBool(s.Clean()) })
	cold(k, "block_size", "integer", "Bytes in a block.")
	cold(k, "cluster_size", "integer", "Bytes in the unit of allocation: a block, or more under bigalloc.")
	cold(k, "block_count", "integer", "Blocks in all.")
	cold(k, "free_blocks", "integer", "Free blocks, as last written. Linux updates this lazily.")
	cold(k, "reserved_blocks", "integer", "Blocks kept for root.")
	cold(k, "first_data_block", "integer", "The first block of group 0.")
	cold(k, "inode_size", "integer", "Bytes in an inode.")
	cold(k, "inode_count", "integer", "Inodes in all.")
	cold(k, "free_inodes", "integer", "Free inodes, as last written.")
	cold(k, "first_inode", "integer", "The first inode that is not reserved.")
	cold(k, "group_count", "integer", "Block groups in all.")
	cold(k, "blocks_per_group", "integer", "Blocks in a group.")
	cold(k, "inodes_per_group", "integer", "Inodes in a group.")
	k.field("groups_per_flex", "integer", "Groups whose tables lie together; nil without flex_bg.",
		func(_ call, s *ext.Superblock) lua.LValue { return numberIf(s.GroupsPerFlex, s.GroupsPerFlex != 0) })
	cold(k, "descriptor_size", "integer", "Bytes in a group descriptor.")
	cold(k, "reserved_descriptor_blocks", "integer", "Blocks kept for more descriptors, should it grow.")
	k.field("journal_inode", "integer", "The inode of an internal journal.", func(_ call, s *ext.Superblock) lua.LValue { return numberIf(s.JournalInode, s.JournalInode != 0) })
	cold(k, "journal_uuid", "string", "The UUID of an external journal.")
	cold(k, "mount_count", "integer", "Mounts since the last check.")
	k.field("revision", "integer", "0 for the original format, 1 for the one with features.", func(_ call, s *ext.Superblock) lua.LValue {
		return number(ondisk.As[ondisk.Superblock](s.Raw).RevLevel.Get())
	})
	k.field("lifetime_writes", "integer", "Bytes written to it since it was made; nil if they were not counted.", func(_ call, s *ext.Superblock) lua.LValue {
		kibibytes := ondisk.As[ondisk.Superblock](s.Raw).KbytesWritten.Get()
		return numberIf(kibibytes<<10, kibibytes > 0 && kibibytes < 1<<53)
	})
	k.field("error_count", "integer", "Errors that Linux has met in it since the last check.", func(_ call, s *ext.Superblock) lua.LValue {
		return number(ondisk.As[ondisk.Superblock](s.Raw).ErrorCount.Get())
	})
	cold(k, "created", "time", "When it was made.")
	cold(k, "mounted", "time", "When it was last mounted.")
	cold(k, "written", "time", "When the superblock was last written.")
	cold(k, "checked", "time", "When it was last checked.")
	cold(k, "checksum", checksumType, "The check of its checksum; nil if it has none.")
	cold(k, "offset", "integer", "Where this copy lies in the volume: 1024 for the primary.")
	cold(k, "raw", "bytes", "Its 1024 bytes.")
}
