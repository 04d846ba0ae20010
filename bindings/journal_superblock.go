package bindings

import (
	"fmt"
	"slices"

	lua "github.com/yuin/gopher-lua"

	"extlab/parsers/jbd2"
)

// defaultFastCommitBlocks is what Linux keeps where the superblock gives no number.
const defaultFastCommitBlocks = 256

var journalSuperblockClass = newClass[*jbd2.Superblock]("journal_superblock", `fs.journal.superblock`, "A journal's geometry, features and state.")

func defineJournalSuperblock() {
	k := journalSuperblockClass
	k.shows(func(_ call, s *jbd2.Superblock) string {
		return fmt.Sprintf("journal superblock: %d blocks of %d bytes, next transaction %d", s.BlockCount, s.BlockSize, s.Sequence)
	}, "uuid", "block_size", "block_count", "sequence", "start", "checksum")
	cold(k, "version", "integer", "1 or 2.")
	cold(k, "uuid", "string", "The UUID of an external journal, or of an internal one's file system.")
	k.field("users", "list", "The UUIDs of the file systems that an external journal serves.", func(c call, s *jbd2.Superblock) lua.LValue { return words(c, s.Users) })
	k.field("features", "list", "The features of the last mount, as dumpe2fs names them.", func(c call, s *jbd2.Superblock) lua.LValue { return words(c, s.Features()) })
	cold(k, "block_size", "integer", "Bytes in a block.")
	cold(k, "block_count", "integer", "Blocks in all.")
	k.field("first_block", "integer", "The first block of the ring.", func(_ call, s *jbd2.Superblock) lua.LValue { return number(s.First) })
	cold(k, "sequence", "integer", "The first transaction that replay expects.")
	k.field("start", "integer", "The block at which replay starts; nil if there is nothing to replay.",
		func(_ call, s *jbd2.Superblock) lua.LValue { return numberIf(s.Start, s.Start != 0) })
	k.field("head", "integer", "Where logging resumes after a clean unmount; nil before Linux 6.5.",
		func(_ call, s *jbd2.Superblock) lua.LValue { return numberIf(s.Head, s.Head != 0) })
	k.field("fast_commit_blocks", "integer",
		"Blocks kept for fast commits; nil if fast commits are off and the superblock gives no number.",
		func(_ call, s *jbd2.Superblock) lua.LValue {
			if s.FastCommitBlocks == 0 {
				return numberIf(defaultFastCommitBlocks, slices.Contains(s.Features(), "journal_fast_commit"))
			}
			return number(s.FastCommitBlocks)
		})
	cold(k, "errno", "integer", "The error with which the journal was aborted, or 0.")
	cold(k, "checksum", checksumType, "The check of its checksum; nil if it has none.")
	cold(k, "inferred", "boolean", "Whether it is lost, so that these values were worked out and `raw` is blank.")
	cold(k, "raw", "bytes", "Its 1024 bytes.")
}
