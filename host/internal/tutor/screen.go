package tutor

import (
	"bytes"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"golang.org/x/term"
)

const (
	handoutWidth = 80
	// Past this many lines that wait to be shown, the rest of a statement's output is dropped.
	mostHeldLines = 20_000
	// A line that grows longer is shown as it stands.
	longestLine = 4096
)

// A screen fits a lesson's output to the terminal's width. It shows what there is room for at once, and holds
// the rest until the learner asks for more. A handout has no end of room.
type screen struct {
	out      io.Writer
	terminal *os.File // nil if the output is no file
	paged    bool
	unended  []byte // the start of a line
	shown    int    // the lines since the learner last pressed Enter
	held     []string
	dropped  int
	muted    bool
}

// size returns the columns, and the rows that are free above the prompt. It is asked anew, as windows are resized.
func (s *screen) size() (width, rows int) {
	const fewestRows = 5
	width, height, err := term.GetSize(int(s.terminal.Fd()))
	if err != nil || width <= 0 {
		width = handoutWidth
	}
	if !s.paged || height < fewestRows {
		return width, math.MaxInt
	}
	return width, height - 1
}

func (s *screen) Write(data []byte) (int, error) {
	if s.muted {
		return len(data), nil
	}
	s.unended = append(s.unended, data...)
	end := bytes.LastIndexByte(s.unended, '\n') + 1
	if len(s.unended)-end > longestLine {
		s.unended = append(s.unended, '\n')
		end = len(s.unended)
	}
	width, _ := s.size()
	lines := fit(string(s.unended[:end]), width)
	s.unended = s.unended[end:]
	s.held = append(s.held, lines...)
	err := s.show()
	if over := len(s.held) - mostHeldLines; over > 0 {
		s.held, s.dropped = s.held[:mostHeldLines], s.dropped+over
	}
	return len(data), err
}

// show writes as many held lines as there is room for.
func (s *screen) show() error {
	_, rows := s.size()
	count := min(len(s.held), max(0, rows-s.shown))
	if count == 0 {
		return nil
	}
	_, err := io.WriteString(s.out, strings.Join(s.held[:count], ""))
	s.held, s.shown = s.held[count:], s.shown+count
	return err
}

// hasMore reports whether there is another page. Blank lines alone make none, and are dropped.
func (s *screen) hasMore() bool {
	if !slices.ContainsFunc(s.held, func(line string) bool { return line != "\n" }) {
		s.held = nil
	}
	return s.held != nil
}

// turn starts a new page.
func (s *screen) turn() error {
	s.shown = 0
	return s.show()
}

// flush shows all that is held, without a pause.
func (s *screen) flush() error {
	_, err := io.WriteString(s.out, strings.Join(s.held, "")+string(s.unended))
	s.held, s.unended, s.shown = nil, nil, 0
	return err
}
