package bindings

import (
	"fmt"

	lua "github.com/yuin/gopher-lua"

	"extlab/parsers/ext"
)

var groupClass = newClass[*ext.Group]("group", `fs:group(0)`, "A block group, from its descriptor.")

func defineGroup() {
	k := groupClass
	k.shows(func(_ call, g *ext.Group) string {
		return fmt.Sprintf("group %d: blocks %d-%d, inodes %d-%d, table at %d", g.Number, g.FirstBlock, g.LastBlock, g.FirstInode, g.LastInode, g.InodeTable)
	}, "group", "first_block", "last_block", "first_inode", "block_bitmap", "inode_bitmap", "inode_table", "free_clusters", "free_inodes", "flags", "checksum")
	k.field("group", "integer", "Its number, from 0.", func(_ call, g *ext.Group) lua.LValue { return number(g.Number) })
	cold(k, "first_block", "integer", "Its first block.")
	cold(k, "last_block", "integer", "Its last block.")
	cold(k, "first_inode", "integer", "Its first inode.")
	cold(k, "last_inode", "integer", "Its last inode.")
	cold(k, "block_bitmap", "integer", "The block that says which of its blocks are in use.")
	cold(k, "inode_bitmap", "integer", "The block that says which of its inodes are in use.")
	cold(k, "inode_table", "integer", "The first block of its inode table.")
	cold(k, "free_clusters", "integer", "Free blocks, or free clusters under bigalloc.")
	cold(k, "free_inodes", "integer", "Free inodes.")
	cold(k, "unused_inodes", "integer", "Inodes at the end of the table that are said never to have been used.")
	cold(k, "directories", "integer", "Directories among its inodes.")
	k.field("flags", "list", "Which of its tables are uninitialised, or zeroed.", func(c call, g *ext.Group) lua.LValue { return words(c, g.Flags()) })
	cold(k, "checksum", checksumType, "The check of the descriptor's checksum; nil if it has none.")
	cold(k, "offset", "integer", "Where the descriptor lies in the volume.")
	cold(k, "raw", "bytes", "The descriptor's bytes.")
}
