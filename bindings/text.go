package bindings

import (
	"github.com/dustin/go-humanize"
	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
)

func defineTextModule() {
	m := newModule("text", "Puts sizes, counts and names into words.")
	m.function("bytes(count) string", "Rounds a size for reading.", `require("text").bytes(562378)`,
		func(c call) lua.LValue { return lua.LString(text.Bytes(c.whole(1, 1<<62))) })
	m.function("number(number) string", "Groups the digits of a whole number.", `require("text").number(1298)`,
		func(c call) lua.LValue { return lua.LString(humanize.Comma(c.size(1))) })
	m.function("count(number, noun) string", "Joins a number and a noun, which is given in the singular.", `require("text").count(1298, "file")`,
		func(c call) lua.LValue { return lua.LString(text.Count(c.size(1), c.text(2))) })
	m.function("escape(name) string", "Makes a name from an image safe to show on one line. Records need no such care.", `require("text").escape("two\nlines")`,
		func(c call) lua.LValue { return lua.LString(text.Terminal(c.text(1))) })
	m.function("unescape(name) string", "Turns a name as extlab shows it back into its bytes.", `require("text").unescape([[caf\xe9]])`,
		func(c call) lua.LValue { return lua.LString(text.Unspell(c.text(1))) })
	m.function("hexdump(bytes, offset?) string", "Lays bytes out as `hexdump -C` does, counting from `offset`.", `require("text").hexdump(fs.superblock.raw:sub(1, 64), 1024)`,
		func(c call) lua.LValue { return lua.LString(text.HexDump([]byte(c.text(1)), c.sizeOr(2, 0))) })
}
