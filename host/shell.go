package host

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/prompt"
	"extlab/host/internal/vm"
	"extlab/internal/text"
)

// Interactive reports whether Shell and Learn would prompt a person. If so they handle Ctrl-C themselves.
func Interactive(options Options) bool {
	return prompt.Usable(options.Stdin, options.Stdout, options.Stderr)
}

// Shell runs what is typed at a prompt, until that ends or ctx does. Without a terminal it runs its input as a script.
func Shell(ctx context.Context, options Options) error {
	if !Interactive(options) {
		return runPiped(ctx, options)
	}
	w, err := newWorkspace(options)
	if err != nil {
		return err
	}
	t := newTerminal(w)
	defer t.close()
	var banner string
	err = t.perform(ctx, func(state *lua.LState) error {
		if err := w.openEvidence(state.Context()); err != nil {
			return err
		}
		banner = t.banner(state)
		return w.openFolder(&w.work, w.account(state, transcriptName, nil))
	})
	if err == nil {
		err = t.open(ctx)
	}
	if err != nil {
		return w.finish(err)
	}
	if !options.Quiet {
		t.tell(banner)
	}
	for err == nil || errors.Is(err, errInterrupted) && ctx.Err() == nil {
		var code string
		if code, err = t.read("extlab"); err == nil {
			err = t.obey(ctx, code)
		}
	}
	if errors.Is(err, io.EOF) {
		err = context.Cause(ctx)
	}
	return w.finish(errors.Join(err, t.keepTranscript()))
}

func runPiped(ctx context.Context, options Options) error {
	const name = "stdin"
	source, err := readInput(ctx, options.Stdin)
	if err != nil {
		return err
	}
	script, err := vm.Decode(source)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	statements, err := splitScript(name, string(script))
	if err != nil {
		return err
	}
	return runStatements(ctx, options, name, source, statements)
}

// readInput reads a script from a pipe, which may never close.
func readInput(ctx context.Context, in io.Reader) ([]byte, error) {
	const longest = 256 << 10 // each statement is parsed again for each of its lines
	var source []byte
	done := make(chan error, 1)
	go func() {
		var err error
		if source, err = io.ReadAll(io.LimitReader(in, longest+1)); len(source) > longest {
			err = Usagef("the input is over %s; run so long a script with `extlab run`", text.Bytes(longest))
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

// banner says what was opened. It reads only superblocks, so that the prompt comes at once.
func (t *terminal) banner(state *lua.LState) string {
	opened := [][2]string{{"image", strings.TrimPrefix(vm.ToString(state, t.opened["image"]), "image ")}}
	tries := [][2]string{{"image:volumes()", "what the image holds"}, {"text.hexdump(image:read(0, 512))", "its first sector"}}
	fs, fsFault := t.tryEvidence(state, "fs")
	journal, _ := t.tryEvidence(state, "journal")
	switch {
	case fsFault == nil:
		opened = append(opened, [2]string{"fs", vm.ToString(state, fs)})
		tries = [][2]string{{"fs:deleted()", "the deleted files"}, {`hexdump(fs:inode("/"))`, "an inode, field by field"}}
	case journal != lua.LNil:
		tries = [][2]string{{"journal:transactions()", "what it logged"}, {"hexdump(journal:blocks():first())", "a block, field by field"}}
	default:
		t.console.Warn("there is no fs: " + fsFault.Error())
	}
	if journal != lua.LNil {
		opened = append(opened, [2]string{"journal", vm.ToString(state, journal)})
	}
	if t.options.Output != "" {
		opened = append(opened, [2]string{"out", "the folder " + text.Terminal(t.options.Output)})
	}
	return t.page.Bold("extlab "+t.options.Version) + " has opened, read-only:\n" + t.page.List(opened) +
		"Try:\n" + t.page.List(append(tries, [2]string{"help()", "all the rest; Tab completes, Ctrl-D leaves"}))
}

// tryEvidence opens fs or journal, and returns a fault instead of raising it.
func (s *session) tryEvidence(state *lua.LState, name string) (lua.LValue, error) {
	found := lua.LNil
	_, err := s.vm.Call(state.Context(), state.NewFunction(func(state *lua.LState) int {
		found, _ = s.evidenceGlobal(state, name)
		return 0
	}))
	return found, err
}

const transcriptName = "shell"

// keepTranscript puts all that was run beside what it wrote, as run.json has no recipe to name.
func (t *terminal) keepTranscript() error {
	if t.folder == nil {
		return nil
	}
	_, release := t.work.follow(context.Background())
	defer release()
	var transcript strings.Builder
	for _, code := range t.inputs {
		transcript.WriteString(code + "\n")
	}
	saved, err := t.folder.dir.SaveBytes(transcriptName+".txt", []byte(transcript.String()), time.Time{})
	t.folder.run.Recipe.SHA256 = saved.SHA256
	return err
}
