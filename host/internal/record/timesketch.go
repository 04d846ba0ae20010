package record

import (
	"slices"
	"time"
)

// timesketch writes CSV that begins with the three columns Timesketch requires.
type timesketch struct {
	timeline
	csv     *csv
	names   []string
	oldPath column
	types   *columnTypes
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
	cells := newCSV(o)
	return &timesketch{
		timeline: t, csv: cells, names: o.Columns, oldPath: o.find("old_path"), types: newColumnTypes(o, cells.clock),
	}, nil
}

var fileTimeMeanings = [...]string{
	atime: "Last Access Time", mtime: "Content Modification Time", ctime: "Metadata Modification Time", crtime: "Creation Time",
}

// Timesketch drops a line without a time, so what is undated sits at the epoch and says so.
const notATime = "Not a time"

var epoch = Value{kind: timeKind}

func (t *timesketch) appendRow(out []byte, row []Value) []byte {
	var cells []Value
	cells, t.message = t.types.fit(row, t.appendMessage(t.message[:0], row))
	if t.events {
		when, meaning := t.eventTime(row)
		return t.appendLine(out, when, meaning, cells)
	}
	start := len(out)
	for slot, c := range t.fileTimes {
		out = t.appendLine(out, c.of(row), fileTimeMeanings[slot], cells)
	}
	if out = t.appendLine(out, t.deleted.of(row), "Deletion Time", cells); len(out) == start {
		return t.appendLine(out, epoch, notATime, cells)
	}
	return out
}

func (t *timesketch) eventTime(row []Value) (when Value, meaning string) {
	when, fromInode := t.moment(row)
	switch {
	case when.kind != timeKind:
		return epoch, notATime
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
	// The importer reads this column with pandas, which drops a time that is spelled unlike the first, fails on a change
	// of zone, and counts nanoseconds in 64 bits. Those run out in 2262, and ext4's times in 2446.
	moment := time.Unix(when.number, int64(when.nanos)).UTC()
	if !time.Unix(0, moment.UnixNano()).Equal(moment) {
		moment, meaning = time.Unix(0, 0).UTC(), meaning+" (out of range)"
	}
	out = append(moment.AppendFormat(out, "2006-01-02T15:04:05.000000000Z"), ',')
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
