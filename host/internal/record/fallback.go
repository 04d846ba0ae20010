package record

import (
	"maps"
	"slices"
)

// fallback shows one column in place of another that is null.
type fallback struct {
	Writer
	column, other int
	row           []Value
}

// WithFallbacks makes a table show, for each key of fallbacks, the column that it maps to where its own is null.
func WithFallbacks(w Writer, columns []string, fallbacks map[string]string) Writer {
	for _, name := range slices.Sorted(maps.Keys(fallbacks)) {
		if column, other := slices.Index(columns, name), slices.Index(columns, fallbacks[name]); column >= 0 && other >= 0 {
			w = &fallback{Writer: w, column: column, other: other}
		}
	}
	return w
}

func (f *fallback) Write(row []Value) error {
	if row[f.column] != Null() {
		return f.Writer.Write(row)
	}
	f.row = append(f.row[:0], row...) // the manifest gets the same row
	f.row[f.column] = row[f.other]
	return f.Writer.Write(f.row)
}
