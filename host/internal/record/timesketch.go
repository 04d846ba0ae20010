package record

import "slices"

// timesketch writes CSV that begins with the three columns Timesketch requires.
type timesketch struct {
	timeline
	csv     *csv
	names   []string
	oldPath column
	message []byte
}

func timesketchColumns(names []string) []string {
	required := []string{"message", "datetime", "timestamp_desc"}
	all := slices.Clone(required)
	for _, name := range names {
		if slices.Contains(required, name) {
			name = "record_" + name
		}
		all = append(all, name)
	}
	return all
}

func newTimesketch(o Options) (*timesketch, error) {
	t, err := newTimeline("timesketch", o)
	if err != nil {
		return nil, err
	}
	return &timesketch{timeline: t, csv: newCSV(o), names: o.Columns, oldPath: o.find("old_path")}, nil
}

var fileTimeMeanings = [...]string{
	atime: "Last Access Time", mtime: "Content Modification Time", ctime: "Metadata Modification Time", crtime: "Creation Time",
}

func (t *timesketch) appendRow(out []byte, row []Value) []byte {
	t.message = t.appendMessage(t.message[:0], row)
	if t.events {
		when, meaning := t.eventTime(row)
		return t.appendLine(out, when, meaning, row)
	}
	for slot, c := range t.fileTimes {
		out = t.appendLine(out, c.of(row), fileTimeMeanings[slot], row)
	}
	return t.appendLine(out, t.deleted.of(row), "Deletion Time", row)
}

func (t *timesketch) eventTime(row []Value) (when Value, meaning string) {
	when, fromInode := t.moment(row)
	switch {
	case when.kind != timeKind:
		// Timesketch drops a line without a time, so an undated event sits at the epoch and says so.
		return Value{kind: timeKind}, "Not a time"
	case fromInode:
		return when, "Inode Time"
	case t.inodeTime.exists():
		return when, "Journal Commit Time"
	}
	return when, "Recorded Time"
}

func (t *timesketch) appendLine(out []byte, when Value, meaning string, row []Value) []byte {
	if when.kind != timeKind {
		return out
	}
	guard := ""
	if formula(t.message) {
		guard = "'"
	}
	out = append(appendQuoted(out, guard, t.message), ',')
	out = append(t.csv.clock.appendRFC3339(out, &when), ',')
	return t.csv.appendCells(append(append(out, meaning...), ','), row)
}

func (t *timesketch) appendMessage(out []byte, row []Value) []byte {
	if !t.path.exists() && !t.inode.exists() {
		whole := Object(t.names, row)
		return appendReadable(out, &whole, t.csv.clock)
	}
	if event := t.event.of(row); event.kind == textKind {
		out = append(appendReadableText(out, event.text), ' ')
	}
	if old := t.oldPath.of(row); old.kind == textKind {
		out = append(appendReadableText(out, old.text), " -> "...)
	}
	out = t.appendPath(out, row)
	if t.isDeleted(row) {
		out = append(out, " (deleted)"...)
	}
	return out
}
