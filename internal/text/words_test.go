package text

import (
	"math"
	"testing"
)

func TestNearest(t *testing.T) {
	names := []string{"size", "mtime", "atime", "uid", "gid", "generation", "table_block", "block_size", "ls"}
	for word, want := range map[string]string{
		"szie": "size", "SIZE": "size", "time": "atime", "udi": "uid", "gen": "generation", "blocksize": "block_size",
		"table": "table_block", "sl": "ls", "x": "", "": "", "banana": "",
	} {
		if got := Nearest(word, names); got != want {
			t.Errorf("%q: got %q, want %q", word, got, want)
		}
	}
}

func TestAmounts(t *testing.T) {
	for _, c := range [][2]string{
		{Bytes(0), "0 B"}, {Bytes(562378), "549 KiB"}, {Bytes(3 << 29), "1.5 GiB"}, {Bytes(math.MinInt64), "-8.0 EiB"},
		{Count(1, "file"), "1 file"}, {Count(1298, "file"), "1,298 files"}, {Count(0, "copy"), "0 copies"},
		{Count(2, "day"), "2 days"}, {Count(2, "match"), "2 matches"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}

func TestParseSize(t *testing.T) {
	for s, want := range map[string]int64{
		"4096": 4096, "010": 10, "0x1000": 4096, "0x1B": 27, "512M": 512 << 20, "2GiB": 2 << 30, "1.5 k": 1536,
		"2kB": 2000, "7b": 7, "9223372036854775807": math.MaxInt64,
	} {
		if got, err := ParseSize(s); got != want || err != nil {
			t.Errorf("%q: got %d, %v; want %d", s, got, err, want)
		}
	}
	for _, s := range []string{"", "-1", "1.5", "8E", "0x", "0x-1", "12 parsecs", "1e3"} {
		if got, err := ParseSize(s); err == nil {
			t.Errorf("%q was read as %d", s, got)
		}
	}
}

func TestHexDump(t *testing.T) {
	const zeros = "  00 00 00 00 00 00 00 00  00 00 00 00 00 00 00 00  |................|\n"
	for _, c := range [][2]string{
		{HexDump(nil, 0), ""},
		{HexDump(make([]byte, 80), 0x400), "00000400" + zeros + "*\n00000440" + zeros},
		{HexDump(append(make([]byte, 16), "Hi\x1b\xff"...), 0xfffffff0),
			"0fffffff0" + zeros + "100000000  48 69 1b ff                                       |Hi..|\n"},
	} {
		if c[0] != c[1] {
			t.Errorf("got\n%swant\n%s", c[0], c[1])
		}
	}
}
