// Package prose lays out help and lessons for a terminal.
package prose

import (
	"regexp"
	"strings"

	"github.com/mattn/go-runewidth"
)

// Page is where text goes.
type Page struct {
	Width int
	Color bool
}

var styles = regexp.MustCompile(`\x1b\[\d+m`)

func (p Page) styled(style, words string) string {
	if !p.Color || words == "" {
		return words
	}
	return "\x1b[" + style + "m" + words + "\x1b[0m"
}

// Bold marks a heading.
func (p Page) Bold(words string) string { return p.styled("1", words) }

// Dim marks an aside.
func (p Page) Dim(words string) string { return p.styled("2", words) }

// Code marks something that can be typed.
func (p Page) Code(words string) string { return p.styled("36", words) }

// Good marks a success.
func (p Page) Good(words string) string { return p.styled("32", words) }

// Bad marks a failure.
func (p Page) Bad(words string) string { return p.styled("31", words) }

// Paragraph fills lines that start with indent. What is in backquotes is code.
func (p Page) Paragraph(words, indent string) string { return p.Hanging(words, indent, indent) }

// Hanging is Paragraph with another start to its first line.
func (p Page) Hanging(words, first, indent string) string {
	var out strings.Builder
	out.WriteString(first)
	room, used, inCode := max(p.Width-len(indent), 20), 0, false
	// The first line has less room if it starts with more than the others do.
	lead := max(0, len(styles.ReplaceAllString(first[strings.LastIndexByte(first, '\n')+1:], ""))-len(indent))
	for word := range strings.FieldsSeq(words) {
		width := runewidth.StringWidth(word)
		if p.Color {
			width -= strings.Count(word, "`")
			word, inCode = p.colorCode(word, inCode)
		}
		if used > 0 && lead+used+1+width > room {
			out.WriteString("\n" + indent)
			lead, used = 0, 0
		} else if used > 0 {
			out.WriteByte(' ')
			used++
		}
		out.WriteString(word)
		used += width
	}
	return out.String() + "\n"
}

func (p Page) colorCode(word string, inCode bool) (colored string, stillInCode bool) {
	for i, part := range strings.Split(word, "`") {
		if inCode = inCode != (i > 0); inCode {
			part = p.Code(part)
		}
		colored += part
	}
	return colored, inCode
}

// Text lays out paragraphs that blank lines part. It keeps the lines of an indented one, and the items of a list.
func (p Page) Text(source string) string {
	var paragraphs []string
	for paragraph := range strings.SplitSeq(strings.Trim(source, "\n"), "\n\n") {
		switch {
		case strings.HasPrefix(paragraph, "  "):
			paragraph += "\n"
		case strings.HasPrefix(paragraph, "- "):
			items := strings.Split(paragraph[2:], "\n- ")
			for i, item := range items {
				items[i] = p.Hanging(item, "  - ", "    ")
			}
			paragraph = strings.Join(items, "")
		default:
			paragraph = p.Paragraph(paragraph, "")
		}
		paragraphs = append(paragraphs, paragraph)
	}
	return strings.Join(paragraphs, "\n")
}

// List lays out names with their meanings beside them, or below a long name.
func (p Page) List(rows [][2]string) string {
	const widest = 26
	column := 0
	for _, row := range rows {
		if len(row[0]) <= widest {
			column = max(column, len(row[0]))
		}
	}
	var out strings.Builder
	indent := strings.Repeat(" ", column+4)
	for _, row := range rows {
		first := "  " + p.Code(row[0]) + "\n" + indent
		if len(row[0]) <= column {
			first = "  " + p.Code(row[0]) + indent[2+len(row[0]):]
		}
		out.WriteString(p.Hanging(row[1], first, indent))
	}
	return out.String()
}
