package record

import (
	"fmt"
	"strings"
)

const (
	// Rows are held back, up to these limits, to size the columns. Later rows can only widen them.
	heldRows  = 4096
	heldBytes = 2 << 20
	// A wider cell pushes its own row aside instead of widening every other.
	widestColumn = 100
	gap          = 2
)

type table struct {
	columns   []tableColumn
	clock     *clock
	color     bool
	streaming bool
	cells     []cell // the header, then the rows held back
	text      []byte // of those cells
}

type tableColumn struct {
	source         column
	width          int
	numbers, words bool // what it has held so far
	colors         map[string]string
}

type cell struct{ start, end, width int }

func newTable(o Options) (*table, error) {
	shown := o.Shown
	if shown == nil {
		shown = o.Columns
	}
	t := &table{clock: newClock(o.Zone), color: o.Color, columns: make([]tableColumn, len(shown))}
	for i, name := range shown {
		c := &t.columns[i]
		if c.source = o.find(name); !c.source.exists() {
			return nil, fmt.Errorf("there is no column %q: use %s", name, strings.Join(o.Columns, ", "))
		}
		if o.Color {
			c.colors = colors[name]
		}
		start := len(t.text)
		t.text = appendReadableText(t.text, name)
		c.width = displayWidth(t.text[start:])
		t.cells = append(t.cells, cell{start, len(t.text), c.width})
	}
	return t, nil
}

func (t *table) appendRow(out []byte, row []Value) []byte {
	t.hold(row)
	if t.streaming || len(t.cells) > heldRows*len(t.columns) || len(t.text) > heldBytes {
		return t.appendHeld(out)
	}
	return out
}

func (t *table) hold(row []Value) {
	buffer, cells := t.text, t.cells
	for i := range t.columns {
		c := &t.columns[i]
		v, start := &row[c.source], len(buffer)
		ascii := true
		switch {
		case v.kind == intKind || v.kind == floatKind:
			buffer, c.numbers = appendScalar(buffer, v), true
		case v.kind == textKind && plain(v.text):
			buffer, c.words = appendShowingLastSpace(buffer, v.text), true
		default:
			buffer, c.words = appendReadable(buffer, v, t.clock), c.words || v.kind != nullKind
			ascii = v.kind == timeKind || v.kind == nullKind
		}
		width := len(buffer) - start
		if !ascii {
			width = displayWidth(buffer[start:])
		}
		if width > c.width && width <= widestColumn {
			c.width = width
		}
		cells = append(cells, cell{start, len(buffer), width})
	}
	t.text, t.cells = buffer, cells
}

func (t *table) appendHeld(out []byte) []byte {
	n := len(t.columns)
	if !t.streaming && len(t.cells) == n {
		return out // A header alone would only be noise.
	}
	for cells := t.cells; len(cells) > 0; cells = cells[n:] {
		if t.color && !t.streaming {
			out = append(t.appendLine(append(out, bold...), cells), reset...)
		} else {
			out = t.appendLine(out, cells)
		}
		out = append(out, '\n')
		t.streaming = true
	}
	t.cells, t.text = t.cells[:0], t.text[:0]
	return out
}

// appendLine pads before each cell and never after, so no line ends in spaces.
func (t *table) appendLine(out []byte, cells []cell) []byte {
	const spaces = "                                "
	at, edge, earliest := 0, 0, 0
	for i := range t.columns {
		c, cell := &t.columns[i], cells[i]
		start := edge
		if c.numbers && !c.words {
			start += c.width - cell.width
		}
		edge += c.width + gap
		if cell.start == cell.end {
			continue
		}
		start = max(start, earliest)
		for ; at < start; at += len(spaces) {
			out = append(out, spaces[:min(start-at, len(spaces))]...)
		}
		out = c.appendWord(out, t.text[cell.start:cell.end])
		at = start + cell.width
		earliest = at + gap
	}
	return out
}

func (c *tableColumn) appendWord(out, word []byte) []byte {
	if c.colors != nil {
		if color, ok := c.colors[string(word)]; ok {
			return append(append(append(out, color...), word...), reset...)
		}
	}
	return append(out, word...)
}
