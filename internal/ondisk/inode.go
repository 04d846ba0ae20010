package ondisk

// InodeSize is the size of an Inode, and so of the smallest inode.
const InodeSize = 128

// OrphanMagic stands 8 bytes before the end of each block of the orphan file.
const OrphanMagic = 0x0B10CA04

// Inode is the first 128 bytes of struct ext4_inode.
type Inode struct {
	Mode       LE16     `label:"i_mode|type and permissions"`
	UID        LE16     `label:"i_uid|owner|wide"`
	SizeLo     LE32     `label:"i_size_lo|size in bytes|wide"`
	Atime      LE32     `label:"i_atime|read"`
	Ctime      LE32     `label:"i_ctime|inode changed"`
	Mtime      LE32     `label:"i_mtime|content changed"`
	Dtime      LE32     `label:"i_dtime|"`
	GID        LE16     `label:"i_gid|group|wide"`
	LinksCount LE16     `label:"i_links_count|names"`
	BlocksLo   LE32     `label:"i_blocks_lo|space taken"`
	Flags      LE32     `label:"i_flags|flags"`
	Version    LE32     `label:"l_i_version|count of changes"`
	Block      [60]byte // block pointers, the root of an extent tree, or inline data
	Generation LE32     `label:"i_generation|tells this file from the inode's others"`
	FileACLLo  LE32     `label:"i_file_acl_lo|block of attributes|wide"`
	SizeHi     LE32     `label:"i_size_high|size, upper part"`
	ObsoFaddr  LE32     `label:"i_obso_faddr|not used"`
	BlocksHi   LE16     `label:"l_i_blocks_high|space taken, upper part"`
	FileACLHi  LE16     `label:"l_i_file_acl_high|block of attributes, upper part"`
	UIDHi      LE16     `label:"l_i_uid_high|owner, upper part"`
	GIDHi      LE16     `label:"l_i_gid_high|group, upper part"`
	ChecksumLo LE16     `label:"l_i_checksum_lo|checksum|hex"`
	Reserved   LE16     `label:"l_i_reserved|padding"`
}

// InodeExtra is the rest of struct ext4_inode. An inode has only as much of it as ExtraIsize says.
type InodeExtra struct {
	ExtraIsize  LE16 `label:"i_extra_isize|bytes of fields past the first 128"`
	ChecksumHi  LE16 `label:"i_checksum_hi|checksum, upper part|hex"`
	CtimeExtra  LE32 `label:"i_ctime_extra|more of i_ctime|extra"`
	MtimeExtra  LE32 `label:"i_mtime_extra|more of i_mtime|extra"`
	AtimeExtra  LE32 `label:"i_atime_extra|more of i_atime|extra"`
	Crtime      LE32 `label:"i_crtime|created"`
	CrtimeExtra LE32 `label:"i_crtime_extra|more of i_crtime|extra"`
	VersionHi   LE32 `label:"i_version_hi|count of changes, upper part"`
	Projid      LE32 `label:"i_projid|project"`
}

// FieldsEnd returns where an inode's fields end and its attributes start.
func FieldsEnd(inode []byte) int {
	if len(inode) > InodeSize+2 {
		if end := InodeSize + As[LE16](inode[InodeSize:]).Int(); end <= len(inode) && end%4 == 0 {
			return end
		}
	}
	return InodeSize
}
