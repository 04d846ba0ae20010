package console

import (
	"io"
	"os"

	"golang.org/x/term"
)

// IsTerminal reports whether w, which may come from Wrap, is a terminal.
func IsTerminal(w io.Writer) bool {
	fd, ok := descriptor(w)
	return ok && term.IsTerminal(int(fd))
}

// WantsColor reports whether w is a terminal that can show colour, to a user who has not declined it.
func WantsColor(w io.Writer) bool {
	fd, _ := descriptor(w)
	return IsTerminal(w) && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb" && enableEscapes(fd)
}

func terminalWidth(w io.Writer) int {
	if fd, ok := descriptor(w); ok {
		if width, _, err := term.GetSize(int(fd)); err == nil && width > 0 {
			return width
		}
	}
	return 80
}

func descriptor(w io.Writer) (fd uintptr, ok bool) {
	switch w := w.(type) {
	case *wrapped:
		return descriptor(w.to)
	case *os.File:
		return w.Fd(), true
	}
	return 0, false
}
