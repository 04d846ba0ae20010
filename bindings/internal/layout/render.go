package layout

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
)

const (
	rowBytes  = 8
	wideBytes = 16 // on the further rows of a long field
)

// Render lays fields out as a table, under a heading for each part.
func Render(fields []Field) string {
	nameWidth, valueWidth := len("field"), len("value")
	for _, f := range fields {
		nameWidth, valueWidth = max(nameWidth, len(f.Name)), max(valueWidth, len(f.value()))
	}
	var out strings.Builder
	row := func(offset, raw, name, value, meaning string) {
		line := fmt.Sprintf("%-6s  %-*s  %-*s  %*s  %s", offset, 3*rowBytes-1, raw, nameWidth, name, valueWidth, value, meaning)
		out.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	row("offset", "bytes", "field", "value", "meaning")
	part := ""
	for i := 0; i < len(fields); i++ {
		f := fields[i]
		if f.Part != part {
			part = f.Part
			out.WriteString(strings.TrimSpace("-- "+part) + "\n")
		}
		if run := counting(fields[i:]); run > 3 {
			row("", fmt.Sprintf("... %d more", run-1), "", "", "each one higher")
			i += run - 2
			continue
		}
		shown, size := firstRow(f.Bytes, rowBytes)
		row(place(f.Offset), shown, f.Name, f.value(), f.Meaning)
		furtherRows(&out, f, size)
	}
	return out.String()
}

func (f Field) value() string {
	if !f.Numeric {
		return ""
	}
	return strconv.FormatUint(f.Value, 10)
}

func place(offset int) string { return fmt.Sprintf("0x%04x", offset) }

// counting returns how many fields at the start only go on counting.
func counting(fields []Field) (run int) {
	for run < len(fields) && fields[run].follows {
		run++
	}
	return run
}

// firstRow spells up to width bytes, or a longer run of one byte, and says how many it took.
func firstRow(data []byte, width int) (shown string, size int) {
	for size < len(data) && data[size] == data[0] {
		size++
	}
	if size > rowBytes && (size >= width || size == len(data)) {
		return fmt.Sprintf("%02x * %d", data[0], size), size
	}
	size = min(width, len(data))
	return fmt.Sprintf("% x", data[:size]), size
}

func furtherRows(out *strings.Builder, f Field, at int) {
	for at < len(f.Bytes) {
		shown, size := firstRow(f.Bytes[at:], wideBytes)
		if f.Name == "unused" && !strings.Contains(shown, "*") {
			shown = fmt.Sprintf("%-*s  |%s|", 3*wideBytes-1, shown, printable(f.Bytes[at:at+size]))
		}
		fmt.Fprintf(out, "%s  %s\n", place(f.Offset+at), shown)
		at += size
	}
}

func printable(data []byte) []byte {
	data = bytes.Clone(data)
	for i, b := range data {
		if b < ' ' || b > '~' {
			data[i] = '.'
		}
	}
	return data
}
