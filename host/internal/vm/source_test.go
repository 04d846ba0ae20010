package vm

import (
	"encoding/binary"
	"fmt"
	"strings"
	"testing"
	"unicode/utf16"
)

func inUTF16(s string, order binary.AppendByteOrder) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

func TestEverySavedFormRunsTheSame(t *testing.T) {
	v := open(t, Options{})
	for _, first := range []string{"-- recipe", "#!/usr/bin/env extlab"} {
		unix := first + "\nlocal s = [[é\n😀]]\nreturn s, select(2, pcall(function() error('x') end))\n"
		windows := strings.ReplaceAll(unix, "\n", "\r\n")
		for _, source := range []string{
			unix, windows, "\uFEFF" + windows,
			inUTF16(windows, binary.LittleEndian), inUTF16("\uFEFF"+windows, binary.LittleEndian),
			inUTF16(windows, binary.BigEndian), inUTF16("\uFEFF"+windows, binary.BigEndian),
		} {
			wantResult(t, v, source, "é\n😀 t:4: x")
		}
	}
	wantResult(t, v, "", "")
	wantResult(t, v, "#!extlab", "")
	wantError(t, v, "\xff\xfex\x00y", "half a character")
}

func TestHexEscapes(t *testing.T) {
	wantResult(t, open(t, Options{}), `return "\x41\xff\x001", '\\\x42' -- don't "\xZZ"`, "A\xff\x001 \\B")
}

func TestSyntaxErrors(t *testing.T) {
	v := open(t, Options{})
	for _, c := range []struct {
		source, want string
		incomplete   bool
	}{
		{"x = 1\nx = = 2", "t:2: syntax error near '='", false},
		{"x = 'abc", "t:1: unfinished string", false},
		{"\nx = '\\x4'", `t:2: \x needs two hexadecimal digits`, false},
		{`x = "\u{41}"`, `t:1: Lua 5.1 has no \u escape`, false},
		{"x = \x1b", `t:1: invalid token near '\x1b'`, false},
		{"x = 1e+", "t:1: ", false},
		{"\nbreak", "t:2: no loop to break", false},
		{"goto done ::done::", "t:1: Lua 5.1 has no goto", false},
		{"\x1bLuaQ", "t: compiled Lua cannot be loaded", false},
		{"if x then\nprint(1)\n", "t:2: the source ends too early", true},
		{"f(1, -- more", "t:1: the source ends too early", true},
		{"x = [[abc", "t:1: unterminated multiline string", true},
		{"--[[ abc", "t:1: invalid multiline comment", true},
	} {
		_, err := v.Load("t", []byte(c.source))
		if err == nil || !strings.HasPrefix(err.Error(), c.want) || Incomplete(err) != c.incomplete {
			t.Errorf("%q: got %v (incomplete: %t), want %q (%t)", c.source, err, Incomplete(err), c.want, c.incomplete)
		}
	}
}

func TestSourceTooMuchForTheCompiler(t *testing.T) {
	v := open(t, Options{})
	var constants strings.Builder
	for i := range maxConstants {
		fmt.Fprintf(&constants, "x=%d ", i)
	}
	wantError(t, v, constants.String(), "too many names and constants")
	wantError(t, v, strings.Repeat("function f() end ", maxFunctions+1), "too many functions")
	wantError(t, v, strings.Repeat(" ", maxSource+1), "more than 2 MiB")
}

func TestCompileLeavesTheChunkAlone(t *testing.T) {
	v := open(t, Options{})
	chunk, err := Parse("t", []byte("local a, b = 'x', 'y'; a, b = b, a; return a .. b .. #a"))
	if err != nil {
		t.Fatal(err)
	}
	for range 2 {
		fn, err := v.Compile("t", chunk)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := v.Call(t.Context(), fn); err != nil || got[0].String() != "yx1" {
			t.Errorf("got %v, %v", got, err)
		}
	}
}

func TestAForeignOperatorNamesItsSpelling(t *testing.T) {
	v := open(t, Options{})
	for source, want := range map[string]string{
		"y = x & 2048":                "t:1: Lua 5.1 has no &; write bit.band(a, b)",
		"y = x|1":                     "bit.bor",
		"y = ~x":                      "bit.bnot",
		"y = x ~ 1":                   "bit.bxor",
		"y = 1 << 4":                  "bit.lshift",
		"y = x >> 4":                  "bit.rshift",
		"y = x // 2":                  "math.floor",
		"if x != 1 then end":          "a ~= b",
		"if x ~= 1 && y then end":     "a and b",
		"s = '|' -- &\nx += 1":        "t:2: Lua 5.1 has no +=; write a = a + b",
		"s ..= 'x'":                   "a = a .. b",
		"x = = 1\ny = x & 1":          "t:1: syntax error near '='",
		"x = [[&]] .. '!=' .. = -- |": "t:1: syntax error near '='",
	} {
		wantError(t, v, source, want)
	}
}
