package bindings

import (
	"fmt"

	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
	"extlab/parsers/carve/infer"
)

type piece struct {
	*infer.Piece
	space *freeSpace
}

const pieceExample = freeSpaceExample + `:pieces():first()`

var pieceClass = newClass[piece]("piece", pieceExample, "Free blocks that look like one file.")

func (s *freeSpace) wrapPiece(c call, p *infer.Piece) lua.LValue {
	if p == nil {
		return lua.LNil
	}
	return pieceClass.wrap(c, piece{p, s})
}

func definePiece() {
	k := pieceClass
	k.shows(func(_ call, p piece) string {
		return fmt.Sprintf("piece at block %d: %s of %s", p.Block(), text.Count(p.Size, "byte"), text.Terminal(p.Format))
	}, "block", "blocks", "size", "format")
	k.field("block", "integer", "Its first block.", func(_ call, p piece) lua.LValue { return number(p.Block()) })
	k.field("blocks", "integer", "How many blocks it spans.",
		func(_ call, p piece) lua.LValue { return number(p.Extents[len(p.Extents)-1].End()) })
	k.field("size", "integer", "Its length in bytes.", func(_ call, p piece) lua.LValue { return number(p.Size) })
	k.field("format", "string", "`text`, `binary`, or the format whose structure held from its first byte to its last.",
		func(_ call, p piece) lua.LValue { return word(p.Format) })
	k.field("extension", "string", "The usual ending of such a file's name.",
		func(_ call, p piece) lua.LValue { return word(p.Extension) })
	k.field("checked", "string", "What of that structure was checked.",
		func(_ call, p piece) lua.LValue { return word(p.Checked) })
	k.field("guessed", "boolean", "Whether its size is a guess, because nothing in its bytes shows where they end.",
		func(_ call, p piece) lua.LValue { return lua.LBool(p.Guessed) })
	k.field("open", "boolean", "Whether it seems to stop short of its end.",
		func(_ call, p piece) lua.LValue { return lua.LBool(p.Open) })
	k.field("overlaid", "boolean", "Whether other files seem to lie within it, so that a part is probably overwritten.",
		func(_ call, p piece) lua.LValue { return lua.LBool(p.Overlaid()) })
	k.field("joined", "boolean", "Whether it is several runs of blocks that only their content ties together.",
		func(_ call, p piece) lua.LValue { return lua.LBool(p.Joined) })
	k.field("remnant", "file",
		"The file without an inode that `fs:deleted()` rebuilt from a freed map of the same blocks; nil if there is "+
			"none.",
		func(c call, p piece) lua.LValue { return p.space.mount.wrapFile(c, p.Remnant) })
	k.field("file", "lost_file",
		"After `align`, the lost file that has this as its likeliest piece. If several do, it is the most probable of "+
			"them.",
		func(c call, p piece) lua.LValue { return p.space.wrapLost(c, p.File) })
	k.method("candidates() list",
		"After `align`, the files that it may be, likeliest first: each has a lost `file` and a `probability`.",
		pieceExample+`:candidates()`, func(c call, p piece) lua.LValue {
			return list(c, p.Candidates, func(m infer.Match) lua.LValue {
				return c.table(pair{"file", p.space.wrapLost(c, m.File)}, pair{"probability", lua.LNumber(m.Probability)})
			})
		})
	k.method("head(length) string", "Its first bytes. The first eight cost no reading.", pieceExample+`:head(8)`,
		func(c call, p piece) lua.LValue { return lua.LString(p.Head(int(c.whole(1, 1<<20)))) })
	k.method("content() content", "Its bytes.", pieceExample+`:content()`,
		func(c call, p piece) lua.LValue { return contentClass.wrap(c, p.Content()) })
}
