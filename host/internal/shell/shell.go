// Package shell runs Lua a statement at a time: typed at a prompt, piped in, or given to eval.
package shell

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/console"
	"extlab/host/internal/fault"
	"extlab/host/internal/manual"
	"extlab/host/internal/prose"
	"extlab/host/internal/view"
	"extlab/host/internal/vm"
	"extlab/internal/text"
)

// Session is the open evidence that statements run against. Its methods are described where host defines them.
type Session interface {
	OpenEvidence(ctx context.Context) error
	TryEvidence(state *lua.LState, name string) (lua.LValue, error)
	Opened(name string) lua.LValue
	OnEvidence(path string) bool
	OpenFolder(state *lua.LState, name string, source []byte) error
	SetOutput(state *lua.LState, path string) error
	FolderFile(name string) (io.WriteCloser, error)
	KeepStatements(statements, transcriptSHA256 string) error
	OpenHostFile(ctx context.Context, path string) (lua.LValue, error)
	Loaded(kind, path string, source []byte)
	CopyOutput(to io.Writer)

	Step(ctx context.Context, work func(*lua.LState) error) error
	Say(safe string) error
	Show(state *lua.LState, values []lua.LValue)
	RestartRecords(state *lua.LState)
	Unheard() bool

	DocumentedAs(state *lua.LState, value lua.LValue) string
	Explain(state *lua.LState, value lua.LValue) string
}

// Setup is what the shell shares with its session.
type Setup struct {
	*view.View
	Console         *console.Console
	Page            prose.Page
	Manual          func() manual.Manual
	Stdout, Stderr  io.Writer
	Version, Output string
	Command         []string
	Demo            string // the words of a command line that open the same demo; "" on other evidence
	Quiet           bool
	Tables          bool // the format is the one for people
}

// Converse opens the evidence and runs what is typed, until that ends or ctx does.
func (t *Terminal) Converse(ctx context.Context) error {
	defer t.Close()
	var banner string
	err := t.Perform(ctx, func(state *lua.LState) error {
		if err := t.session.OpenEvidence(state.Context()); err != nil {
			return err
		}
		banner = t.banner(state)
		return t.session.OpenFolder(state, "shell", nil)
	})
	if err == nil {
		err = t.fileTranscript()
	}
	if err == nil {
		err = t.Open(ctx)
	}
	if err != nil {
		return err
	}
	if !t.Quiet {
		fmt.Fprint(t.Stderr, banner) // the transcript has its own heading
	}
	for err == nil || errors.Is(err, ErrInterrupted) && ctx.Err() == nil {
		var code string
		if code, err = t.Read("extlab"); err == nil {
			err = t.Obey(ctx, code)
			t.endEntry()
		}
	}
	if errors.Is(err, io.EOF) {
		err = context.Cause(ctx)
	}
	return errors.Join(err, t.endTranscript())
}

// ReadScript reads statements from a pipe.
func ReadScript(ctx context.Context, name string, in io.Reader) (source []byte, all []Statement, err error) {
	if source, err = readInput(ctx, in); err != nil {
		return nil, nil, err
	}
	script, err := vm.Decode(source)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", name, err)
	}
	all, err = Split(name, string(script))
	return source, all, err
}

// readInput reads a script from a pipe, which may never close.
func readInput(ctx context.Context, in io.Reader) ([]byte, error) {
	const longest = 256 << 10 // each statement is parsed again for each of its lines
	var source []byte
	done := make(chan error, 1)
	go func() {
		var err error
		if source, err = io.ReadAll(io.LimitReader(in, longest+1)); len(source) > longest {
			err = fault.Usagef("the input is over %s; run so long a script with `extlab run`", text.Bytes(longest))
		}
		done <- err
	}()
	select {
	case err := <-done:
		return source, err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

// banner says what was opened, and starts the transcript with the same. It
// reads only superblocks, so that the prompt comes at once.
func (t *Terminal) banner(state *lua.LState) string {
	opened := [][2]string{{"image", strings.TrimPrefix(vm.ToString(state, t.session.Opened("image")), "image ")}}
	tries := [][2]string{{"image:volumes()", "what the image holds"},
		{"text.hexdump(image:read(0, 512))", "its first sector"}}
	fs, fsFault := t.session.TryEvidence(state, "fs")
	journal, _ := t.session.TryEvidence(state, "journal")
	switch {
	case fsFault == nil:
		opened = append(opened, [2]string{"fs", vm.ToString(state, fs)})
		tries = [][2]string{{"fs:deleted()", "the deleted files"}, {`hexdump(fs:inode("/"))`, "an inode, field by field"}}
	case journal != lua.LNil:
		tries = [][2]string{{"journal:transactions()", "what it logged"},
			{"hexdump(journal:blocks():first())", "a block, field by field"}}
	default:
		t.Console.Warn("there is no fs: " + fsFault.Error())
	}
	if journal != lua.LNil {
		opened = append(opened, [2]string{"journal", vm.ToString(state, journal)})
	}
	t.startTranscript(state, opened)
	if t.Output != "" {
		opened = append(opened, [2]string{"out", "the folder " + text.Terminal(t.Output) + ", with a transcript"})
	} else {
		tries = append(tries, [2]string{".output DIR", "a folder for saved files, and a transcript of this session"})
	}
	return t.Page.Bold("extlab "+t.Version) + " has opened, read-only:\n" + t.Page.List(opened) +
		"Try:\n" + t.Page.List(append(tries, [2]string{"help()", "all the rest; Tab completes, Ctrl-D leaves"}))
}
