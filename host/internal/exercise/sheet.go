package exercise

import (
	"bytes"
	"fmt"
	"strings"

	"extlab/host/internal/prose"
)

// A sheet is the two texts that a student gets: the tasks, and a form for the answers.
type sheet struct {
	tasks, form bytes.Buffer
	parts       int
}

var page = prose.Page{Width: 78}

const instructions = `The images in this folder were made for you alone, so another student's answers will not do.
Work on them with extlab, The Sleuth Kit, debugfs or a hex editor. Do not mount them, since that would change them.

Write your answers in ` + answersFile + `, each after its number, and hand in that file.
Give times in UTC and to the second, as in 2020-01-31 14:05:09. Numbers may be decimal, or hexadecimal with 0x.

These commands are a good start, and each explains itself with --help:

  extlab info IMAGE             what kind of volume it is
  extlab recover IMAGE          its deleted files; --explain shows the steps
  extlab history IMAGE PATH     what happened to a file; --copies lists
                                every copy of its inode in the journal
  extlab block IMAGE NUMBER     who has had a block
  extlab IMAGE                  a Lua prompt, as in the lessons`

func newSheet(student Student) *sheet {
	s := new(sheet)
	s.heading("Exercise for "+student.Name, "=")
	s.tasks.WriteString(page.Text(instructions))
	fmt.Fprintf(&s.form, "# The answers of %s. Write each after its number and the colon.\n", student.Name)
	fmt.Fprintf(&s.form, "# Keep the next line: it says which task sheet you had.\nsheet: %s\n", student.Sheet)
	return s
}

func (s *sheet) heading(title, rule string) {
	fmt.Fprintf(&s.tasks, "%s\n%s\n\n", title, strings.Repeat(rule, len([]rune(title))))
}

func (s *sheet) add(t topic, set task) {
	s.parts++
	title := fmt.Sprintf("Part %d: %s", s.parts, t.title)
	s.tasks.WriteString("\n\n")
	s.heading(title, "-")
	s.tasks.WriteString(page.Paragraph(set.brief, "") + "\n")
	fmt.Fprintf(&s.form, "\n# %s (%s.img)\n", title, t.name)
	for _, q := range set.questions {
		s.tasks.WriteString(page.Hanging(q.Text, fmt.Sprintf("%3d. ", q.Number), "     "))
		fmt.Fprintf(&s.form, "\n%s%d: \n", page.Paragraph(q.Text, "# "), q.Number)
	}
	fmt.Fprintf(&s.tasks, "\nFor the method, take the lesson: extlab learn %s\n", t.lesson)
}
