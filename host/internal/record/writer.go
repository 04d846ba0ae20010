package record

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"
)

// Formats names the formats that NewWriter knows.
var Formats = []string{"table", "jsonl", "csv", "body", "timesketch"}

// Options describe the rows and how to show them.
type Options struct {
	Columns []string
	Shown   []string       // the columns of the table format, in order; nil means all
	Zone    *time.Location // nil means UTC
	Color   bool           // for the table format
}

// A Writer formats rows. It is not safe for concurrent use.
type Writer interface {
	// Write takes a value for each column. It does not keep row.
	Write(row []Value) error
	// Flush writes out all the rows so far. More may follow.
	Flush() error
}

// An encoder appends rows in one format.
type encoder interface {
	appendRow(out []byte, row []Value) []byte
}

// NewWriter returns a Writer of the named format. It passes only whole lines to w.
func NewWriter(w io.Writer, format string, o Options) (Writer, error) {
	result := &writer{to: w, columns: len(o.Columns)}
	var err error
	switch format {
	case "table":
		result.encoder, err = newTable(o)
	case "jsonl":
		result.encoder = newJSONL(o)
	case "csv":
		result.encoder, result.pending = newCSV(o), appendCSVHeader(nil, o.Columns)
	case "body":
		result.encoder, err = newBody(o)
	case "timesketch":
		result.encoder, err = newTimesketch(o)
		result.pending = appendCSVHeader(nil, timesketchColumns(o.Columns))
	default:
		err = fmt.Errorf("%q is not a format: use one of %s", format, strings.Join(Formats, ", "))
	}
	if err != nil {
		return nil, err
	}
	return result, nil
}

const batchBytes = 64 << 10

type writer struct {
	to      io.Writer
	encoder encoder
	columns int
	pending []byte
	err     error
}

func (w *writer) Write(row []Value) error {
	if w.err != nil {
		return w.err
	}
	if len(row) != w.columns {
		return fmt.Errorf("a record has %d values for %d columns", len(row), w.columns)
	}
	w.pending = w.encoder.appendRow(w.pending, row)
	if len(w.pending) < batchBytes {
		return nil
	}
	return w.send()
}

func (w *writer) Flush() error {
	if t, ok := w.encoder.(*table); ok {
		w.pending = t.appendHeld(w.pending)
	}
	return w.send()
}

func (w *writer) send() error {
	if w.err == nil && len(w.pending) > 0 {
		_, w.err = w.to.Write(w.pending)
	}
	w.pending = w.pending[:0]
	return w.err
}

// A column is a position in a row, or -1 where the rows have no such column.
type column int

func (o Options) find(name string) column { return column(slices.Index(o.Columns, name)) }

func (c column) exists() bool { return c >= 0 }

func (c column) of(row []Value) Value {
	if c < 0 {
		return Value{}
	}
	return row[c]
}
