package exercise

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"extlab/host/internal/record"
	"extlab/internal/text"
)

var (
	paperColumns = record.Options{
		Columns: []string{
			"student", "answers", "right", "wrong", "blank", "questions", "percent", "wrong_questions", "file",
		},
		Shown: []string{"student", "answers", "right", "wrong", "blank", "percent", "wrong_questions"},
	}
	markColumns = record.Options{
		Columns: []string{"student", "question", "topic", "result", "given", "expected", "right_for", "text", "file"},
		Shown:   []string{"student", "question", "result", "given", "expected"},
	}
)

// Write puts out a record for each paper, or with details for each question of each paper.
func Write(to io.Writer, format string, papers []Paper, details bool) error {
	columns, rowsOf := paperColumns, Paper.total
	if details {
		columns, rowsOf = markColumns, Paper.details
	}
	w, err := record.NewWriter(to, format, columns)
	if err != nil {
		return err
	}
	for _, paper := range papers {
		for _, row := range rowsOf(paper) {
			if err := w.Write(row); err != nil {
				return err
			}
		}
	}
	return w.Flush()
}

func number(n int) record.Value { return record.Int(int64(n)) }

func optional(words string) record.Value {
	if words == "" {
		return record.Null()
	}
	return record.Text(words)
}

// absence says why there is nothing to mark, or is "".
func (p Paper) absence() string {
	switch {
	case p.File == "":
		return "no file"
	case p.Count(Blank) == len(p.Marks):
		return "not filled in"
	}
	return ""
}

func (p Paper) total() [][]record.Value {
	if why := p.absence(); why != "" { // no marks, since 0% would pass for a result
		none := record.Null()
		return [][]record.Value{{
			record.Text(p.Student), record.Text(why), none, none, none, number(len(p.Marks)), none, none, optional(p.File),
		}}
	}
	var missed []record.Value
	for _, m := range p.Marks {
		if m.Result == Wrong {
			missed = append(missed, number(m.Number))
		}
	}
	percent := math.Round(100 * float64(p.Count(Right)) / float64(max(len(p.Marks), 1)))
	return [][]record.Value{{
		record.Text(p.Student), record.Text("marked"), number(p.Count(Right)), number(p.Count(Wrong)), number(p.Count(Blank)),
		number(len(p.Marks)), number(int(percent)), record.List(missed), optional(p.File),
	}}
}

func (p Paper) details() (rows [][]record.Value) {
	for _, m := range p.Marks {
		if p.File == "" {
			m.Result = p.absence()
		}
		rows = append(rows, []record.Value{
			record.Text(p.Student), number(m.Number), record.Text(m.Topic), record.Text(m.Result), optional(m.Given),
			record.Text(m.Answer), optional(m.RightFor), record.Text(m.Text), optional(p.File),
		})
	}
	return rows
}

// Summarise returns what a teacher should know beyond the marks.
func Summarise(papers []Paper, details bool) (lines []string) {
	var silent []string
	for _, p := range papers {
		if p.absence() != "" {
			silent = append(silent, p.Student)
		}
		for _, m := range p.Marks {
			if m.RightFor != "" {
				lines = append(lines, fmt.Sprintf("The answer of %s to question %d would be right on the image of %s.",
					p.Student, m.Number, m.RightFor))
			}
		}
	}
	marked := "Marked " + text.Count(int64(len(papers)-len(silent)), "file") + " of answers."
	if silent != nil {
		marked += " There are none from " + strings.Join(silent, ", ") + "."
	}
	lines = append([]string{marked}, lines...)
	if !details && slices.ContainsFunc(papers, func(p Paper) bool { return p.Count(Wrong) > 0 }) {
		lines = append(lines, "--details shows each answer beside the right one.")
	}
	return lines
}
