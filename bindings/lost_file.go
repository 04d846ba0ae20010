package bindings

import (
	"cmp"
	"fmt"

	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
	"extlab/parsers/carve/infer"
)

type lostFile struct {
	*infer.File
	space *freeSpace
}

// The demo that examples run on has no lost file, so they hide a live one.
const (
	hiddenExample = `fs:free_space { hidden = { fs:inode("/etc/hostname") } }`
	lostExample   = hiddenExample + `:files():first()`
	withLostPiece = `local space = ` + hiddenExample + `; space:files():first()`
)

var lostFileClass = newClass[lostFile]("lost_file", lostExample, "A file whose content is sought in free space.")

func (s *freeSpace) wrapLost(c call, f *infer.File) lua.LValue {
	if f == nil {
		return lua.LNil
	}
	return lostFileClass.wrap(c, lostFile{f, s})
}

func defineLostFile() {
	k := lostFileClass
	k.shows(func(_ call, f lostFile) string {
		return fmt.Sprintf("lost file %s (inode %d)", text.Terminal(cmp.Or(f.Name, "without a name")), f.Inode)
	}, "inode", "crtime", "name", "probability")
	k.field("file", "file", "The deleted file that it stands for; nil for a live file that was listed as `hidden`.",
		func(c call, f lostFile) lua.LValue { return f.space.mount.wrapFile(c, f.Deleted) })
	k.field("inode", "integer", "Its inode's number.", func(_ call, f lostFile) lua.LValue { return number(f.Inode) })
	k.field("name", "string", "The last part of its path; nil if that was wiped.",
		func(_ call, f lostFile) lua.LValue { return word(f.Name) })
	k.field("crtime", "time", "When it was created. Deletion leaves this time in the inode.",
		func(c call, f lostFile) lua.LValue { return c.Time(f.Created) })
	k.field("piece", "piece", "After `align`, the piece that is most likely to be its content.",
		func(c call, f lostFile) lua.LValue { return f.space.wrapPiece(c, f.Match.Piece) })
	k.field("probability", "number", "The model's estimate, from 0 to 1, that the piece is its own.",
		func(_ call, f lostFile) lua.LValue { return lua.LNumber(f.Match.Probability) })
	k.method("evidence() table",
		"The evidence for that piece, or nil if it has no piece. `recorded` and `suggested` are the reasons that were "+
			"given to `record` and `suggest`. `follows` and `precedes` say that the piece touches that of a file made "+
			"just before or after, and `anchored` that this other file's map is known. `kind` says that the piece fits "+
			"the file's extension, and `resembles` that it looks like other files with such names. `words` lists the "+
			"words of the name that occur in it. `first_run` says that its second run of blocks starts where the wiped "+
			"inode's second extent did. `freed_together` says that it was freed when the file was deleted. `earlier` is "+
			"the piece with the file's first content, if this is a later version. `stale` says that the file was edited, "+
			"and that the piece may be from before that.",
		lostExample+`:evidence()`, func(c call, f lostFile) lua.LValue { return f.evidence(c) })
	k.method("record(pieces, reason)",
		"Reports that a hash of this file was recorded somewhere, and that these pieces have that hash. The list may "+
			"be empty. `reason` says where the hash was recorded.",
		withLostPiece+`:record({ space:pieces():first() }, "my list")`, func(c call, f lostFile) lua.LValue {
			f.Record(c.pieceList(1), c.text(2))
			return lua.LNil
		})
	k.method("suggest(piece, odds, reason)",
		"Says that other evidence makes a piece `odds` times as likely to be its own. Odds below 1 speak against it.",
		withLostPiece+`:suggest(space:pieces():first(), 20, "it starts like one")`, func(c call, f lostFile) lua.LValue {
			const most = 1e9
			odds, ok := c.arg(2).(lua.LNumber)
			if !ok || !(odds >= 1/most && odds <= most) {
				c.badArgument(2, "a number from 1e-9 to 1e9")
			}
			f.Suggest(pieceClass.argument(c, 1).Piece, float64(odds), c.text(3))
			return lua.LNil
		})
	k.method("suggest_empty()", "Says that it had no content, so that it takes no piece from its neighbours.",
		lostExample+`:suggest_empty()`, func(_ call, f lostFile) lua.LValue {
			f.SuggestEmpty()
			return lua.LNil
		})
}

func (c call) pieceList(n int) (pieces []*infer.Piece) {
	table, ok := c.arg(n).(*lua.LTable)
	for i := 1; ok && i <= table.Len(); i++ {
		var p piece
		p, ok = pieceClass.of(c, table.RawGetInt(i))
		pieces = append(pieces, p.Piece)
	}
	if !ok {
		c.badArgument(n, "a list of pieces")
	}
	return pieces
}

func (f lostFile) evidence(c call) lua.LValue {
	e := f.Match.Evidence
	if e == nil {
		return lua.LNil
	}
	return c.table(
		pair{"recorded", word(e.Recorded)}, pair{"suggested", words(c, e.Suggested)}, pair{"words", words(c, e.Words)},
		pair{"follows", lua.LBool(e.Follows)}, pair{"precedes", lua.LBool(e.Precedes)},
		pair{"anchored", lua.LBool(e.Anchored)}, pair{"kind", lua.LBool(e.Kind)}, pair{"resembles", lua.LBool(e.Resembles)},
		pair{"first_run", lua.LBool(e.FirstRun)}, pair{"freed_together", lua.LBool(e.FreedTogether)},
		pair{"earlier", f.space.wrapPiece(c, e.Earlier)}, pair{"stale", lua.LBool(e.Stale)},
	)
}
