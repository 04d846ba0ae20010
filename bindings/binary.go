package bindings

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings/internal/pack"
	"extlab/internal/text"
)

// maxUnpacked is the most values that one call returns; a coroutine's stack is small.
const maxUnpacked = 250

func defineBinaryModule() {
	m := newModule("binary",
		"Reads and writes binary structures, by the formats of Lua 5.3: `<` little-endian (the default) and `>` big-endian; `I1` to `I8` unsigned and `i1` to `i8` signed "+
			"(or `B H I L` and `b h i l`); `f` and `d` floats; `cN` a string of N bytes, `z` one that ends at a zero, `sN` one after its length; `x` or `xN` bytes to skip. "+
			"Nothing is aligned. A value that needs over 53 bits is an error, never rounded.")
	m.function("decode(format, bytes, offset?) table", "Reads a structure whose fields are named, as in `\"magic:I2 x2 size:I4\"`, from an offset that counts from 0.",
		`require("binary").decode("magic:I2 entries:I2 max:I2 depth:I2", fs:inode("/etc").raw, 0x28)`, (call).decodeStructure)
	m.variadic("unpack(format, bytes, position?) values", "As `string.unpack` in Lua 5.3: the values, and then the position after them. Positions count from 1.",
		`require("binary").unpack("<I4 I4", fs.superblock.raw)`, (call).unpackValues)
	m.function("pack(format, ...) bytes", "As `string.pack` in Lua 5.3: the values as bytes.", `require("binary").pack(">I4", 0xc03b3998)`, (call).packValues)
	m.function("size(format) integer", "How many bytes a format takes.", `require("binary").size("I4 I2 I2 I4")`, func(c call) lua.LValue {
		var size int64
		for _, item := range c.packFormat() {
			if item.Kind == pack.Terminated || item.Kind == pack.Counted {
				c.RaiseError("a format with z or s has no fixed size")
			}
			size += int64(item.Size)
		}
		return number(size)
	})
	m.function("hex(bytes) string", "Two hexadecimal digits for each byte.", `require("binary").hex(fs.superblock.raw:sub(57, 58))`, func(c call) lua.LValue {
		c.checkLength(2 * len(c.text(1)))
		return lua.LString(hex.EncodeToString([]byte(c.text(1))))
	})
	m.function("unhex(digits) bytes", "The bytes that hexadecimal digits spell. Spaces between them are passed over.", `require("binary").unhex("c0 3b 39 98")`,
		func(c call) lua.LValue {
			data, err := hex.DecodeString(strings.Join(strings.Fields(c.text(1)), ""))
			if err != nil {
				c.RaiseError("give pairs of hexadecimal digits, as in \"53 ef\"")
			}
			return lua.LString(data)
		})
}

// checkLength refuses to build a string of more bytes than Lua may be handed.
func (c call) checkLength(length int) {
	c.poll()
	if length > maxRead {
		c.RaiseError("the result would be longer than %s; work in parts", text.Bytes(maxRead))
	}
}

func (c call) packFormat() []pack.Item {
	items, err := pack.Parse(c.text(1))
	c.check(err)
	return items
}

// readValues reads the second argument by the format in the first, and returns the offset after it.
func (c call) readValues(offset int64, use func(pack.Item, lua.LValue)) int64 {
	data := c.text(2)
	if offset < 0 || offset > int64(len(data)) {
		c.RaiseError("the start lies outside the %s", text.Count(int64(len(data)), "byte"))
	}
	for i, item := range c.packFormat() {
		value, size, err := item.Read(data[offset:])
		switch {
		case err != nil:
			c.RaiseError("%s at offset %d: %s", cmp.Or(item.Name, fmt.Sprint("option ", i+1)), offset, err)
		case item.IsNumber():
			use(item, lua.LNumber(value.Number))
		case item.Kind != pack.Padding:
			use(item, lua.LString(value.Text))
		}
		offset += int64(size)
	}
	return offset
}

func (c call) decodeStructure() lua.LValue {
	fields := c.CreateTable(0, 0)
	c.readValues(c.sizeOr(3, 0), func(item pack.Item, value lua.LValue) {
		if item.Name == "" || fields.RawGetString(item.Name) != lua.LNil {
			c.RaiseError("each field needs a name of its own, as in \"size:I4\"; x skips bytes")
		}
		fields.RawSetString(item.Name, value)
	})
	return fields
}

func (c call) unpackValues() int {
	position := c.OptInt64(3, 1)
	if position < 0 {
		position += int64(len(c.text(2))) + 1
	}
	var values []lua.LValue
	end := c.readValues(position-1, func(_ pack.Item, value lua.LValue) { values = append(values, value) })
	if len(values) > maxUnpacked {
		c.RaiseError("unpack gives at most %d values; take them in parts", maxUnpacked)
	}
	for _, value := range values {
		c.Push(value)
	}
	c.Push(number(end + 1))
	return len(values) + 1
}

func (c call) packValues() lua.LValue {
	var out []byte
	n := 1
	for _, item := range c.packFormat() {
		var value pack.Value
		if item.Kind != pack.Padding {
			if n++; item.IsNumber() {
				value.Number = float64(c.CheckNumber(n))
			} else {
				value.Text = c.text(n)
			}
		}
		c.checkLength(len(out) + item.Size + len(value.Text))
		var err error
		if out, err = item.Append(out, value); err != nil {
			c.RaiseError("argument %d: %s", n, err)
		}
	}
	return lua.LString(out)
}
