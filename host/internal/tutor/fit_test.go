package tutor

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/mattn/go-runewidth"
	"pgregory.net/rapid"
)

func TestFit(t *testing.T) {
	for name, c := range map[string]struct{ text, want string }{
		"what fits is left alone": {"a\tb   c\n\x1b[1mx\x1b[0m\n", "a\tb   c\n\x1b[1mx\x1b[0m\n"},
		"a line is wrapped in its colour": {
			"\x1b[36mone two three four five six seven eight nine\x1b[0m\n",
			"\x1b[36mone two three four five six seven eight\x1b[0m\n    \x1b[36mnine\x1b[0m\n",
		},
		"a table is closed up": {
			"title\nid                              name\n12                              a long name\n",
			"title\nid  name\n12  a long name\n",
		},
		"one wide cell does not widen its column": {
			strings.Repeat("1  ab                    the first field\n", 10) + "2  abcdefghijklmnopqrst  the second field\n",
			strings.Repeat("1  ab  the first field\n", 10) + "2  abcdefghijklmnopqrst\n" + strings.Repeat(" ", 24) +
				"the second field\n",
		},
		"a path is wrapped within its column": {
			"inode  path\n   12  /home/analyst/river-survey/report/letter.odt\n",
			"inode  path\n   12  /home/analyst/river-survey/\n       report/letter.odt\n",
		},
		"a wide table is split": {
			"id  mtime                ctime                size\n 7  2024-03-05 14:07:09  2024-03-05 14:07:10    99\n",
			"id  mtime\n 7  2024-03-05 14:07:09\n\nid  ctime                size\n 7  2024-03-05 14:07:10    99\n",
		},
	} {
		if diff := cmp.Diff(c.want, strings.Join(fit(c.text, 40), "")); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestFitLosesNothingAndOverflowsNever(t *testing.T) {
	pieces := []string{"a", "文", "e\u0301", "/", " ", "  ", "\n", "\n\n"}
	pieces = append(pieces, strings.Repeat("x", 30), strings.Repeat(" ", 30))
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 80).Draw(t, "text"), "") + "\n"
		lines := fit(text, 40)
		for _, l := range lines {
			if runewidth.StringWidth(l) > 40 {
				t.Fatalf("%q is too wide", l)
			}
		}
		for _, r := range "a文\u0301/x" {
			if strings.Count(strings.Join(lines, ""), string(r)) < strings.Count(text, string(r)) {
				t.Fatalf("%c is lost from %q", r, lines)
			}
		}
	})
}
