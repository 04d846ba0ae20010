package bindings

import (
	"math/bits"

	lua "github.com/yuin/gopher-lua"
)

// exactBits is how many bits a Lua number holds without rounding.
const (
	exactBits = 53
	maxExact  = 1<<exactBits - 1
)

func (c call) bits(n int) uint64 { return uint64(c.whole(n, maxExact)) }

func (c call) foldBits(combine func(a, b uint64) uint64) lua.LValue {
	result := c.bits(1)
	for n := 2; n <= c.GetTop(); n++ {
		result = combine(result, c.bits(n))
	}
	return number(result)
}

func defineBitModule() {
	m := newModule("bit", "Works on the bits of whole numbers below 2^53, which covers every block number and offset. Bit 0 is the least.")
	m.function("band(a, ...) integer", "The bits that are set in all.", `require("bit").band(0x81a4, 0xf000)`,
		func(c call) lua.LValue { return c.foldBits(func(a, b uint64) uint64 { return a & b }) })
	m.function("bor(a, ...) integer", "The bits that are set in any.", `require("bit").bor(0x8000, 0x1a4)`,
		func(c call) lua.LValue { return c.foldBits(func(a, b uint64) uint64 { return a | b }) })
	m.function("bxor(a, ...) integer", "The bits that are set in an odd number of them.", `require("bit").bxor(0xff, 0x0f)`,
		func(c call) lua.LValue { return c.foldBits(func(a, b uint64) uint64 { return a ^ b }) })
	m.function("bnot(a, width?) integer", "Its lowest `width` bits, inverted; all 53 without a width.", `require("bit").bnot(1, 32)`, func(c call) lua.LValue {
		width := int64(exactBits)
		if c.has(2) {
			width = c.whole(2, exactBits)
		}
		return number(^c.bits(1) & (1<<width - 1))
	})
	m.function("lshift(a, count) integer", "Shifts left. A result of 2^53 or more is an error.", `require("bit").lshift(1, 40)`, func(c call) lua.LValue {
		value, count := c.bits(1), c.size(2)
		if value != 0 && int64(bits.Len64(value))+count > exactBits {
			c.RaiseError("%d shifted left by %d needs more than the 53 bits of a Lua number; mask it first", value, count)
		}
		return number(value << count)
	})
	m.function("rshift(a, count) integer", "Shifts right.", `require("bit").rshift(0x81a4, 12)`,
		func(c call) lua.LValue { return number(c.bits(1) >> c.size(2)) })
	m.function("btest(a, mask) boolean", "Whether any bit of the mask is set.", `require("bit").btest(tonumber("4755", 8), 0x800)`,
		func(c call) lua.LValue { return lua.LBool(c.bits(1)&c.bits(2) != 0) })
	m.function("extract(a, first, width?) integer", "The value of `width` bits, or of one, from bit `first` up.", `require("bit").extract(0x81a4, 12, 4)`,
		func(c call) lua.LValue {
			return number(c.bits(1) >> c.size(2) & (1<<min(c.sizeOr(3, 1), exactBits) - 1))
		})
}
