package bindings

import (
	"fmt"
	"io"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
	"extlab/parsers/carve"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

var contentClass = newClass[*past.Content]("content", `fs:inode("/etc/hostname"):content()`,
	"The bytes of a file in one state, and the facts that a verdict rests on. `out:save` and `write` stream it, whatever its size.")

// Stream is bytes that are read as they are needed, and may have holes.
type Stream interface {
	io.ReaderAt
	Size() int64
	NextData(offset int64) (start, end int64)
}

// StreamOf returns the bytes of a content, of what was unpacked or of a host file; or nil for any other value.
func StreamOf(value lua.LValue) Stream {
	if object, ok := value.(*lua.LUserData); ok {
		switch object.Value.(type) {
		case *past.Content, *unpacked, *hostFile:
			return object.Value.(Stream)
		}
	}
	return nil
}

func (c call) damage(offset, length int64, cause string) lua.LValue {
	return c.table(pair{"offset", number(offset)}, pair{"length", number(length)}, pair{"cause", word(cause)})
}

func doubtsDoc() string {
	var each []string
	for name, meaning := range past.DoubtMeanings() {
		each = append(each, fmt.Sprintf("`%s` (%s)", name, meaning))
	}
	return "Why it may be wrong though no damage shows: " + strings.Join(each, ", ") + "."
}

func defineContent() {
	k := contentClass
	k.shows(func(_ call, x *past.Content) string {
		return fmt.Sprintf("content of %s in %s, %d reused", text.Count(x.Size(), "byte"), text.Count(int64(x.Blocks), "block"), x.Reused)
	}, "size", "blocks", "reused_blocks", "journalled_blocks", "doubts")
	k.field("size", "integer", "Its length in bytes.", func(_ call, x *past.Content) lua.LValue { return number(x.Size()) })
	k.field("blocks", "integer",
		"How many blocks hold its bytes. Holes have none.",
		func(_ call, x *past.Content) lua.LValue { return number(x.Blocks) })
	k.field("reused_blocks", "integer",
		"How many of those blocks were used again after the file gave them up, even if they are free now.",
		func(_ call, x *past.Content) lua.LValue { return number(x.Reused) })
	k.field("journalled_blocks", "integer", "How many of them are read from the journal, where data=journal put them.", func(_ call, x *past.Content) lua.LValue { return number(x.Journalled) })
	k.field("doubts", "list", doubtsDoc(), func(c call, x *past.Content) lua.LValue { return words(c, x.Names()) })
	k.field("stored_by", "string",
		"For a past version, the proof that its last write reached the disk, or nil if there is none. It is one of "+
			"`blocks` (the write went to new blocks), `journal` (the data was logged), `append` (an append was "+
			"completed), `mount` (the volume was mounted again later), `flusher` (Linux's flusher made a pass) and `age` "+
			"(enough time went by).",
		func(_ call, x *past.Content) lua.LValue {
			if x.StoredBy == "" {
				return lua.LNil
			}
			return word(x.StoredBy)
		})
	k.field("zeroed", "boolean", "Whether it has blocks, and all of them hold only zeros.", func(_ call, x *past.Content) lua.LValue { return lua.LBool(x.Blank()) })
	k.field("damaged", "list",
		"The ranges that are not known to be its own, each with `offset`, `length` and `cause`: `reused`, `unmapped`, "+
			"`unreadable`, `truncated` or `unwritten`. The first use of this field, or of one from `zero_blocks` to "+
			"`padded_blocks`, reads the whole content.",
		func(c call, x *past.Content) lua.LValue {
			return list(c, x.Damage(), func(d past.Damage) lua.LValue { return c.damage(d.Offset, d.Length, d.Cause) })
		})
	k.field("zero_blocks", "integer", "How many of its blocks hold only zeros.", func(_ call, x *past.Content) lua.LValue { return number(x.Read().Zeros) })
	k.field("zero_run", "integer", "The bytes in the longest run of such blocks.", func(_ call, x *past.Content) lua.LValue { return number(x.Read().ZeroRun) })
	k.field("trimmed_size", "integer", "Its size without the zeros at its end.", func(_ call, x *past.Content) lua.LValue { return number(x.Read().Used) })
	k.field("dirty_slack", "boolean", "Whether its last block has bytes after the file's end, where Linux wrote zeros.",
		func(_ call, x *past.Content) lua.LValue { return lua.LBool(x.Read().DirtySlack) })
	k.field("clean_end", "boolean", "Whether its last block has data up to the file's very end, and then only zeros.",
		func(_ call, x *past.Content) lua.LValue { return lua.LBool(x.Read().CleanEnd) })
	k.field("blanked_bytes", "integer",
		"How many bytes lie in whole sectors of zeros, in the middle of content that otherwise has few zeros. Such "+
			"sectors may have been wiped.",
		func(_ call, x *past.Content) lua.LValue { return number(x.Read().Blanked) })
	k.field("padded_blocks", "integer",
		"How many blocks end in zeros, in content that otherwise has few. Each may be the last block of another file.",
		func(_ call, x *past.Content) lua.LValue { return number(x.Read().Padded) })
	k.field("discards", "boolean",
		"Whether its volume is known to zero freed blocks, because some deleted file on it holds only zeros.",
		func(_ call, x *past.Content) lua.LValue { return lua.LBool(x.Discards()) })
	k.method("read(offset?, length?) string", "Its bytes, or some of them.", `fs:inode("/etc/hostname"):content():read(0, 4)`,
		func(c call, x *past.Content) lua.LValue { return c.read(x, x.Size()) })
	k.method("lines() iterator of string", "Its lines, without their ends.",
		`fs:inode("/etc/hostname"):content():lines()`,
		func(c call, x *past.Content) lua.LValue { return c.lines(io.NewSectionReader(x, 0, x.Size())) })
	k.method("extents() iterator of extent", "The runs of blocks that it is read from.", `fs:inode("/etc/hostname"):content():extents()`,
		func(c call, x *past.Content) lua.LValue {
			var extents []ext.Extent
			if x.Map != nil {
				extents = x.Map.Extents
			}
			return each(c, extents, extentClass.wrap)
		})
	k.method("measure() integer", "Its true size, if it starts with a whole file of a format that `carve free` knows; otherwise nil.",
		`fs:inode("/etc/hostname"):content():measure()`, func(_ call, x *past.Content) lua.LValue { return numberIf(carve.Measure(x, x.Size())) })
	k.method("verify() boolean",
		"Whether it is a whole file of such a format, with checks that reach to its last bytes. "+
			"It is false for a format such as WAV, where only a header states the length.",
		`fs:inode("/etc/hostname"):content():verify()`,
		func(_ call, x *past.Content) lua.LValue { return lua.LBool(carve.Verify(x, x.Size())) })
	k.method("cut(size) content", "Its first `size` bytes.", `fs:inode("/etc/hostname"):content():cut(4)`,
		func(c call, x *past.Content) lua.LValue { return contentClass.wrap(c, x.Cut(c.whole(1, x.Size()))) })
	k.method("same(other) boolean", "Whether another content is read from the very same places, and so is equal.",
		`fs:inode("/etc/hostname"):content():same(fs:inode("/etc/hostname"):content())`,
		func(c call, x *past.Content) lua.LValue { return lua.LBool(x.Same(contentClass.argument(c, 1))) })
}
