package text

import (
	"io"
	"strings"
	"testing"
	"testing/iotest"
)

func TestDecoded(t *testing.T) {
	for saved, want := range map[string]string{
		"a\r\né\r":                          "a\né\n",
		"\xef\xbb\xbfa\rb":                  "a\nb",
		"\xff\xfea\x00\r\x00\n\x00\xe9\x00": "a\né",
		"\xfe\xff\x00a\x00\xe9":             "aé",
		"a\x00b\x00\n\x00":                  "ab\n",
		"\x00a\x00b\x00\n":                  "ab\n",
		"\xff\xfe\x00\x00a\x00\x00\x00":     "a",
		"caf\xe9\r\n":                       "caf\xe9\n",
		"\x89PNG\r\n\x1a\n\x00\x00":         "\x89PNG\r\n\x1a\n\x00\x00",
		"":                                  "",
	} {
		got, err := io.ReadAll(Decoded(iotest.OneByteReader(strings.NewReader(saved))))
		if err != nil || string(got) != want {
			t.Errorf("%q: got %q, %v; want %q", saved, got, err, want)
		}
	}
}

func TestUngroup(t *testing.T) {
	for typed, want := range map[string]string{
		"1,024": "1024", "-12,345,678.5": "-12345678.5", "4,096 bytes": "4096 bytes",
		"1,5": "1,5", "1,0245": "1,0245", "0,125": "0,125", "1234,567": "1234,567", "1,024,5": "1,024,5",
	} {
		if got := Ungroup(typed); got != want {
			t.Errorf("%q: got %q, want %q", typed, got, want)
		}
	}
}
