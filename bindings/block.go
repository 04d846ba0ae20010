package bindings

import (
	"fmt"
	"strconv"

	lua "github.com/yuin/gopher-lua"

	"extlab/parsers/ext"
	"extlab/parsers/past"
)

type block struct {
	fs     *fileSystem
	number uint64
}

var blockClass = newClass[*block]("block", `fs:block(1)`, "A block of a file system at one moment.")

func (b *block) data(c call) []byte {
	data, err := b.fs.view().ReadBlock(b.number)
	c.check(err)
	return data
}

// spanDetail says which part of the fixed metadata a block is.
func spanDetail(super *ext.Superblock, span ext.Span, block uint64) string {
	if span.Role == ext.RoleInodeTable {
		return inodeRange(super.InodesIn(span, block))
	}
	if span.Group == 0 && span.Role != ext.RoleBlockBitmap && span.Role != ext.RoleInodeBitmap {
		return ""
	}
	return "group " + strconv.Itoa(int(span.Group))
}

// inodeRange avoids fmt, since a listing of the journal calls it for most rows.
func inodeRange(first, last uint32) string {
	spelled := strconv.AppendUint(append(make([]byte, 0, 32), "inodes "...), uint64(first), 10)
	return string(strconv.AppendUint(append(spelled, '-'), uint64(last), 10))
}

func defineBlock() {
	k := blockClass
	k.shows(func(_ call, b *block) string { return fmt.Sprint("block ", b.number) }, "block", "offset", "group", "allocated", "role", "detail")
	k.field("block", "integer", "Its number.", func(_ call, b *block) lua.LValue { return number(b.number) })
	k.field("offset", "integer", "Its first byte in the volume.", func(_ call, b *block) lua.LValue { return number(b.number * uint64(b.fs.view().Super.BlockSize)) })
	k.field("group", "integer", "The number of its block group.", func(_ call, b *block) lua.LValue { return number(b.fs.view().Super.GroupOf(b.number)) })
	k.field("allocated", "boolean", "Whether the block bitmap has it in use; nil if that cannot be read.", func(c call, b *block) lua.LValue {
		return c.boolOrWarn(b.fs.view().BlockAllocated(b.number))
	})
	k.field("role", "string", "What it is, if it is fixed metadata such as `inode table`. For the blocks of files, see `owners`.", func(_ call, b *block) lua.LValue {
		span, _ := b.fs.view().SpanOf(b.number)
		return word(span.Role)
	})
	k.field("detail", "string", "Which part of that it is, such as `inodes 17-32`.", func(_ call, b *block) lua.LValue {
		if span, ok := b.fs.view().SpanOf(b.number); ok {
			return word(spanDetail(b.fs.view().Super, span, b.number))
		}
		return lua.LNil
	})
	k.field("exact", "boolean",
		"False if the journal has no copy from the moment that you asked for, so that you may see a later state.",
		func(_ call, b *block) lua.LValue {
			view := b.fs.view()
			if _, fixed := view.SpanOf(b.number); fixed || view.Moment == past.Latest || b.fs.Journal == nil {
				return lua.LBool(view.Exact(b.number))
			}
			// File content changes without being logged, so only a copy proves anything.
			copies := b.fs.Journal.Copies(b.number, 1)
			logged := len(copies) > 0 && past.MomentOf(copies[0].Transaction()) <= view.Moment
			return lua.LBool(logged && view.Exact(b.number) &&
				b.fs.Journal.RevokedBy(b.number, copies[0].Transaction().Order) == nil)
		})
	k.field("raw", "bytes", "Its bytes.", func(c call, b *block) lua.LValue { return lua.LString(b.data(c)) })
	k.method("owners() iterator of owner", "The files that are known to have had it, oldest first. This reads every inode.", `fs:block(1):owners()`,
		func(c call, b *block) lua.LValue {
			return each(c, b.fs.Owners(b.number), func(c call, o past.Owner) lua.LValue { return ownerClass.wrap(c, &owner{o, b}) })
		})
}
