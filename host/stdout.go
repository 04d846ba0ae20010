package host

import (
	"bufio"
	"errors"
	"io"
	"runtime"
	"strings"
	"sync/atomic"
	"syscall"

	"extlab/host/internal/console"
	"extlab/internal/text"
)

// stdout is standard output, buffered, which notices when its reader has gone.
type stdout struct {
	*bufio.Writer
	terminal, color bool
	pipe            *pipe
}

type pipe struct {
	io.Writer
	closed atomic.Bool
	// optional says that the run has other output, and so goes on without a reader.
	optional bool
}

func newStdout(w io.Writer) *stdout {
	p := &pipe{Writer: w}
	return &stdout{Writer: bufio.NewWriterSize(p, 64<<10), terminal: console.IsTerminal(w), color: console.WantsColor(w), pipe: p}
}

func (p *pipe) Write(data []byte) (int, error) {
	// ERROR_BROKEN_PIPE and ERROR_NO_DATA are how Windows says EPIPE.
	const brokenOnWindows, closingOnWindows = syscall.Errno(109), syscall.Errno(232)
	n, err := p.Writer.Write(data)
	if errors.Is(err, syscall.EPIPE) || runtime.GOOS == "windows" && (errors.Is(err, brokenOnWindows) || errors.Is(err, closingOnWindows)) {
		if p.closed.Store(true); p.optional {
			return len(data), nil
		}
	}
	return n, err
}

func (s *stdout) closedEarly() bool { return s.pipe.closed.Load() }

// inOrder does some output after all that came before it, which with -o waits for files to be written.
func (s *session) inOrder(output func() error) error {
	if s.folder != nil {
		return s.folder.dir.Then(output)
	}
	if err := s.series.Drain(); err != nil {
		return err
	}
	return output()
}

// Settle writes out all that is pending, so that what follows may use standard output or error directly.
func (s *session) Settle() error {
	if s.folder != nil {
		if err := s.folder.dir.Wait(); err != nil {
			return err
		}
	}
	return errors.Join(s.series.Drain(), s.records.flush(), s.stdout.Flush())
}

// Say writes text that is already safe to show.
func (s *session) Say(safe string) error {
	if safe != "" {
		s.midLine = !strings.HasSuffix(safe, "\n")
	}
	err := s.inOrder(func() error {
		if err := s.records.flush(); err != nil {
			return err
		}
		_, err := s.stdout.WriteString(safe)
		return err
	})
	if err != nil || !s.stdout.terminal {
		return err
	}
	return s.Settle() // someone is watching
}

func (s *session) writeChunk(chunk []byte) error {
	if s.stdout.terminal {
		return s.Say(s.forStdout(string(chunk)))
	}
	_, err := s.stdout.Write(chunk)
	return err
}

// forStdout keeps content from driving a terminal.
func (s *session) forStdout(data string) string {
	if s.stdout.terminal {
		return text.Message(strings.ReplaceAll(data, "\r\n", "\n"))
	}
	return data
}
