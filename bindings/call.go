package bindings

import (
	"errors"
	"math"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/internal/checksum"
	"extlab/internal/text"
	"extlab/parsers/ext"
)

// maxRead is the most bytes that are handed to Lua as one string.
const maxRead = 1 << 30

// call is one call from Lua. Its arguments count from 1, after any self.
type call struct {
	*lua.LState
	*Env
	first int
}

func (e *Env) function(run func(call) int) lua.LGFunction {
	return func(state *lua.LState) int { return run(call{state, e, 1}) }
}

// check raises err, if there is one, as a Lua error.
func (c call) check(err error) {
	if errors.Is(err, ext.ErrCorrupt) || errors.Is(err, ext.ErrUnreadable) {
		c.checkEvidence(err)
	}
	if err != nil {
		c.RaiseError("%s", err.Error())
	}
}

func (c call) arg(n int) lua.LValue { return c.Get(c.first + n - 1) }

func (c call) has(n int) bool { return c.arg(n) != lua.LNil }

func (c call) badArgument(n int, want string) {
	got := c.arg(n).Type().String()
	if k := c.ClassOf(c.arg(n)); k != nil {
		got = k.Name
	} else if number, ok := c.arg(n).(lua.LNumber); ok {
		got = number.String()
	}
	c.RaiseError("argument %d must be %s, not %s", n, want, got)
}

func wholeNumber(value lua.LValue, most int64) (int64, bool) {
	number, ok := value.(lua.LNumber)
	return int64(number), ok && number >= 0 && float64(number) <= float64(most) && float64(number) == math.Trunc(float64(number))
}

// whole returns an argument that must be a whole number from 0 to most.
func (c call) whole(n int, most int64) int64 {
	number, ok := wholeNumber(c.arg(n), most)
	if !ok {
		c.badArgument(n, "a whole number from 0 to "+lua.LNumber(most).String())
	}
	return number
}

func (c call) uint32(n int) uint32 { return uint32(c.whole(n, math.MaxUint32)) }

// size returns an argument that must be an offset, a length or a block number.
func (c call) size(n int) int64 { return c.whole(n, 1<<53) }

func (c call) sizeOr(n int, otherwise int64) int64 {
	if !c.has(n) {
		return otherwise
	}
	return c.size(n)
}

func (c call) text(n int) string {
	s, ok := c.arg(n).(lua.LString)
	if !ok {
		c.badArgument(n, "a string")
	}
	return string(s)
}

// time returns an argument that must be a time, epoch seconds, or a string that spells a time.
func (c call) time(n int) time.Time {
	switch value := c.arg(n).(type) {
	case lua.LNumber:
		seconds, fraction := math.Modf(float64(value))
		return time.Unix(int64(seconds), int64(fraction*1e9)).UTC()
	case lua.LString:
		parsed, err := text.ParseTime(string(value), time.Now(), c.options.Zone)
		c.check(err)
		return parsed
	}
	return timeClass.argument(c, n)
}

type integer interface {
	~int | ~int32 | ~int64 | ~uint8 | ~uint16 | ~uint32 | ~uint64
}

func number[N integer](n N) lua.LValue { return lua.LNumber(n) }

// numberIf gives nil for what is unknown.
func numberIf[N integer](n N, known bool) lua.LValue {
	if !known {
		return lua.LNil
	}
	return lua.LNumber(n)
}

// word gives nil for the empty string.
func word[S ~string](s S) lua.LValue {
	if s == "" {
		return lua.LNil
	}
	return lua.LString(s)
}

var checksumWords = [...]lua.LValue{checksum.None: lua.LNil, checksum.OK: lua.LString("ok"), checksum.Bad: lua.LString("bad")}

func status(s checksum.Status) lua.LValue { return checksumWords[s] }

// boolOrWarn gives nil, and a warning, for an answer that damage kept from being read.
func (c call) boolOrWarn(answer bool, err error) lua.LValue {
	if err != nil {
		c.options.Warn(err.Error())
		return lua.LNil
	}
	return lua.LBool(answer)
}

func list[T any](c call, items []T, convert func(T) lua.LValue) lua.LValue {
	table := c.CreateTable(len(items), 0)
	for _, item := range items {
		table.Append(convert(item))
	}
	return table
}

func words(c call, items []string) lua.LValue {
	return list(c, items, func(s string) lua.LValue { return lua.LString(s) })
}

// pair is a key and its value in a plain Lua table.
type pair struct {
	key   string
	value lua.LValue
}

func (c call) table(pairs ...pair) lua.LValue {
	table := c.CreateTable(0, len(pairs))
	for _, p := range pairs {
		table.RawSetString(p.key, p.value)
	}
	return table
}

// span returns the arguments (offset, length) as a range within size. Either may be left out.
func (c call) span(size int64) (offset, length int64) {
	offset = min(c.sizeOr(1, 0), size)
	length = min(c.sizeOr(2, size), size-offset)
	if length > maxRead {
		c.RaiseError("%s is too much for one string; read it in pieces with read(offset, length)", text.Bytes(length))
	}
	c.reserve(int(length))
	return offset, length
}
