// Command extlab is a read-only forensic workbench for ext2, ext3 and ext4.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"extlab/host"
	"extlab/internal/text"
)

// The exit statuses.
const (
	done       = 0
	failed     = 1
	wrongUsage = 2
)

func main() {
	// A closed pipe must not kill a run that is still writing its folder.
	signal.Ignore(syscall.SIGPIPE)
	preferHugePages()
	paceCollector()
	os.Exit(run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

func run(arguments []string, stdin io.Reader, stdout, stderr io.Writer) int {
	c := &cli{options: host.Options{
		Version: version(), CommandLine: append([]string{"extlab"}, arguments...), Stdin: stdin, Stdout: stdout, Stderr: stderr,
	}}
	if stderr == io.Writer(os.Stderr) { // the process is this run's own
		c.options.Abort = func(err error) {
			fmt.Fprintf(stderr, "extlab: %s\n", err)
			os.Exit(failed)
		}
	}
	command, err := c.execute(arguments)
	switch {
	case err == nil:
		return done
	case errors.Is(err, host.ErrUsage):
		fmt.Fprintf(stderr, "extlab: %s (see `%s --help`)\n", text.Message(err.Error()), command)
		return wrongUsage
	}
	fmt.Fprintf(stderr, "extlab: %s\n", text.Message(err.Error()))
	return failed
}

var errInterrupted = errors.New("interrupted")

// interruptible returns a context that ends on Ctrl-C, so that a run can stop cleanly. A second one kills it.
func interruptible() (context.Context, context.CancelFunc) {
	return until(os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
}

// promptable is interruptible for a command that may prompt, where Ctrl-C stops only a statement.
func promptable(options host.Options) (context.Context, context.CancelFunc) {
	if host.Interactive(options) {
		return until(syscall.SIGTERM, syscall.SIGHUP)
	}
	return interruptible()
}

func until(wanted ...os.Signal) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, wanted...)
	go func() {
		select {
		case <-signals:
			cancel(errInterrupted)
		case <-ctx.Done():
		}
		signal.Stop(signals)
	}()
	return ctx, func() { cancel(nil) }
}
