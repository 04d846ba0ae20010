package record

import (
	stdcsv "encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"extlab/internal/text"
)

var moment = time.Date(2026, 12, 20, 14, 0, 1, 0, time.UTC)

type failer interface{ Fatal(...any) }

func render(t failer, format string, o Options, rows ...[]Value) string {
	var out strings.Builder
	w, err := NewWriter(&out, format, o)
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows {
		err = errors.Join(err, w.Write(row))
	}
	if err = errors.Join(err, w.Flush()); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func columns(names string) Options { return Options{Columns: strings.Fields(names)} }

func expect(t *testing.T, got, want string) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestEachKindInEachFormat(t *testing.T) {
	for _, c := range []struct {
		value            Value
		json, csv, table string
	}{
		{Null(), `null`, `""`, `-`},
		{Bool(true), `true`, `true`, `true`},
		{Int(math.MinInt64), `-9223372036854775808`, `-9223372036854775808`, `-9223372036854775808`},
		{Float(1234567.5), `1234567.5`, `1234567.5`, `1234567.5`},
		{Float(math.NaN()), `null`, `""`, `-`},
		{Time(moment), `"2026-12-20T14:00:01Z"`, `2026-12-20T14:00:01Z`, `2026-12-20 14:00:01`},
		{Time(moment.Add(1500)), `"2026-12-20T14:00:01.000001500Z"`, `2026-12-20T14:00:01.000001500Z`, `2026-12-20 14:00:01`},
		{Text("a\\\xff\""), `"a\\\\\\xff\""`, `"a\\\xff"""`, `a\\\xff"`},
		{Text("\t\x1b\u009b\u202e\U000e0041"), `"\t\u001b\u009b\u202e\udb40\udc41"`, `\t\x1b\u009b\u202e\U000e0041`, `\t\x1b\u009b\u202e\U000e0041`},
		{Text("=1+1 "), `"=1+1 "`, `"'=1+1 "`, `=1+1\x20`},
		{Text("'@x"), `"'@x"`, `"''@x"`, `'@x`},
		{List(nil), `[]`, `"[]"`, ``},
		{List([]Value{List([]Value{Int(0), Int(9)}), Text("x")}), `[[0,9],"x"]`, `"[[0,9],""x""]"`, `[0,9],x`},
		{Object([]string{"a", "b"}, []Value{Null(), Object(nil, nil)}), `{"a":null,"b":{}}`, `"{""a"":null,""b"":{}}"`, `a=-,b={}`},
	} {
		row := []Value{c.value}
		expect(t, render(t, "jsonl", columns("v"), row), `{"v":`+c.json+"}\n")
		expect(t, render(t, "csv", columns("v"), row), "v\n"+c.csv+"\n")
		expect(t, strings.TrimLeft(render(t, "table", columns("v"), row), " "), "v\n"+c.table+"\n")
	}
}

func TestNoRows(t *testing.T) {
	for format, want := range map[string]string{
		"table": "", "jsonl": "", "body": "", "csv": "path,mtime\n", "timesketch": "message,datetime,timestamp_desc,path,mtime\n",
	} {
		expect(t, render(t, format, columns("path mtime")), want)
	}
	expect(t, render(t, "csv", Options{})+render(t, "table", Options{}, nil), "")
}

func TestAnyNameComesBackThroughStandardReaders(t *testing.T) {
	piece := rapid.OneOf(rapid.String(), rapid.StringMatching(`[ -~]{0,20}`), rapid.SampledFrom([]string{"\xff", "\x7f", "\x1f", `"`, `\`}))
	rapid.Check(t, func(t *rapid.T) {
		name := "/" + strings.Join(rapid.SliceOfN(piece, 0, 4).Draw(t, "pieces"), "")
		row := []Value{Text(name), Null()}
		line := render(t, "jsonl", columns("path size"), row)
		var decoded struct{ Path string }
		if err := json.Unmarshal([]byte(line), &decoded); err != nil || text.Unspell(decoded.Path) != name ||
			strings.ContainsFunc(line[:len(line)-1], text.Invisible) {
			t.Fatalf("%q became %q: %v", name, line, err)
		}
		cells, err := stdcsv.NewReader(strings.NewReader(render(t, "csv", columns("path size"), row))).ReadAll()
		if err != nil || len(cells) != 2 || text.Unspell(cells[1][0]) != name {
			t.Fatalf("%q became %q: %v", name, cells, err)
		}
	})
}

func TestTimesAgreeWithTheStandardLibrary(t *testing.T) {
	for _, name := range []string{"UTC", "Europe/Amsterdam", "America/St_Johns", "Africa/Monrovia", "-03:30"} {
		zone, err := text.ParseZone(name)
		if err != nil {
			t.Fatal(err)
		}
		c := newClock(zone)
		rapid.Check(t, func(t *rapid.T) {
			start := rapid.Int64Range(math.MinInt32, 15e9).Draw(t, "start")
			for step := range int64(60) {
				want := time.Unix(start+step*step*step*97, step*1000003).In(zone)
				v := Time(want)
				written := string(c.appendRFC3339(nil, &v))
				got, err := time.Parse(time.RFC3339, written)
				if err != nil || !got.Equal(want) || got.Format("-07:00") != want.Format("-07:00") {
					t.Fatalf("%v became %s: %v", want, written, err)
				}
			}
		})
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for _, c := range []struct {
		format string
		o      Options
		want   string
	}{
		{"xml", columns("a"), "use one of table, jsonl"},
		{"body", columns("path size"), "no time"},
		{"body", columns("block time"), "no path or inode"},
		{"timesketch", columns("path event"), "no time"},
		{"table", Options{Columns: []string{"a"}, Shown: []string{"b"}}, `no column "b"`},
	} {
		if _, err := NewWriter(io.Discard, c.format, c.o); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.format, err, c.want)
		}
	}
}

func TestWriteErrorsAreReturned(t *testing.T) {
	reader, pipe := io.Pipe()
	reader.Close()
	w, _ := NewWriter(pipe, "jsonl", columns("a"))
	if w.Write(nil) == nil {
		t.Error("a short row was accepted")
	}
	if err := w.Write([]Value{Text(strings.Repeat("x", batchBytes))}); !errors.Is(err, io.ErrClosedPipe) || !errors.Is(w.Flush(), err) {
		t.Errorf("got %v, then %v", err, w.Flush())
	}
}

func typicalRow() (Options, []Value) {
	return columns("block inode offset type sequence state path revoked time mtime checksum size"), []Value{
		Int(123456), Int(144015), Int(3_000_000_000), Text("data"), Int(4711), Text("stale"), Text("/home/ana/projects/2026/report-final.pdf"),
		Bool(false), Time(moment.Add(123456789)), Time(moment.AddDate(0, -1, 0)), Text("ok"), Null(),
	}
}

func TestRowsAllocateNothing(t *testing.T) {
	o, row := typicalRow()
	for _, format := range []string{"table", "jsonl", "csv", "timesketch"} {
		w, _ := NewWriter(io.Discard, format, o)
		if n := testing.AllocsPerRun(2*heldRows, func() { _ = w.Write(row) }); n != 0 {
			t.Errorf("%s: %v allocations a row", format, n)
		}
	}
}

func BenchmarkRow(b *testing.B) {
	o, row := typicalRow()
	for _, format := range Formats {
		b.Run(format, func(b *testing.B) {
			w, _ := NewWriter(io.Discard, format, o)
			for b.Loop() {
				_ = w.Write(row)
			}
		})
	}
}
