package outdir

import (
	"io/fs"
	"strings"
	"testing"
	"unicode"

	"pgregory.net/rapid"
)

var (
	linuxRules   = rules{maxName: 255, maxPath: 3500}
	windowsRules = rules{maxName: 255, maxPath: 800, windows: true, ignoresCase: true}
	appleRules   = rules{maxName: 255, maxPath: 800, ignoresCase: true, normalises: true}
)

func output(n *names, path string) string {
	parent, name := n.file(path)
	return parent.join(name)
}

func TestNames(t *testing.T) {
	for r, steps := range map[rules][][2]string{
		linuxRules: {
			{"/a/report.pdf", "a/report.pdf"}, {"a/report~2.pdf", "a/report~2.pdf"}, {"a/report.pdf", "a/report~3.pdf"},
			{"a", "a~2"}, {"b", "b"}, {"b/c", "b~2/c"}, {"b/d", "b~2/d"}, {".rc", ".rc"}, {".rc", ".rc~2"},
			{"manifest.jsonl", "manifest~2.jsonl"}, {"a/run.json", "a/run.json"},
			{".././/x", "%2E%2E/%2E/%2F/x"}, {"\x00\n\\\xff\u202e é", "%00%0A%5C%FF%E2%80%AE é"},
			{"%FF/x", "%FF/x"}, {"\xff/x", "%FF~2/x"}, {"A", "A"}, {"nul: ?.", "nul: ?."},
		},
		windowsRules: {
			{"NUL", "%4EUL"}, {"com1 .tar.gz", "%63om1 .tar.gz"}, {"console", "console"}, {`a<>:"|?*`, "a%3C%3E%3A%22%7C%3F%2A"},
			{"dot./space ", "dot%2E/space%20"}, {"Makefile", "Makefile"}, {"makefile", "makefile~2"}, {"RUN.JSON", "RUN~2.JSON"},
			{"Photos.d/x", "Photos.d/x"}, {"photos.d/x", "photos%7E2.d/x"}, {"PROGRA~1", "PROGRA%7E1"},
		},
		appleRules: {
			{"\u00e9", "\u00e9"}, {"E\u0301", "E\u0301~2"}, {"straße", "straße"}, {"STRASSE", "STRASSE~2"},
			{"ab", "ab"}, {"a\u200db", "a\u200db~2"}, {"a:\uffff", "a:%EF%BF%BF"},
		},
	} {
		n := newNames(r)
		for _, step := range steps {
			if got := output(n, step[0]); got != step[1] {
				t.Errorf("%+v: %q became %q, want %q", r, step[0], got, step[1])
			}
		}
	}
}

func TestLongNamesKeepTheirStartAndExtension(t *testing.T) {
	n, stem := newNames(linuxRules), strings.Repeat("é", 200)
	one, two := output(n, stem+"1.pdf"), output(n, stem+"2.pdf")
	if one == two || len(one) > 255 || !strings.HasPrefix(two, "ééé") || !strings.HasSuffix(two, ".pdf") || strings.Contains(two, "~2.") {
		t.Errorf("got %q and %q", one, two)
	}
	deep := strings.Repeat("d/", 1000)
	if a, b := output(n, deep+"a"), output(n, deep+"b"); a[:len(a)-1] != b[:len(b)-1] {
		t.Errorf("neighbours were parted: %q and %q", a, b)
	}
}

func TestNamesAreSafeDistinctAndRepeatable(t *testing.T) {
	piece := rapid.SampledFrom([]string{
		"/", "/", ".", "..", "a", "A", "~2", "%2E", " ", "\x00", "\xff", `\`, ":", "con", "é",
		strings.Repeat("é", 126), strings.Repeat("d/", 70), strings.Repeat(strings.Repeat("\xff", 80)+"/", 8),
	})
	rapid.Check(t, func(t *rapid.T) {
		r := rapid.SampledFrom([]rules{linuxRules, windowsRules, appleRules}).Draw(t, "rules")
		n, again, isFile := newNames(r), newNames(r), map[string]bool{}
		for _, pieces := range rapid.SliceOfN(rapid.SliceOfN(piece, 0, 6), 1, 40).Draw(t, "paths") {
			path := strings.Join(pieces, "")
			got := output(n, path)
			if !fs.ValidPath(got) || got == "." || len(got) > r.maxPath || got != output(again, path) ||
				strings.Contains(got, `\`) || strings.ContainsFunc(got, unicode.IsControl) {
				t.Fatalf("%q became %q", path, got)
			}
			place, parts := "", strings.Split(got, "/")
			for i, part := range parts {
				if place += "/" + part; r.ignoresCase {
					place = strings.ToLower(place)
				}
				last := i == len(parts)-1
				if wasFile, used := isFile[place]; used && (wasFile || last) || len(part) > r.maxName {
					t.Fatalf("%q became %q, which is taken or too long at %q", path, got, part)
				}
				if r.windows && (strings.TrimRight(part, ". ") != part || strings.Contains(part, ":") || part == "con") {
					t.Fatalf("Windows cannot hold %q", part)
				}
				isFile[place] = last
			}
		}
	})
}
