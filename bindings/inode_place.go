package bindings

import (
	lua "github.com/yuin/gopher-lua"

	"extlab/parsers/jbd2"
	"extlab/parsers/past"
)

func (i *inode) place(c call) (block uint64, offset int) {
	block, offset, err := i.FS().Locate(i.Number)
	c.check(err)
	return block, offset
}

// origin returns the moment of the copy that the record was read from, and that copy if it is a logged block.
func (i *inode) origin(c call) (past.Moment, *jbd2.Copy) {
	if i.version != nil {
		return i.version.From, i.version.Copy
	}
	block, _ := i.place(c)
	return i.fs.view().Origin(block, i.Inode)
}

// addWhereabouts gives inode the fields that say where its record lies and where it was read from.
func addWhereabouts(k class[*inode]) {
	k.field("allocated", "boolean", "Whether the inode bitmap has it in use; nil if that cannot be read.", func(c call, i *inode) lua.LValue {
		return c.boolOrWarn(i.Allocated())
	})
	k.field("group", "integer", "The number of its block group.", func(_ call, i *inode) lua.LValue { return number(i.Group()) })
	k.field("table_block", "integer", "The block of the inode table that holds it.", func(c call, i *inode) lua.LValue {
		block, _ := i.place(c)
		return number(block)
	})
	k.field("table_offset", "integer", "Its first byte within that block.", func(c call, i *inode) lua.LValue {
		_, offset := i.place(c)
		return number(offset)
	})
	k.field("source", "string", "Where this state was read from: `disk`, `journal` or `fast_commit`.", func(c call, i *inode) lua.LValue {
		moment, _ := i.origin(c)
		return sourceOf(moment)
	})
	k.field("sequence", "integer", "The transaction that logged this state; nil if it was read from the disk.", func(c call, i *inode) lua.LValue {
		moment, _ := i.origin(c)
		return i.fs.sequence(moment)
	})
	k.field("time", "time", "When that transaction was committed.", func(c call, i *inode) lua.LValue {
		if moment, _ := i.origin(c); moment != past.Stored {
			return c.Time(i.fs.Time(moment))
		}
		return lua.LNil
	})
	k.field("journal_block", "integer", "The block of the journal that this state was read from.", func(c call, i *inode) lua.LValue {
		if _, logged := i.origin(c); logged != nil {
			return number(logged.Block)
		}
		return lua.LNil
	})
	k.field("exact", "boolean",
		"False if you are seeing a later state, because the journal has no copy from the moment that you asked for. "+
			"The missing copy may be that of the inode, of the name by which it was found, or of a directory's entries.",
		func(_ call, i *inode) lua.LValue {
			return lua.LBool(i.version != nil || i.fs.view().Vouches(i.Inode, i.foundBy))
		})
	k.method("file() file",
		"The file to which this state belongs, with its whole past; nil for an inode that was never used.",
		`fs:inode("/etc"):file()`,
		func(c call, i *inode) lua.LValue {
			if i.version != nil {
				return i.fs.wrapFile(c, i.version.File)
			}
			return i.fs.wrapFile(c, i.fs.view().FileOf(i.Inode))
		})
}

var fromDisk, fromJournal, fromFastCommit lua.LValue = lua.LString("disk"), lua.LString("journal"), lua.LString("fast_commit")

func sourceOf(moment past.Moment) lua.LValue {
	switch {
	case moment == past.Stored:
		return fromDisk
	case moment.Fast():
		return fromFastCommit
	}
	return fromJournal
}
