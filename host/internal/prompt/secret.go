package prompt

import (
	"context"
	"errors"
	"io"
	"os"

	"golang.org/x/term"
)

// Secret asks for a line without showing it or keeping it in the history. Usable must hold for in and the screens.
// Ctrl-C and Ctrl-D give ErrInterrupt.
func Secret(ctx context.Context, label string, in io.Reader, screens ...io.Writer) ([]byte, error) {
	keyboard, screen := int(in.(*os.File).Fd()), screenOf(screens)
	// In raw mode Ctrl-C is a key and no signal, so the terminal is always put back as it was.
	before, err := term.MakeRaw(keyboard)
	if err != nil {
		return nil, err
	}
	defer func() { _ = term.Restore(keyboard, before) }() // There is nothing else to try.
	terminal := term.NewTerminal(struct {
		io.Reader
		io.Writer
	}{byteByByte{in}, screen}, "")
	const neverWraps = 1 << 16 // The label is longer than a line, and the terminal wraps it better.
	if err := terminal.SetSize(neverWraps, 1); err != nil {
		return nil, err
	}
	type answer struct {
		line string
		err  error
	}
	answered := make(chan answer, 1)
	go func() {
		line, err := terminal.ReadPassword(label)
		answered <- answer{line, err}
	}()
	var a answer
	select {
	case a = <-answered:
	case <-ctx.Done():
		a.err = context.Cause(ctx)
	}
	if a.err != nil {
		_, _ = screen.WriteString("\r\n") // Only the next line's place depends on it.
	}
	if errors.Is(a.err, io.EOF) {
		return nil, ErrInterrupt
	}
	return []byte(a.line), a.err
}

// byteByByte leaves what was typed after the line for the next reader.
type byteByByte struct{ io.Reader }

func (b byteByByte) Read(p []byte) (int, error) { return b.Reader.Read(p[:min(len(p), 1)]) }
