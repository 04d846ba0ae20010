package ondisk

// AttributeMagic starts a block of extended attributes, and those in an inode.
const AttributeMagic = 0xEA020000

// AttributeHeader is struct ext4_xattr_header.
type AttributeHeader struct {
	Magic    LE32     `label:"h_magic|magic number"`
	Refcount LE32     `label:"h_refcount|inodes that share the block"`
	Blocks   LE32     `label:"h_blocks|blocks; always 1"`
	Hash     LE32     `label:"h_hash|hash of all its attributes|hex"`
	Checksum LE32     `label:"h_checksum|checksum|hex"`
	Reserved [12]byte `label:"h_reserved|padding"`
}

// Attribute is struct ext4_xattr_entry, without the name that follows it.
type Attribute struct {
	NameLen    byte `label:"e_name_len|length of the name"`
	NameIndex  byte `label:"e_name_index|its prefix"`
	ValueOffs  LE16 `label:"e_value_offs|offset of the value"`
	ValueInode LE32 `label:"e_value_inum|inode that holds the value instead"`
	ValueSize  LE32 `label:"e_value_size|length of the value"`
	Hash       LE32 `label:"e_hash|hash of name and value|hex"`
}
