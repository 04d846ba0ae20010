package ranges

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestSetAgreesWithABitmap(t *testing.T) {
	const size = 200
	random := rand.New(rand.NewPCG(1, 2))
	var set Set
	var bits [size + 10]bool
	for range 40 {
		start := random.Int64N(size)
		added := Range{start, start + random.Int64N(10)}
		set.Add(added)
		for at := added.Start; at < added.End; at++ {
			bits[at] = true
		}
		for part, inside := range set.Split(Range{0, size}) {
			for at := part.Start; at < part.End; at++ {
				if bits[at] != inside {
					t.Fatalf("after adding %v, byte %d is inside: %v", added, at, inside)
				}
			}
			if part.End < size && bits[part.End] == inside {
				t.Fatalf("%v is not as long as it could be", part)
			}
		}
	}
}

// rescued is laid out as ddrescue 1.27 writes it.
const rescued = `# Mapfile. Created by GNU ddrescue version 1.27
# Command line: ddrescue /dev/sdz disk.img disk.map
# current_pos  current_status  current_pass
0x00003000     /               1
#      pos        size  status
0x00000000  0x00002000  +
0x00002000  0x00000200  -
0x00002200  0x00000E00  /
0x00003000  0x00001000  +
0x00004000  0x00004000  ?
`

func TestMapfileAsWrittenOrEdited(t *testing.T) {
	for name, text := range map[string]string{
		"as written":         rescued,
		"saved on Windows":   "\ufeff" + strings.ReplaceAll(rescued, "\n", "\r\n"),
		"as UTF-16":          "\xff\xfe" + strings.Join(strings.Split(rescued, ""), "\x00") + "\x00",
		"no last line end":   strings.TrimSpace(rescued),
		"old and in decimal": "0 +\n\n0 8192 + # fine\n020000\t4096 *\n12288 4096 +\n16384 16384 ?\n",
	} {
		m, err := ParseMapfile(strings.NewReader(text))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		again, err := ParseMapfile(bytes.NewReader(m.Encode()))
		if err != nil {
			t.Fatalf("%s, written again: %v", name, err)
		}
		for _, m := range []*Mapfile{m, again} {
			gap, inside := m.Read.Around(0x2100)
			all := Range{0, m.Size}
			if m.Size != 0x8000 || m.Read.Count(all) != 0x3000 || m.Bad.Count(all) != 0x1000 ||
				inside || gap != (Range{0x2000, 0x3000}) {
				t.Errorf("%s: got %+v", name, m)
			}
		}
	}
}

func TestBadMapfilesAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"0 +\n":                         "no blocks",
		"0 +\n0 512 +\n256 512 -\n":     "line 3 overlaps",
		"0 +\n0 512\n":                  "line 2 should give",
		"0 +\n0 -512 +\n":               "line 2 has a position or a size",
		"0 +\n1 0x7fffffffffffffff +\n": "line 2 has a position or a size",
	} {
		if _, err := ParseMapfile(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
	for _, text := range []string{"", "# a note\n", "copied at noon\n", strings.Repeat("\x00", 1<<20)} {
		if _, err := ParseMapfile(strings.NewReader(text)); !errors.Is(err, ErrNotMapfile) {
			t.Errorf("%.20q: got %v", text, err)
		}
	}
}

func FuzzMapfile(f *testing.F) {
	f.Add(rescued)
	f.Fuzz(func(t *testing.T, text string) {
		m, err := ParseMapfile(strings.NewReader(text))
		if err != nil || m.Size > maxOffset {
			return
		}
		again, err := ParseMapfile(bytes.NewReader(m.Encode()))
		if err != nil || !bytes.Equal(again.Encode(), m.Encode()) {
			t.Errorf("it does not read back: %v", err)
		}
	})
}
