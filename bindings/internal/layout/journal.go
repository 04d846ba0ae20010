package layout

import (
	"encoding/binary"
	"fmt"
	"slices"

	"extlab/internal/checksum"
	"extlab/internal/ondisk"
	"extlab/parsers/jbd2"
)

// journalHeader labels journal_header_t. Unlike ext, the journal is big-endian.
func (s *Sheet) journalHeader(sequence string) {
	s.order = binary.BigEndian
	s.declare(0, describe[ondisk.JournalHeader](meanings{
		"h_magic":     magic(jbd2.Magic),
		"h_blocktype": oneOf("", "descriptor", "commit", "superblock, version 1", "superblock, version 2", "revoke"),
		"h_sequence":  says(sequence),
	})...)
}

// JournalSuperblock labels journal_superblock_t.
func (s *Sheet) JournalSuperblock(super *jbd2.Superblock) {
	s.journalHeader("not used here")
	incompatible := slices.DeleteFunc(super.Features(), func(name string) bool { return name == "journal_checksum" })
	d, members := read[ondisk.JournalSuperblock](s, 0), describe[ondisk.JournalSuperblock](meanings{
		"s_feature_compat": flags("journal_checksum"), "s_feature_incompat": says(listed(incompatible)),
		"s_feature_ro_compat": flags(), "s_checksum_type": journalSums,
	})
	if super.Version < 2 {
		s.upTo(ondisk.Offset(d, &d.FeatureCompat), func() { s.declare(0, members...) })
		return
	}
	s.declare(0, members...)
	for i, user := range d.UsedUsers() {
		name := fmt.Sprintf("s_users[%d]", i)
		s.declare(ondisk.Offset(d, &d.Users[i]), member{name, len(user), "file system that it serves", uuid})
	}
}

var journalSums = oneOf("none", "crc32", "md5", "sha1", "crc32c")

// JournalBlock labels a descriptor, a commit or a revoke block.
func (s *Sheet) JournalBlock(b jbd2.Block) {
	s.journalHeader("transaction")
	switch b.Type {
	case jbd2.Commit:
		s.declare(0, commitHeader...)
		return
	case jbd2.Descriptor:
		for number, tag := range b.Tags() {
			s.declareIn(fmt.Sprint("tag ", number), tag.Offset, tagMembers(tag)...)
		}
	case jbd2.Revoke:
		s.revokes(b.Revokes())
	}
	if b.Checksum() != checksum.None {
		s.declareIn("tail", len(s.data)-4, member{"t_checksum", 4, "checksum of this block", hexadecimal})
	}
}

var commitHeader = describe[ondisk.Commit](meanings{
	"h_chksum_type": journalSums, "h_commit_sec": func(s *Sheet, f Field) string { return s.epoch(f.Value) },
})

// tagMembers tells the layout of a tag by its size, which differs for each.
func tagMembers(tag jbd2.Tag) []member {
	special := meanings{
		"t_blocknr": says(fmt.Sprint("block ", tag.Target)),
		"t_flags": func(s *Sheet, f Field) string {
			f.Value = uint64(tag.Flags) // without what lay in the upper half before
			return flags("escaped", "same UUID", "deleted", "last tag")(s, f)
		},
	}
	members, version3 := describe[ondisk.Tag](special), describe[ondisk.Tag3](special)
	switch tag.Size {
	case ondisk.Size[ondisk.Tag3]():
		members = version3
	case 12, 14:
		members = append(members, version3[2]) // the upper part of the block
	}
	if tag.Size%4 != 0 {
		members = append(members, member{"padding", 2, "", nil})
	}
	if tag.End() > tag.Offset+tag.Size {
		members = append(members, member{"uuid", 16, "UUID", uuid})
	}
	return members
}

func (s *Sheet) revokes(blocks []uint64) {
	first := s.declare(0, describe[ondisk.Revoke](nil)...)
	size, end := 4, int(min(read[ondisk.Revoke](s, 0).Count.Get(), uint32(len(s.data))))
	if end-first >= 8*len(blocks) && len(blocks) > 0 && s.uint(first, 8) == blocks[0] {
		size = 8
	}
	for i, block := range blocks {
		s.declare(first+i*size, member{fmt.Sprint("revoked ", i), size, "a block whose earlier copies must not be replayed", nil})
		s.fields[len(s.fields)-1].follows = i > 0 && block == blocks[i-1]+1
	}
}
