// Package prompt reads lines from a terminal, with editing, completion and a history.
package prompt

import (
	"io"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/chzyer/readline"
	"github.com/mattn/go-runewidth"
	"golang.org/x/term"
)

// ErrInterrupt is Ctrl-C at the prompt.
var ErrInterrupt = readline.ErrInterrupt

// Completer returns the words that could stand in place of stem, which ends the text before the cursor.
type Completer func(before string) (stem string, words []string)

// Prompt is a terminal.
type Prompt struct {
	line    *readline.Instance
	history *History
	screen  *os.File
}

// Usable reports whether there is a person to prompt: one who types on in, and sees one of the screens.
func Usable(in io.Reader, screens ...io.Writer) bool {
	file, ok := in.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && screenOf(screens) != nil
}

func screenOf(screens []io.Writer) *os.File {
	for _, screen := range screens {
		if file, ok := screen.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
			return file
		}
	}
	return nil
}

// Open takes over standard input, and draws on the first of the screens that is a terminal.
func Open(history *History, complete Completer, screens ...io.Writer) (*Prompt, error) {
	p := &Prompt{history: history, screen: screenOf(screens)}
	config := &readline.Config{
		HistoryLimit: historyLimit, HistorySearchFold: true, DisableAutoSaveHistory: true,
		AutoComplete: completer{complete, p.Width}, FuncGetWidth: p.Width, EOFPrompt: "\n",
	}
	if p.screen == os.Stderr {
		config.Stdout = readline.Stderr // readline's own writers translate escapes for Windows
	}
	var err error
	if p.line, err = readline.NewEx(config); err != nil {
		return nil, err
	}
	for _, entry := range history.load() {
		p.recall(entry)
	}
	return p, nil
}

// Width returns the terminal's columns.
func (p *Prompt) Width() int {
	if width, _, err := term.GetSize(int(p.screen.Fd())); err == nil && width > 0 {
		return width
	}
	return 80
}

// Read returns a line, ErrInterrupt, or io.EOF.
func (p *Prompt) Read(label string) (string, error) {
	p.line.SetPrompt(label)
	return p.line.Readline()
}

// Remember adds a line to the history.
func (p *Prompt) Remember(line string) {
	p.recall(line)
	p.history.add(line)
}

// recall cannot fail, as readline is given no file.
func (p *Prompt) recall(line string) {
	_ = p.line.SaveHistory("") // leaves any recalled entry, which readline would store in place of line
	_ = p.line.SaveHistory(line)
}

// Close restores the terminal. It ends a Read that is waiting.
func (p *Prompt) Close() { _ = p.line.Close() }

// mostWords is what fits on a screen.
const mostWords = 100

type completer struct {
	complete Completer
	width    func() int
}

// Do gives readline the endings of the words.
func (c completer) Do(line []rune, cursor int) (endings [][]rune, typed int) {
	before := string(line[:cursor])
	if strings.TrimSpace(before) == "" {
		return [][]rune{[]rune("  ")}, 0 // indentation, as in pasted code
	}
	stem, words := c.complete(before)
	slices.Sort(words)
	if words = slices.Compact(words); len(words) > mostWords {
		words = append(words[:mostWords-1], words[len(words)-1]) // with the last, what they share stays the same
	}
	// readline cannot lay out a word that is as wide as the screen.
	room := c.width() - 3
	if slices.ContainsFunc(words, func(word string) bool { return runewidth.StringWidth(word) > room }) {
		words = []string{shared(words[0], words[len(words)-1])}
	}
	for _, word := range words {
		endings = append(endings, []rune(word[len(stem):]))
	}
	return endings, utf8.RuneCountInString(stem)
}

func shared(a, b string) string {
	for at, r := range a {
		if !strings.HasPrefix(b[at:], string(r)) {
			return a[:at]
		}
	}
	return a
}
