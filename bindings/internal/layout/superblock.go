package layout

import (
	"fmt"
	"math/bits"

	"extlab/internal/ondisk"
	"extlab/parsers/ext"
)

// Superblock labels struct ext4_super_block at an offset.
func (s *Sheet) Superblock(at int) {
	special := meanings{
		"s_magic":              magic(ondisk.SuperblockMagic),
		"s_state":              flags("clean", "errors", "orphans being recovered"),
		"s_errors":             oneOf("", "continue", "remount read-only", "panic"),
		"s_creator_os":         oneOf("Linux", "Hurd", "Masix", "FreeBSD", "Lites"),
		"s_rev_level":          oneOf("original", "dynamic"),
		"s_def_hash_version":   hashNames,
		"s_default_mount_opts": mountOptions,
		"s_flags":              flags("signed hash", "unsigned hash", "test file system"),
		"s_checksum_type":      oneOf("none", "crc32c"),
		"s_encoding":           oneOf("none", "UTF-8"),
		"s_encoding_flags":     flags("strict"),
	}
	if super, err := ext.ParseSuperblock(s.bytes(at, ondisk.SuperblockSize)); err == nil {
		// The names come in the order of the three fields, so each takes as many as it has bits set.
		names := super.Features()
		take := func(_ *Sheet, f Field) string {
			own := names[:bits.OnesCount64(f.Value)]
			names = names[len(own):]
			return listed(own)
		}
		special["s_feature_compat"], special["s_feature_incompat"], special["s_feature_ro_compat"] = take, take, take
	}
	s.declare(at, describe[ondisk.Superblock](special)...)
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
