package layout

import (
	"encoding/binary"
	"fmt"
	"slices"

	"extlab/internal/checksum"
	"extlab/parsers/jbd2"
)

// journalHeader labels journal_header_t. Unlike ext, the journal is big-endian.
func (s *Sheet) journalHeader(sequence string) int {
	s.order = binary.BigEndian
	return s.declare(0,
		member{"h_magic", 4, "magic number", magic(jbd2.Magic)},
		member{"h_blocktype", 4, "type", oneOf("", "descriptor", "commit", "superblock, version 1", "superblock, version 2", "revoke")},
		member{"h_sequence", 4, sequence, nil})
}

// JournalSuperblock labels journal_superblock_t.
func (s *Sheet) JournalSuperblock(super *jbd2.Superblock) {
	at := s.declare(s.journalHeader("not used here"), journalGeometry...)
	if super.Version < 2 {
		return
	}
	incompatible := slices.DeleteFunc(super.Features(), func(name string) bool { return name == "journal_checksum" })
	at = s.declare(at,
		member{"s_feature_compat", 4, "features that any driver may ignore", flags("journal_checksum")},
		member{"s_feature_incompat", 4, "features needed to read it", says(listed(incompatible))})
	at = s.declare(at, journalRest...)
	for user := range min(s.count(0x40, 4), 48) {
		at = s.declare(at, member{fmt.Sprintf("s_users[%d]", user), 16, "file system that it serves", uuid})
	}
}

var journalGeometry = []member{
	{"s_blocksize", 4, "bytes in a block", nil},
	{"s_maxlen", 4, "blocks", nil},
	{"s_first", 4, "first block of the ring", nil},
	{"s_sequence", 4, "first transaction that replay expects", nil},
	{"s_start", 4, "block where replay starts; 0 for none", nil},
	{"s_errno", 4, "error that aborted it", signed},
}

var journalRest = []member{
	{"s_feature_ro_compat", 4, "features needed to write it", flags()},
	{"s_uuid", 16, "UUID", uuid},
	{"s_nr_users", 4, "file systems that it serves", nil},
	{"s_dynsuper", 4, "not used", nil},
	{"s_max_transaction", 4, "not used", nil},
	{"s_max_trans_data", 4, "not used", nil},
	{"s_checksum_type", 1, "checksums", journalSums},
	{"s_padding2", 3, "padding", nil},
	{"s_num_fc_blks", 4, "blocks kept for fast commits", nil},
	{"s_head", 4, "block where logging resumes", nil},
	{"s_padding", 160, "padding", nil},
	{"s_checksum", 4, "checksum", hexadecimal},
}

var journalSums = oneOf("none", "crc32", "md5", "sha1", "crc32c")

// JournalBlock labels a descriptor, a commit or a revoke block.
func (s *Sheet) JournalBlock(b jbd2.Block) {
	at := s.journalHeader("transaction")
	switch b.Type {
	case jbd2.Commit:
		s.declare(at, commitHeader...)
		return
	case jbd2.Descriptor:
		for number, tag := range b.Tags() {
			s.numbered("tag", number, tag.Offset, tagMembers(tag)...)
		}
	case jbd2.Revoke:
		s.revokes(at, b.Revokes())
	}
	if b.Checksum() != checksum.None {
		s.within("tail", func() { s.declare(len(s.data)-4, member{"t_checksum", 4, "checksum of this block", hexadecimal}) })
	}
}

var commitHeader = []member{
	{"h_chksum_type", 1, "checksum of the whole transaction", journalSums},
	{"h_chksum_size", 1, "its length", nil},
	{"h_padding", 2, "padding", nil},
	{"h_chksum[0]", 4, "checksum", hexadecimal},
	{"h_chksum[1-7]", 28, "room for a longer one", nil},
	{"h_commit_sec", 8, "committed", func(s *Sheet, f Field) string { return s.epoch(f.Value) }},
	{"h_commit_nsec", 4, "and nanoseconds", nil},
}

// tagMembers tells the layout of a tag by its size, which differs for each.
func tagMembers(tag jbd2.Tag) []member {
	home := member{"t_blocknr", 4, fmt.Sprint("home of the logged block: block ", tag.Target), nil}
	high := member{"t_blocknr_high", 4, "its upper part", nil}
	tagFlags := flags("escaped", "same UUID", "deleted", "last tag")
	members := []member{home, {"t_checksum", 2, "checksum of the logged block", hexadecimal}, {"t_flags", 2, "flags", tagFlags}}
	switch tag.Size {
	case 16:
		// Linux writes the flags as 16 bits here too, and leaves the rest as it was.
		lower := func(s *Sheet, f Field) string { return tagFlags(s, Field{Bytes: f.Bytes, Value: uint64(tag.Flags)}) }
		members = []member{home, {"t_flags", 4, "flags", lower}, high, {"t_checksum", 4, "checksum of the logged block", hexadecimal}}
	case 12, 14:
		members = append(members, high)
	}
	if tag.Size%4 != 0 {
		members = append(members, member{"padding", 2, "", nil})
	}
	if tag.End() > tag.Offset+tag.Size {
		members = append(members, member{"uuid", 16, "UUID", uuid})
	}
	return members
}

func (s *Sheet) revokes(at int, blocks []uint64) {
	first := s.declare(at, member{"r_count", 4, "bytes in use", nil})
	size := 4
	if min(s.count(at, 4), len(s.data))-first >= 8*len(blocks) && len(blocks) > 0 && s.uint(first, 8) == blocks[0] {
		size = 8
	}
	for i, block := range blocks {
		s.declare(first+i*size, member{fmt.Sprint("revoked ", i), size, "a block whose earlier copies must not be replayed", nil})
		s.fields[len(s.fields)-1].follows = i > 0 && block == blocks[i-1]+1
	}
}
