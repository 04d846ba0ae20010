package bindings

import (
	"fmt"
	"math"
	"slices"

	lua "github.com/yuin/gopher-lua"

	"extlab/parsers/ext"
	"extlab/parsers/jbd2"
	"extlab/parsers/past"
)

type journalBlock struct {
	jbd2.Block
	journal *journal

	known *logRole // nil until it is asked for
}

var journalBlockClass = newClass[*journalBlock]("journal_block", `fs.journal:copies(fs:inode("/").table_block):first()`, "One block of a journal.")

var blockTypeWords = func() (names [jbd2.Blank + 1]lua.LValue) {
	for kind := range names {
		names[kind] = word(jbd2.Type(kind).String())
	}
	return names
}()

// fastCommit returns the fast commit that the block is part of, or nil.
func (b *journalBlock) fastCommit() *fastCommit {
	if b.Type != jbd2.FastCommit {
		return nil
	}
	commits := b.journal.fastCommits()
	at, _ := slices.BinarySearchFunc(commits, b.Number, func(commit ext.FastCommit, block uint32) int {
		return int(commit.First+commit.Blocks-1) - int(block)
	})
	if at == len(commits) || commits[at].First > b.Number {
		return nil
	}
	return &fastCommit{commits[at], b.journal}
}

// orFast gives a field of the block's transaction, or of its fast commit.
func orFast(full func(call, *journalBlock) lua.LValue, fast func(*fastCommit) lua.LValue) func(call, *journalBlock) lua.LValue {
	return func(c call, b *journalBlock) lua.LValue {
		if b.Transaction != nil {
			return full(c, b)
		}
		if commit := b.fastCommit(); commit != nil {
			return fast(commit)
		}
		return lua.LNil
	}
}

func defineJournalBlock() {
	k := journalBlockClass
	k.shows(func(_ call, b *journalBlock) string {
		summary := fmt.Sprintf("journal block %d: %s", b.Number, b.Type)
		if b.Copy != nil {
			summary = fmt.Sprintf("journal block %d: copy of block %d", b.Number, b.Copy.Target)
		}
		if b.Transaction != nil {
			summary += fmt.Sprintf(" in transaction %d", b.Transaction.Sequence)
		}
		return summary
	}, "block", "type", "sequence", "state", "time", "checksum", "fs_block", "role", "detail")
	k.field("block", "integer", "Its number, as the journal counts.", func(_ call, b *journalBlock) lua.LValue { return number(b.Number) })
	k.field("offset", "integer", "Its first byte in the volume that holds the journal.", func(_ call, b *journalBlock) lua.LValue { return numberIf(b.journal.Offset(b.Number)) })
	k.field("type", "string", "`superblock`, `descriptor`, `data`, `commit`, `revoke`, `fast_commit`, `unknown` (nothing describes it any more) or `blank`.",
		func(_ call, b *journalBlock) lua.LValue {
			if b.Type == jbd2.FastCommit && b.fastCommit() == nil {
				return blockTypeWords[jbd2.Unknown]
			}
			return blockTypeWords[b.Type]
		})
	k.field("sequence", "integer", "Its transaction.", orFast(
		func(_ call, b *journalBlock) lua.LValue { return number(b.Transaction.Sequence) },
		func(f *fastCommit) lua.LValue { return numberIf(f.Sequence, f.Ended) }))
	k.field("state", "string", stateDoc, orFast(func(_ call, b *journalBlock) lua.LValue { return stateOf(b.Transaction.Live) }, (*fastCommit).state))
	k.field("time", "time", "When its transaction was committed.", orFast(
		func(c call, b *journalBlock) lua.LValue { return c.Time(b.Transaction.Time) }, func(*fastCommit) lua.LValue { return lua.LNil }))
	k.field("checksum", checksumType, "The check of its checksum; nil if it has none.", func(_ call, b *journalBlock) lua.LValue {
		if commit := b.fastCommit(); commit != nil {
			return status(commit.Checksum)
		}
		return status(b.Checksum())
	})
	k.field("fs_block", "integer", "The file system block that a `data` block is a copy of.", func(_ call, b *journalBlock) lua.LValue {
		if b.Copy == nil {
			return lua.LNil
		}
		return number(b.Copy.Target)
	})
	k.field("role", "string", "What that block was at the time, such as `inode table`, `block bitmap`, `directory` or `file data`.", func(_ call, b *journalBlock) lua.LValue { return b.identity().role })
	k.field("detail", "string", "Which one, such as `inodes 17-32`; or what a descriptor, revoke or fast commit block holds.",
		func(_ call, b *journalBlock) lua.LValue { return b.detail() })
	k.field("revoked", "list or boolean", "Of a `revoke` block, the file system blocks that it lists. Of a `data` block, whether a revoke forbids replaying it.", (call).revoked)
	k.field("escaped", "boolean", "Whether a logged block began with the journal's magic number, which the journal blanked.", func(_ call, b *journalBlock) lua.LValue {
		if b.Copy == nil {
			return lua.LNil
		}
		return lua.LBool(b.Escaped())
	})
	k.field("raw", "bytes", "Its bytes, with any escaping undone.", func(c call, b *journalBlock) lua.LValue { return lua.LString(b.data(c)) })
	k.method("tags() list", "A descriptor's tags, each with `fs_block`, `flags` and `offset`.", `fs.journal:transactions():first():blocks():first():tags()`,
		func(c call, b *journalBlock) lua.LValue {
			return list(c, b.Tags(), func(tag jbd2.Tag) lua.LValue {
				return c.table(pair{"fs_block", number(tag.Target)}, pair{"flags", number(tag.Flags)}, pair{"offset", number(tag.Offset)})
			})
		})
	k.method("entries() iterator of entry", "The names in a logged block of a directory, with the leftovers in its slack; none for any other block.",
		`fs.journal:block(1):entries()`, func(c call, b *journalBlock) lua.LValue { return each(c, b.entries(c), entryClass.wrap) })
	k.method("fast_commit() fast_commit", "The fast commit that it is part of, or nil.", `fs.journal:block(1):fast_commit()`, func(c call, b *journalBlock) lua.LValue {
		if commit := b.fastCommit(); commit != nil {
			return fastCommitClass.wrap(c, commit)
		}
		return lua.LNil
	})
	k.method("transaction() transaction", "The transaction that it is part of, or nil.", `fs.journal:block(1):transaction()`, func(c call, b *journalBlock) lua.LValue {
		if b.Transaction == nil {
			return lua.LNil
		}
		return b.journal.wrapTransaction(c, b.Transaction)
	})
	k.method("inode(number) inode", "An inode as this copy of its table block has it.", `fs.journal:copies(fs:inode(2).table_block):first():inode(2)`, (call).loggedInode)
}

