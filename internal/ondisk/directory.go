package ondisk

// The sizes of the parts of a directory block, and the file type that marks an EntryTail.
const (
	EntrySize     = 8
	DotSize       = 12 // of the entry "." with its name, and at least of ".."
	IndexSlotSize = 8
	EntryTailSize = 12
	EntryTailType = 0xDE
)

// Entry is struct ext4_dir_entry_2, without the name that follows it.
type Entry struct {
	Inode    LE32 `label:"inode|its inode"`
	RecLen   LE16 `label:"rec_len|reaches to"`
	NameLen  byte `label:"name_len|length of the name"`
	FileType byte `label:"file_type|type"`
}

// EntryTail is struct ext4_dir_entry_tail.
type EntryTail struct {
	ReservedZero1 LE32 `label:"det_reserved_zero1|no inode"`
	RecLen        LE16 `label:"det_rec_len|length"`
	ReservedZero2 byte `label:"det_reserved_zero2|no name"`
	ReservedFt    byte `label:"det_reserved_ft|magic number"`
	Checksum      LE32 `label:"det_checksum|checksum|hex"`
}

// IndexInfo is struct dx_root_info, which follows "." and ".." in the first block of a hash index.
type IndexInfo struct {
	ReservedZero   LE32 `label:"reserved_zero|padding"`
	HashVersion    byte `label:"hash_version|hash"`
	InfoLength     byte `label:"info_length|bytes in this header"`
	IndirectLevels byte `label:"indirect_levels|levels of the index below this"`
	UnusedFlags    byte `label:"unused_flags|not used"`
}

// IndexStart is struct dx_countlimit and the rest of the first slot of an index block.
type IndexStart struct {
	Limit LE16 `label:"limit|slots in all"`
	Count LE16 `label:"count|slots in use"`
	Block LE32 `label:"block 0|block of the directory with the lowest hashes"`
}

// IndexTail is struct dx_tail.
type IndexTail struct {
	Reserved LE32 `label:"dt_reserved|padding"`
	Checksum LE32 `label:"dt_checksum|checksum|hex"`
}
