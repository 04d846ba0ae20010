package exercise

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"os"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"extlab/internal/text"
)

// maxFormSize keeps an image among the answers from being read.
const maxFormSize = 256 << 10

// readText reads a file as editors save it: in UTF-8, UTF-16 or Windows' Western code page, with any line ends.
func readText(path string, limit int64) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, limit+1))
	if err != nil {
		return "", err
	}
	tooLong := int64(len(data)) > limit
	if data, err = io.ReadAll(text.Decoded(bytes.NewReader(data))); err == nil && !utf8.Valid(data) {
		// Every answer is in ASCII, so a wrong code page costs no mark.
		data, err = charmap.Windows1252.NewDecoder().Bytes(data)
	}
	const strayZeros = 8 // a few are padding; a document or an archive has many
	if err != nil || tooLong || bytes.Count(data, []byte{0}) > strayZeros {
		return "", fmt.Errorf("%s is not a short plain text", path)
	}
	return strings.NewReplacer("\r\n", "\n", "\r", "\n", "\x00", "", "\uFEFF", "").Replace(string(data)), nil
}

// A form is what a student handed in.
type form struct {
	sheet   string
	answers map[int]string // by the question's number, without those left blank
	lines   int            // how many start with a question's number
}

var (
	sheetLine = regexp.MustCompile(`(?i)^\W*sheet\W+([0-9a-f]{4}-[0-9a-f]{4})\b`)
	// The number is followed by a mark as in a list, or by a separator as in a spreadsheet's export.
	answerLine = regexp.MustCompile(`(?i)^(?:[-*>] +)?["*]*(?:q(?:uestion)? ?)?(\d{1,3})["*]*` +
		`(?: *[:=);\t]|[.,]| +- | +|$)\**(.*)$`)
	firstSeparator = regexp.MustCompile(`(?m)^"?\d+(?:\.\d+)?(?:[eE]\+?\d+)?"? *([,;|\t])`)
	markedLine     = regexp.MustCompile(`^\d{1,3}[:.)](?: |$)`)
)

// fromSpreadsheet turns the first two columns of a CSV file into the lines of a form.
func fromSpreadsheet(source string) string {
	reader := csv.NewReader(strings.NewReader(source))
	reader.FieldsPerRecord, reader.LazyQuotes = -1, true
	if match := firstSeparator.FindStringSubmatch(source); match != nil {
		reader.Comma = rune(match[1][0])
	}
	rows, err := reader.ReadAll()
	if err != nil {
		return source
	}
	var lines strings.Builder
	numbered := countsQuestions(rows)
	for _, row := range rows {
		if n, ok := firstNumber(row); ok && (len(row) > 1 || numbered) {
			row = append(row, "") // An export leaves out the cell of a blank answer.
			row[0] = strconv.FormatFloat(n, 'f', -1, 64)
		}
		lines.WriteString(strings.Join(strings.Fields(strings.Join(row[:min(2, len(row))], ": ")), " ") + "\n")
	}
	return lines.String()
}

// firstNumber reads a row's first cell. A spreadsheet may spell a question's number as 1.0 or 1.00E+00.
func firstNumber(row []string) (n float64, ok bool) {
	n, err := strconv.ParseFloat(strings.TrimSpace(row[0]), 64)
	return n, err == nil
}

// countsQuestions reports whether the numbers in the first column run 1, 2, 3. If they do not, a number that is
// alone in its row may be the answer to the question above it.
func countsQuestions(rows [][]string) bool {
	count := 0.0
	for _, row := range rows {
		if markedLine.MatchString(row[0]) { // This is a plain form, whatever its file is called.
			return false
		}
		if n, ok := firstNumber(row); ok {
			if count++; n != count {
				return false
			}
		}
	}
	return count > 1
}

// parseForm reads the answers in a text. An answer may also stand on the line below its number.
// Of two answers to one question, the later counts.
func parseForm(source string) form {
	f, open := form{answers: map[int]string{}}, 0 // open is a question whose line had no answer
	for line := range strings.Lines(norm.NFKC.String(source)) {
		line = strings.TrimSpace(line)
		if match := sheetLine.FindStringSubmatch(line); match != nil {
			f.sheet = strings.ToLower(match[1])
			continue
		}
		number, typed := splitAnswer(line, open)
		switch {
		case strings.HasPrefix(strings.TrimPrefix(line, `"`), "#"):
			open = 0
		case number > 0 && strings.Trim(typed, "?-_. ") == "":
			f.lines, open = f.lines+1, number
		case number > 0:
			f.answers[number], f.lines, open = typed, f.lines+1, 0
		}
	}
	return f
}

// splitAnswer returns the number of the question that a line answers, or 0, and the answer.
func splitAnswer(line string, open int) (number int, typed string) {
	if match := answerLine.FindStringSubmatch(line); match != nil {
		number, _ = strconv.Atoi(match[1])
		typed = match[2]
	}
	// Below "4:", the lines "5 blocks" and "86,360" are its answer, but "5: 12" and "5,12" are the next one.
	isNext := number == open+1 && !strings.HasPrefix(line+" ", strconv.Itoa(number)+" ")
	if open > 0 && !isNext && !markedLine.MatchString(line) {
		number, typed = open, line
	}
	typed, _, _ = strings.Cut(typed, " # ")
	return number, strings.Trim(typed, " \t,;\"")
}
