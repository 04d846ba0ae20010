package prompt

import (
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

const (
	historyLimit = 2000
	// A larger file is cut down to its last lines.
	historyBytes = 1 << 20
)

// History is the file of what was typed. It names files in the evidence, so only its owner may read it.
// A nil History keeps nothing.
type History struct {
	Path string
	// Warn is told once if the file cannot be written.
	Warn   func(message string)
	failed bool
}

// HistoryPath returns where the history is kept: in the user's state folder, or the config folder where there is none.
func HistoryPath() (string, error) {
	folder, err := os.Getenv("XDG_STATE_HOME"), error(nil)
	switch {
	case filepath.IsAbs(folder):
	case runtime.GOOS == "windows" || runtime.GOOS == "darwin":
		folder, err = os.UserConfigDir()
	default:
		folder, err = os.UserHomeDir()
		folder = filepath.Join(folder, ".local", "state")
	}
	return filepath.Join(folder, "extlab", "history"), err
}

func (h *History) load() []string {
	if h == nil {
		return nil
	}
	file, err := os.Open(h.Path)
	if err != nil {
		return nil // there is none yet
	}
	_, err = file.Seek(-historyBytes, io.SeekEnd)
	long := err == nil
	data, _ := io.ReadAll(io.LimitReader(file, historyBytes)) // what could be read is still of use
	file.Close()
	lines := strings.FieldsFunc(string(data), func(r rune) bool { return r == '\n' || r == '\r' })
	lines = lines[max(0, len(lines)-historyLimit):]
	if long {
		lines = lines[len(lines)/2:]
		h.write(os.O_TRUNC, strings.Join(lines, "\n"))
	}
	return lines
}

// add appends at once, so that several shells can share the file and a crash loses nothing.
func (h *History) add(line string) {
	if h != nil {
		h.write(os.O_APPEND, line)
	}
}

func (h *History) write(flag int, lines string) {
	if h.failed {
		return
	}
	if err := writePrivate(h.Path, flag, lines+"\n"); err != nil {
		h.failed = true
		h.Warn("the history is not kept: " + err.Error())
	}
}

func writePrivate(path string, flag int, data string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	file, err := os.OpenFile(path, flag|os.O_CREATE|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	if _, err := file.WriteString(data); err != nil {
		file.Close()
		return err
	}
	return file.Close()
}
