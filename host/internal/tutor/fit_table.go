package tutor

import "slices"

// A span is the columns of the screen that one column of a table takes, and the width that it is given instead.
type span struct{ from, to, width int }

// columnsOf finds a table's columns by the gutters that run through all its rows. It finds none in prose or code.
func columnsOf(lines []line) (columns []span) {
	rows := slices.DeleteFunc(slices.Clone(lines), func(l line) bool { return !l.hasColumns() })
	if len(rows) < 2 {
		return nil
	}
	for at := range len(slices.MaxFunc(rows, func(a, b line) int { return len(a) - len(b) })) {
		switch last := len(columns) - 1; {
		case !slices.ContainsFunc(rows, func(l line) bool { return !l.isSpace(at) }):
		case last < 0:
			columns = append(columns, span{from: 0, to: at + 1})
		case at-columns[last].to < gutter:
			columns[last].to = at + 1
		default:
			columns = append(columns, span{from: at, to: at + 1})
		}
	}
	for i := range columns {
		columns[i].width = usualWidth(rows, columns[i])
	}
	return columns
}

// usualWidth is what nine in ten of a column's cells fit in. A wider cell pushes the rest of its own row aside.
func usualWidth(rows []line, c span) int {
	widths := make([]int, len(rows))
	for i, row := range rows {
		widths[i] = len(row.part(c.from, c.to).trimmed())
	}
	slices.Sort(widths)
	return widths[len(widths)*9/10]
}

// fitTable closes up a table's columns and wraps the last. Those that still have no room follow as a second table,
// which repeats the first column. Lines that are no rows, such as a title, are only wrapped.
func fitTable(lines []line, width int) (fitted []line) {
	columns := columnsOf(lines)
	count := columnsThatFit(columns, width)
	var rest []line
	for _, l := range lines {
		if len(columns) < 2 || !l.hasColumns() {
			fitted = append(fitted, l.wrap(width, l.indent()+2*gutter)...)
			continue
		}
		row, lastStart := l.join(columns[:count])
		fitted = append(fitted, row.wrapRow(width, lastStart)...)
		if count < len(columns) {
			row, _ = l.join(slices.Concat(columns[:min(1, count-1)], columns[count:]))
			rest = append(rest, row)
		}
	}
	if rest == nil {
		return fitted
	}
	return slices.Concat(fitted, []line{nil}, fitTable(rest, width))
}

// columnsThatFit returns how many columns go side by side.
func columnsThatFit(columns []span, width int) (count int) {
	start := 0
	for i, c := range columns {
		room := c.width
		// The last column can be wrapped, and so can one that would not fit in a table of its own.
		if i == len(columns)-1 || i == 1 {
			room = min(room, narrowestColumn)
		}
		if i > 0 && start+room > width {
			break
		}
		count, start = i+1, start+c.width+gutter
	}
	return count
}

// join sets a row's cells in some columns side by side. It also returns where the last of them starts.
func (l line) join(columns []span) (joined line, lastStart int) {
	start := 0
	for _, c := range columns {
		cell := l.part(c.from, c.to).trimmed()
		if lastStart = start + cell.indent(); len(joined) > 0 {
			lastStart = max(lastStart, len(joined)+gutter)
		}
		joined = slices.Concat(joined, blank(lastStart-len(joined)), cell[cell.indent():]).trimmed()
		start += c.width + gutter
	}
	return joined, min(lastStart, len(joined))
}
