package record

import (
	"slices"
	"strings"
	"testing"
)

func TestTableAlignsByDisplayWidth(t *testing.T) {
	o := columns("size hidden path mode note")
	o.Shown = strings.Fields("path size mode note")
	expect(t, render(t, "table", o,
		[]Value{Int(7), Null(), Text("/日本語"), Text("0644"), Text("")},
		[]Value{Int(562378), Null(), Text("/e\u0301\n"), Null(), Text("x")},
		[]Value{Null(), Null(), Null(), Text("4755"), Null()},
	), ""+
		"path       size  mode  note\n"+
		"/日本語       7  0644\n"+
		"/e\u0301\\n     562378  -     x\n"+
		"-             -  4755  -\n")
}

func TestTableColors(t *testing.T) {
	o := columns("verdict path")
	o.Color = true
	expect(t, render(t, "table", o, []Value{Text("intact"), Text("intact")}),
		"\x1b[1mverdict  path\x1b[0m\n\x1b[32mintact\x1b[0m   intact\n")
}

func TestTableStreamsAndWidens(t *testing.T) {
	short, huge := []Value{Text("x"), Text("y")}, strings.Repeat("h", 2*widestColumn)
	rows := append(slices.Repeat([][]Value{short}, heldRows), []Value{Text("wider"), Text("y")}, []Value{Text(huge), Text("y")}, short)
	expect(t, render(t, "table", columns("a b"), rows...),
		"a  b\n"+strings.Repeat("x  y\n", heldRows)+"wider  y\n"+huge+"  y\nx      y\n")
}

func TestTableGoesOnAfterFlush(t *testing.T) {
	var out strings.Builder
	w, _ := NewWriter(&out, "table", columns("n"))
	for n := range int64(2) {
		if w.Flush() != nil || w.Write([]Value{Int(n)}) != nil || w.Flush() != nil {
			t.Fatal("a write failed")
		}
	}
	expect(t, out.String(), "n\n0\n1\n")
}
