package bindings

import (
	"fmt"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings/internal/layout"
	"extlab/internal/text"
	"extlab/parsers/ext"
	"extlab/parsers/jbd2"
)

// maxDump is the most bytes that are laid out as one string, which takes five times as many.
const maxDump = 16 << 20

// subject is bytes to be shown, and what is known of them.
type subject struct {
	title string
	data  []byte
	// label is nil for bytes of no known structure.
	label func(*layout.Sheet)
}

func defineHexdumpModule() {
	m := newModule("hexdump",
		"`hexdump(x)` gives text that labels each field of an inode, superblock, group, node, block, journal superblock or journal block "+
			"with its offset, bytes, value and meaning. Of a string, a content or a block of no known structure it gives a plain hex dump.")
	m.call = func(c call) lua.LValue {
		s := c.subject()
		if s.title != "" {
			s.title += "\n"
		}
		if fields := c.fieldsOf(s); fields != nil {
			return lua.LString(s.title + layout.Render(fields))
		}
		return lua.LString(s.title + text.HexDump(s.data, 0))
	}
	m.function("fields(x) iterator",
		"The same as records, with `offset`, `size`, `part`, `name` (as in Linux), `value`, `meaning` and `bytes` (in hexadecimal). They cover every byte once. "+
			"`value` is nil unless the field is an integer that Lua can hold.",
		`require("hexdump").fields(fs:inode("/"))`, func(c call) lua.LValue {
			s := c.subject()
			fields := c.fieldsOf(s)
			if fields == nil && len(s.data) > 0 {
				fields = []layout.Field{{Bytes: s.data, Name: "data"}}
			}
			return each(c, fields, func(c call, f layout.Field) lua.LValue {
				return c.table(pair{"offset", number(f.Offset)}, pair{"size", number(len(f.Bytes))}, pair{"part", word(f.Part)}, pair{"name", word(f.Name)},
					pair{"value", numberIf(f.Value, f.Numeric && f.Value <= maxExact)}, pair{"meaning", word(f.Meaning)}, pair{"bytes", word(fmt.Sprintf("%x", f.Bytes))})
			})
		})
}

func (c call) fieldsOf(s subject) []layout.Field {
	sheet := layout.New(s.data, c.options.Zone)
	if s.label != nil {
		s.label(sheet)
	}
	return sheet.Fields()
}

// subject returns what the first argument stands for.
func (c call) subject() subject {
	object, isObject := c.arg(1).(*lua.LUserData)
	k := c.ClassOf(c.arg(1))
	if !isObject || k == nil || k == contentClass.Class {
		return c.plainSubject()
	}
	title := k.summary(c, object)
	switch x := object.Value.(type) {
	case *inode:
		return subject{title, x.Record, func(s *layout.Sheet) { s.Inode(0, x.Inode) }}
	case *ext.Superblock:
		return subject{title, x.Raw, func(s *layout.Sheet) { s.Superblock(0) }}
	case *ext.Group:
		return subject{title, x.Raw, func(s *layout.Sheet) { s.Descriptors(x.Number, x.Number+1, len(x.Raw)) }}
	case *jbd2.Superblock:
		return subject{title, x.Raw, func(s *layout.Sheet) { s.JournalSuperblock(x) }}
	case *node:
		if x.inode.HasExtents() {
			return subject{title, x.data(c), (*layout.Sheet).ExtentBlock}
		}
		return subject{title, x.data(c), (*layout.Sheet).IndirectBlock}
	case *block:
		return x.subject(c, title)
	case *journalBlock:
		return x.subject(c, title)
	}
	if k.getters["raw"] != nil {
		return subject{title: title, data: []byte(lua.LVAsString(c.GetField(object, "raw")))}
	}
	c.RaiseError("a value of type %s has no bytes of its own; give an inode, a block, a superblock, a group, a node, a content or a string", k.Name)
	return subject{}
}

func (c call) plainSubject() (s subject) {
	c.chunks(func(chunk []byte) {
		if s.data = append(s.data, chunk...); len(s.data) > maxDump {
			c.RaiseError("over %s is too much for a hex dump; take a part with read(offset, length) or sub", text.Bytes(maxDump))
		}
	})
	return s
}
