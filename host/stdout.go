package host

import (
	"bufio"
	"errors"
	"io"
	"runtime"
	"sync/atomic"
	"syscall"

	"extlab/host/internal/console"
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
