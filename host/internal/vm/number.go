package vm

import (
	"errors"
	"math"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

const (
	maxExact = 1 << 53 // up to here every integer is a Lua number
	spaces   = " \t\n\v\f\r"
)

// formatNumber spells exact integers in full. Larger ones get an exponent, so that none passes for exact.
func formatNumber(n float64) string {
	switch {
	case n == math.Trunc(n) && math.Abs(n) <= maxExact:
		return strconv.FormatInt(int64(n), 10)
	case math.IsNaN(n):
		return "nan"
	case math.IsInf(n, 1):
		return "inf"
	case math.IsInf(n, -1):
		return "-inf"
	}
	return strconv.FormatFloat(n, 'g', 14, 64)
}

// parseNumber reads decimal and hexadecimal numerals, and none of Go's other forms.
func parseNumber(s string) (float64, bool) {
	s = strings.Trim(s, spaces)
	digits := strings.TrimLeft(s, "+-")
	if digits == "" || strings.Contains(s, "_") || digits[0] != '.' && (digits[0] < '0' || digits[0] > '9') {
		return 0, false
	}
	if len(digits) > 2 && strings.EqualFold(digits[:2], "0x") && !strings.ContainsAny(digits, "pP") {
		s += "p0"
	}
	n, err := strconv.ParseFloat(s, 64)
	return n, err == nil || errors.Is(err, strconv.ErrRange)
}

// parseInBase reads an integer of any length.
func parseInBase(s string, base int) (float64, bool) {
	s, negative := strings.CutPrefix(strings.ToLower(strings.Trim(s, spaces)), "-")
	if !negative {
		s = strings.TrimPrefix(s, "+")
	}
	if base == 16 {
		s = strings.TrimPrefix(s, "0x")
	}
	n := 0.0
	for _, c := range []byte(s) {
		digit := strings.IndexByte("0123456789abcdefghijklmnopqrstuvwxyz"[:base], c)
		if digit < 0 {
			return 0, false
		}
		n = n*float64(base) + float64(digit)
	}
	if exact, err := strconv.ParseUint(s, base, 64); err == nil {
		n = float64(exact) // rounded once, not at each digit
	}
	if negative {
		n = -n
	}
	return n, s != ""
}

func toNumber(value lua.LValue) (float64, bool) {
	switch x := value.(type) {
	case lua.LNumber:
		return float64(x), true
	case lua.LString:
		return parseNumber(string(x))
	}
	return 0, false
}

// text returns a string or a number as a string.
func text(value lua.LValue) (string, bool) {
	switch x := value.(type) {
	case lua.LString:
		return string(x), true
	case lua.LNumber:
		return formatNumber(float64(x)), true
	}
	return "", false
}

// smallIntegers spares an allocation for each byte value and short length.
var smallIntegers = func() (values [256]lua.LValue) {
	for i := range values {
		values[i] = lua.LNumber(i)
	}
	return values
}()

func integer(n int) lua.LValue {
	if n >= 0 && n < len(smallIntegers) {
		return smallIntegers[n]
	}
	return lua.LNumber(n)
}

func checkNumber(L *lua.LState, i int) float64 {
	n, ok := toNumber(L.Get(i))
	if !ok {
		L.TypeError(i, lua.LTNumber)
	}
	return n
}

// checkInt clamps its argument, so that math.huge is a large index and sums cannot overflow.
func checkInt(L *lua.LState, i int) int {
	n := checkNumber(L, i)
	if math.IsNaN(n) {
		L.ArgError(i, "number expected, got nan")
	}
	return int(max(-maxExact, min(n, maxExact)))
}

func optInt(L *lua.LState, i, otherwise int) int {
	if L.Get(i) == lua.LNil {
		return otherwise
	}
	return checkInt(L, i)
}

func checkString(L *lua.LState, i int) string {
	s, ok := text(L.Get(i))
	if !ok {
		L.TypeError(i, lua.LTString)
	}
	return s
}

func optString(L *lua.LState, i int, otherwise string) string {
	if L.Get(i) == lua.LNil {
		return otherwise
	}
	return checkString(L, i)
}
