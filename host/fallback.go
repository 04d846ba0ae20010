package host

import (
	"maps"
	"slices"

	"extlab/host/internal/record"
)

// fallback shows one column in place of another that is null.
type fallback struct {
	record.Writer
	column, other int
	row           []record.Value
}

func withFallbacks(w record.Writer, columns []string, fallbacks map[string]string) record.Writer {
	for _, name := range slices.Sorted(maps.Keys(fallbacks)) {
		if column, other := slices.Index(columns, name), slices.Index(columns, fallbacks[name]); column >= 0 && other >= 0 {
			w = &fallback{Writer: w, column: column, other: other}
		}
	}
	return w
}

func (f *fallback) Write(row []record.Value) error {
	if row[f.column] != record.Null() {
		return f.Writer.Write(row)
	}
	f.row = append(f.row[:0], row...) // the manifest gets the same row
	f.row[f.column] = row[f.other]
	return f.Writer.Write(f.row)
}
