package bindings

import (
	"fmt"

	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

type fastCommit struct {
	ext.FastCommit
	journal *journal
}

var fastCommitClass = newClass[*fastCommit]("fast_commit", ``, "The changes that one fsync logged without waiting for a full commit.")

func (f *fastCommit) state() lua.LValue {
	if !f.Ended {
		return lua.LNil
	}
	return stateOf(past.FastCommitLive(f.journal.Journal, f.FastCommit))
}

func (c call) fastRecord(r ext.FastRecord) lua.LValue {
	ranged := r.Tag == ext.FastAddRange || r.Tag == ext.FastDeleteRange
	size := lua.LNil
	if r.Record != nil {
		size = number(r.Record.Size())
	}
	return c.table(
		pair{"tag", word(r.Tag.String())}, pair{"block", number(r.Block)}, pair{"inode", number(r.Inode)}, pair{"size", size},
		pair{"logical", numberIf(r.Extent.Logical, ranged)}, pair{"physical", numberIf(r.Extent.Physical, r.Tag == ext.FastAddRange)},
		pair{"length", numberIf(r.Extent.Length, ranged)}, pair{"parent", numberIf(r.Parent, r.Name != nil)}, pair{"name", word(string(r.Name))})
}

func defineFastCommit() {
	k := fastCommitClass
	k.shows(func(_ call, f *fastCommit) string {
		return fmt.Sprintf("fast commit at journal block %d: %s", f.First, text.Count(int64(len(f.Records)), "record"))
	}, "sequence", "state", "first_block", "last_block", "checksum")
	k.field("sequence", "integer", "The transaction that was running; nil if its tail is gone.", func(_ call, f *fastCommit) lua.LValue { return numberIf(f.Sequence, f.Ended) })
	k.field("state", "string", stateDoc, func(_ call, f *fastCommit) lua.LValue { return f.state() })
	k.field("first_block", "integer", "Its first block in the journal.", func(_ call, f *fastCommit) lua.LValue { return number(f.First) })
	k.field("last_block", "integer", "Its last.", func(_ call, f *fastCommit) lua.LValue { return number(f.First + f.Blocks - 1) })
	k.field("checksum", checksumType, "The check of its tail's checksum. One whose start was overwritten fails it.", func(_ call, f *fastCommit) lua.LValue { return status(f.Checksum) })
	k.field("records", "list",
		"Its changes. Each has `tag` (`inode`, `add_range`, `delete_range`, `create`, `link` or `unlink`), `block` and `inode`; and by its tag `size`, "+
			"or `logical`, `physical` and `length`, or `parent` and `name`.",
		func(c call, f *fastCommit) lua.LValue { return list(c, f.Records, c.fastRecord) })
}
