package text

import (
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"
)

func TestEscapes(t *testing.T) {
	for _, c := range []struct{ raw, spell, terminal, message string }{
		{"résumé 日本 \ufffd", "résumé 日本 \ufffd", "résumé 日本 \ufffd", "résumé 日本 \ufffd"},
		{`a\xff`, `a\\xff`, `a\\xff`, `a\xff`},
		{"caf\xe9\xe2\x82", `caf\xe9\xe2\x82`, `caf\xe9\xe2\x82`, `caf\xe9\xe2\x82`},
		{"a\n\tb\r", "a\n\tb\r", `a\n\tb\r`, "a\n\tb\\r"},
		{"\x1b[2J\x00\x7f", "\x1b[2J\x00\x7f", `\x1b[2J\x00\x7f`, `\x1b[2J\x00\x7f`},
		{"\u009b\u202e\u2028", "\u009b\u202e\u2028", `\u009b\u202e\u2028`, `\u009b\u202e\u2028`},
		{"\U000e0041\u3164", "\U000e0041\u3164", `\U000e0041\u3164`, `\U000e0041\u3164`},
	} {
		got := [3]string{Spell(c.raw), Terminal(c.raw), Message(c.raw)}
		if want := [3]string{c.spell, c.terminal, c.message}; got != want {
			t.Errorf("%q: got %q, want %q", c.raw, got, want)
		}
	}
}

func TestEscapesLoseNothing(t *testing.T) {
	piece := rapid.OneOf(rapid.String(), rapid.SampledFrom([]string{`\`, "x", "u", "n", "41", "\xff", "\xc2", "\x9b", "\n"}))
	rapid.Check(t, func(t *rapid.T) {
		raw := strings.Join(rapid.SliceOf(piece).Draw(t, "pieces"), "")
		for _, escaped := range []string{Spell(raw), Terminal(raw)} {
			if !utf8.ValidString(escaped) || Unspell(escaped) != raw {
				t.Fatalf("%q became %q, then %q", raw, escaped, Unspell(escaped))
			}
		}
		if shown := Terminal(raw); strings.ContainsFunc(shown, Invisible) || Message(shown) != shown {
			t.Fatalf("%q is shown as %q", raw, shown)
		}
	})
}

func TestUnspellKeepsStrayBackslashes(t *testing.T) {
	for _, s := range []string{`a\`, `\q`, `\x4`, `\xzz`, `\x+1`, `\ud800`, `\Uffffffff`} {
		if got := Unspell(s); got != s {
			t.Errorf("%q became %q", s, got)
		}
	}
}

func TestPlainTextIsNotCopied(t *testing.T) {
	if n := testing.AllocsPerRun(10, func() { Unspell(Message(Terminal(Spell("/home/zoë/notes.txt")))) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