func (b *journalBlock) data(c call) []byte {
	data, err := b.Bytes()
	c.check(err)
	return data
}

func (b *journalBlock) entries(c call) (entries []ext.Entry) {
	if b.role() != past.RoleDirectory {
		return nil
	}
	format := ext.EntryFormat{MaxInode: math.MaxUint32, HasTypes: true}
	if known := b.journal.geometry(); known.Basis != "" {
		format.MaxInode, format.HasTypes = known.FS.Super.InodeCount, slices.Contains(known.FS.Super.Features(), "filetype")
	}
	format.Parse(b.data(c), func(e ext.Entry) {
		e.Block = b.Copy.Target
		entries = append(entries, e)
	})
	return entries
}

func (c call) revoked(b *journalBlock) lua.LValue {
	switch b.Type {
	case jbd2.Revoke:
		return list(c, b.Revokes(), number)
	case jbd2.Data:
		return lua.LBool(b.journal.RevokedBy(b.Copy.Target, b.Transaction.Order) != nil)
	}
	return lua.LNil
}

func (c call) loggedInode(b *journalBlock) lua.LValue {
	m, wanted := b.journal.mount, c.uint32(1)
	if m == nil {
		c.RaiseError("without its file system, a journal does not say which inodes a block holds")
	}
	table, offset, err := m.Now().Locate(wanted)
	c.check(err)
	if b.Copy == nil || b.Copy.Target != table {
		c.RaiseError("inode %d lies in block %d, and journal block %d is no copy of that", wanted, table, b.Number)
	}
	then := &fileSystem{m, m.At(past.MomentOf(b.Transaction))}
	return then.wrapInode(c, then.at.Adopt(wanted, b.data(c)[offset:][:then.at.Super.InodeSize]))
}
