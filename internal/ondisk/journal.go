package ondisk

// JournalHeader is journal_header_t. Unlike ext, the journal is big-endian.
type JournalHeader struct {
	Magic    BE32 `label:"h_magic|magic number"`
	Type     BE32 `label:"h_blocktype|type"`
	Sequence BE32 `label:"h_sequence|"`
}

// JournalSuperblock is journal_superblock_t. Version 1 ends after Errno.
type JournalSuperblock struct {
	Header          JournalHeader
	Blocksize       BE32      `label:"s_blocksize|bytes in a block"`
	Maxlen          BE32      `label:"s_maxlen|blocks"`
	First           BE32      `label:"s_first|first block of the ring"`
	Sequence        BE32      `label:"s_sequence|first transaction that replay expects"`
	Start           BE32      `label:"s_start|block where replay starts; 0 for none"`
	Errno           BE32      `label:"s_errno|error that aborted it|signed"`
	FeatureCompat   BE32      `label:"s_feature_compat|features that any driver may ignore"`
	FeatureIncompat BE32      `label:"s_feature_incompat|features needed to read it"`
	FeatureRoCompat BE32      `label:"s_feature_ro_compat|features needed to write it"`
	UUID            [16]byte  `label:"s_uuid|UUID|uuid"`
	NrUsers         BE32      `label:"s_nr_users|file systems that it serves"`
	Dynsuper        BE32      `label:"s_dynsuper|not used"`
	MaxTransaction  BE32      `label:"s_max_transaction|not used"`
	MaxTransData    BE32      `label:"s_max_trans_data|not used"`
	ChecksumType    byte      `label:"s_checksum_type|checksums"`
	Padding2        [3]byte   `label:"s_padding2|padding"`
	NumFcBlks       BE32      `label:"s_num_fc_blks|blocks kept for fast commits"`
	Head            BE32      `label:"s_head|block where logging resumes"`
	Padding         [160]byte `label:"s_padding|padding"`
	Checksum        BE32      `label:"s_checksum|checksum|hex"`
	Users           [48][16]byte
}

// UsedUsers returns the entries of Users that NrUsers counts.
func (s *JournalSuperblock) UsedUsers() [][16]byte {
	return s.Users[:min(s.NrUsers.Get(), uint32(len(s.Users)))]
}

// Commit is struct commit_header.
type Commit struct {
	Header       JournalHeader
	ChecksumType byte     `label:"h_chksum_type|checksum of the whole transaction"`
	ChecksumSize byte     `label:"h_chksum_size|its length"`
	Padding      BE16     `label:"h_padding|padding"`
	Checksum     BE32     `label:"h_chksum[0]|checksum|hex"`
	ChecksumRest [28]byte `label:"h_chksum[1-7]|room for a longer one"`
	Seconds      BE64     `label:"h_commit_sec|committed"`
	Nanoseconds  BE32     `label:"h_commit_nsec|and nanoseconds"`
}

// Revoke is jbd2_journal_revoke_header_t.
type Revoke struct {
	Header JournalHeader
	Count  BE32 `label:"r_count|bytes in use"`
}

// Tag is journal_block_tag_t, without the upper part of Block that follows it in a 64-bit journal.
type Tag struct {
	Block    BE32 `label:"t_blocknr|home of the logged block"`
	Checksum BE16 `label:"t_checksum|checksum of the logged block|hex"`
	Flags    BE16 `label:"t_flags|flags"`
}

// Tag3 is journal_block_tag3_t. Linux writes only the 16 bits of Flags that a Tag has.
type Tag3 struct {
	Block    BE32 `label:"t_blocknr|home of the logged block"`
	Flags    BE32 `label:"t_flags|flags"`
	BlockHi  BE32 `label:"t_blocknr_high|its upper part"`
	Checksum BE32 `label:"t_checksum|checksum of the logged block|hex"`
}
