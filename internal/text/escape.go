// Package text turns untrusted bytes, sizes and times into words for people, and reads theirs back.
package text

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const hexDigits = "0123456789abcdef"

// A style says what to escape besides bytes that are not UTF-8.
type style uint8

const (
	backslashes style = 1 << iota
	layout            // newline and tab
	invisibles
	nonASCII // in styleOf alone: the byte must be decoded first
)

// styleOf gives, for each byte, the style that has to look at it.
var styleOf = func() (table [256]style) {
	for c := range table {
		switch {
		case c >= utf8.RuneSelf:
			table[c] = nonASCII
		case c == '\\':
			table[c] = backslashes
		case c == '\n' || c == '\t':
			table[c] = layout
		case c < ' ' || c == 0x7f:
			table[c] = invisibles
		}
	}
	return table
}()

// Spell makes raw bytes valid UTF-8 without loss: a backslash is doubled, and a byte that is not UTF-8 becomes \xNN.
func Spell(s string) string { return escape(s, backslashes) }

// Terminal is Spell with control and invisible characters escaped too. The result is one line.
func Terminal(s string) string { return escape(s, backslashes|layout|invisibles) }

// Message escapes as Terminal does but leaves backslashes, newlines and tabs alone,
// so that it suits prose, and text that holds names already escaped.
func Message(s string) string { return escape(s, invisibles) }

// Invisible reports whether r shows nothing itself, or can move or reorder the text around it.
func Invisible(r rune) bool {
	const softHyphen, emojiStyle = 0xad, 0xfe0f
	if r < 0x300 {
		return r < ' ' || r >= 0x7f && r < 0xa0 || r == softHyphen
	}
	return r != emojiStyle && unicode.In(r, unicode.Cf, unicode.Zl, unicode.Zp,
		unicode.Other_Default_Ignorable_Code_Point, unicode.Variation_Selector)
}

func escape(s string, how style) string {
	var out []byte
	copied := 0
	for i := 0; i < len(s); {
		if styleOf[s[i]]&(how|nonASCII) == 0 {
			i++
			continue
		}
		r, size := utf8.DecodeRuneInString(s[i:])
		switch {
		case size == 1:
			out = appendByteEscape(append(out, s[copied:i]...), s[i])
			copied = i + size
		case how&invisibles != 0 && Invisible(r):
			out = appendRuneEscape(append(out, s[copied:i]...), r)
			copied = i + size
		}
		i += size
	}
	if out == nil {
		return s
	}
	return string(append(out, s[copied:]...))
}

// These bytes have a letter of their own after the backslash.
const lettered, letters = "\\\n\r\t", `\nrt`

func appendByteEscape(out []byte, c byte) []byte {
	if i := strings.IndexByte(lettered, c); i >= 0 {
		return append(out, '\\', letters[i])
	}
	return appendHex(append(out, `\x`...), uint64(c), 2)
}

func appendRuneEscape(out []byte, r rune) []byte {
	if r > 0xffff {
		return appendHex(append(out, `\U`...), uint64(r), 8)
	}
	return appendHex(append(out, `\u`...), uint64(r), 4)
}

func appendHex(out []byte, n uint64, digits int) []byte {
	for shift := 4 * (digits - 1); shift >= 0; shift -= 4 {
		out = append(out, hexDigits[n>>shift&15])
	}
	return out
}

// Unspell undoes Spell and Terminal. A backslash that starts no escape stays as it is.
func Unspell(s string) string {
	if !strings.Contains(s, `\`) {
		return s
	}
	var out strings.Builder
	for {
		before, after, found := strings.Cut(s, `\`)
		out.WriteString(before)
		if !found {
			return out.String()
		}
		meaning, size := unescape(after)
		out.WriteString(meaning)
		s = after[size:]
	}
}

// unescape reads what follows a backslash, and says how many bytes it took.
func unescape(s string) (meaning string, size int) {
	if s == "" {
		return `\`, 0
	}
	if i := strings.IndexByte(letters, s[0]); i >= 0 {
		return lettered[i : i+1], 1
	}
	kind := strings.IndexByte("xuU", s[0])
	if kind < 0 {
		return `\`, 0
	}
	size = 1 + 2<<kind
	if len(s) < size {
		return `\`, 0
	}
	n, err := strconv.ParseUint(s[1:size], 16, 31)
	switch {
	case err != nil || !utf8.ValidRune(rune(n)):
		return `\`, 0
	case s[0] == 'x':
		return string([]byte{byte(n)}), size
	}
	return string(rune(n)), size
}

var plainWord = regexp.MustCompile(`^[\pL\pN_@%+=:,./-]+$`)

// ShellWord spells a word for a POSIX shell.
func ShellWord(word string) string {
	if plainWord.MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
