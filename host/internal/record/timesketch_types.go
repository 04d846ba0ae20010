package record

import (
	"cmp"
	"regexp"
	"strings"
)

// A cellType is what Timesketch takes a cell of CSV for, by its look alone.
type cellType uint8

const (
	emptyCell cellType = iota
	textCell
	numberCell
	booleanCell
	dateCell
)

var (
	numberLike = regexp.MustCompile(`(?i)^ *[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf|infinity) *$`)
	dateLike   = regexp.MustCompile(`^\d{4}[-/]\d\d`)
	// pandas reads these words as a missing value.
	missingLike = regexp.MustCompile(`^(?:|NA|N/A|n/a|NULL|null|NaN|nan|None|<NA>|#NA|#N/A)$`)
)

func typeOf(v *Value) cellType {
	switch v.kind {
	case nullKind:
		return emptyCell
	case boolKind:
		return booleanCell
	case intKind, floatKind:
		return numberCell
	case timeKind:
		return dateCell
	case textKind:
		return typeOfText(v.text)
	}
	return textCell
}

func typeOfText(s string) cellType {
	switch {
	case strings.HasPrefix(s, "/"):
		return textCell // most are paths
	case missingLike.MatchString(s):
		return emptyCell
	case numberLike.MatchString(s):
		return numberCell
	case dateLike.MatchString(s):
		return dateCell
	case strings.EqualFold(s, "true") || strings.EqualFold(s, "false"):
		return booleanCell
	}
	return textCell
}

// columnTypes keeps each column to one type. Timesketch's index gives a column the type of its first value, and
// rejects any later row whose value does not fit. Only a column of text takes everything.
type columnTypes struct {
	names           []string
	clock           *clock
	field, from, to column
	first           []cellType
	cells           []Value
}

func newColumnTypes(o Options, clock *clock) *columnTypes {
	return &columnTypes{
		names: o.Columns, clock: clock, first: make([]cellType, len(o.Columns)),
		field: o.find("field"), from: o.find("from"), to: o.find("to"),
	}
}

// fit returns a row's cells, which hold until the next call. A value that does not fit is moved to the message.
func (c *columnTypes) fit(row []Value, message []byte) ([]Value, []byte) {
	c.cells = append(c.cells[:0], row...)
	for i := range c.cells {
		cell := &c.cells[i]
		// A change's two values are sizes, times or paths by turns. Under the name of their field, all are text.
		if c.field.exists() && (column(i) == c.from || column(i) == c.to) && cell.kind != nullKind {
			*cell = c.labelled(c.field.of(row).text, cell)
		}
		if c.first[i] == textCell {
			continue
		}
		switch kind := typeOf(cell); {
		case c.first[i] == emptyCell:
			c.first[i] = kind
		case kind != c.first[i] && kind != emptyCell:
			message = appendReadableText(append(message, ' '), c.labelled(c.names[i], cell).text)
			*cell = Null()
		}
	}
	return c.cells, message
}

func (c *columnTypes) labelled(label string, v *Value) Value {
	spelled := []byte(cmp.Or(label, "value") + "=")
	switch v.kind {
	case textKind:
		return Text(string(spelled) + v.text)
	case timeKind:
		return Text(string(c.clock.appendRFC3339(spelled, v)))
	}
	return Text(string(appendReadable(spelled, v, c.clock)))
}
