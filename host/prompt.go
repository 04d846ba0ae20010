package host

import (
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/library"
	"extlab/host/internal/outdir"
	"extlab/host/internal/prompt"
	"extlab/host/internal/record"
	"extlab/host/internal/shell"
	"extlab/internal/text"
)

// Interactive reports whether Shell and Learn would prompt a person. If so they handle Ctrl-C themselves.
func Interactive(options Options) bool {
	return prompt.Usable(options.Stdin, options.Stdout, options.Stderr)
}

// Shell runs what is typed at a prompt, until that ends or ctx does. Without a terminal it runs its input as a script.
func Shell(ctx context.Context, options Options) error {
	if !Interactive(options) {
		const name = "stdin"
		source, statements, err := shell.ReadScript(ctx, name, options.Stdin)
		if err != nil {
			return err
		}
		return runStatements(ctx, options, name, source, statements)
	}
	s, err := newSession(options)
	if err != nil {
		return err
	}
	return s.finish(shell.NewTerminal(s.workspace()).Converse(ctx))
}

func (s *session) workspace() *shell.Workspace {
	o := s.options
	s.unlisted = unlisted{}
	s.vm.UseFolder(library.Shared())
	return shell.NewWorkspace(s, shell.Setup{
		View: s.view, Console: s.console, Page: s.page(), Manual: api, Stdout: o.Stdout, Stderr: o.Stderr,
		Version: o.Version, Command: o.CommandLine, Output: o.Output, Quiet: o.Quiet, Tables: o.Format == "table",
		Demo: o.demoWords(),
	})
}

// demoWords returns the words that open the same evidence, if that is built in and so is there for anyone.
func (o Options) demoWords() string {
	if !strings.HasPrefix(o.Image, "demo:") || o.Journal != "" && !strings.HasPrefix(o.Journal, "demo:") {
		return ""
	}
	words := o.Image
	if o.Journal != "" {
		words += " --journal " + o.Journal
	}
	if o.At != "" {
		words += " --at " + text.ShellWord(o.At)
	}
	if o.NoReplay {
		words += " --no-replay"
	}
	return words
}

// Step does the work of one statement at a prompt, within --timeout, and writes out all that it printed.
func (s *session) Step(ctx context.Context, work func(*lua.LState) error) error {
	ctx, stop := s.limit(ctx)
	defer stop()
	s.console.Forget()
	defer s.console.Flush()
	err := s.do(ctx, work)
	if s.midLine && s.stdout.terminal { // the prompt would erase that line
		err = cmp.Or(err, s.Say("\n"))
	}
	return cmp.Or(err, s.listSaved(), s.Settle())
}

// Unheard reports whether output has nowhere left to go: its reader has gone, and there is no folder.
func (s *session) Unheard() bool { return s.stdout.closedEarly() && s.folder == nil }

// CopyOutput sends a copy of standard output, the warnings and the notes to a transcript.
func (s *session) CopyOutput(to io.Writer) {
	s.stdout.pipe.Writer = io.MultiWriter(to, s.stdout.pipe.Writer)
	s.console.CopyTo(to)
}

// SetOutput does for a prompt that is running what -o does at the start.
func (s *session) SetOutput(state *lua.LState, path string) error {
	s.options.Output = path
	if err := s.OpenFolder(state, "shell", nil); err != nil {
		s.options.Output = ""
		return err
	}
	s.settings.RawSetString("output", lua.LString(path))
	if sh := s.records.shape; sh != nil && sh.declared { // so that its records go to the manifest too
		return s.reshape(sh.afresh())
	}
	return nil
}

// FolderFile creates a file at the top of the output folder.
func (s *session) FolderFile(name string) (io.WriteCloser, error) { return s.folder.dir.Stream(name) }

// KeepStatements puts what was typed beside what it wrote, as run.json has no recipe to name.
func (s *session) KeepStatements(statements, transcriptSHA256 string) error {
	if s.folder == nil {
		return nil
	}
	_, release := s.work.follow(context.Background())
	defer release()
	saved, err := s.folder.dir.SaveBytes("shell.txt", []byte(statements), time.Time{})
	s.folder.run.Recipe.SHA256, s.folder.run.Transcript = saved.SHA256, transcriptSHA256
	return err
}

// unlisted is the files that were saved by hand and have no line in the manifest yet, by their names in the folder.
type unlisted map[string]savedFile

type savedFile struct {
	outdir.Saved
	order int
	size  int64
	when  time.Time
}

var savedColumns = []string{"output", "sha256", "size", "saved"}

func (u unlisted) add(saved outdir.Saved, size int64) {
	if u != nil {
		u[saved.Output] = savedFile{saved, len(u), size, time.Now()}
	}
}

// listedBy takes off a file that the record being emitted names.
func (u unlisted) listedBy(state *lua.LState, sh *shape) {
	if len(u) == 0 {
		return
	}
	if column := slices.Index(sh.columns, "output"); column >= 0 {
		delete(u, lua.LVAsString(sh.field(state, column)))
	}
}

// listSaved gives each such file a line of its own.
func (s *session) listSaved() error {
	if len(s.unlisted) == 0 {
		return nil
	}
	files := slices.SortedFunc(maps.Values(s.unlisted), func(a, b savedFile) int {
		return cmp.Or(a.when.Compare(b.when), a.order-b.order)
	})
	clear(s.unlisted)
	_, release := s.work.follow(context.Background()) // what an interrupted statement saved is there all the same
	defer release()
	options := record.Options{Columns: savedColumns, Zone: s.options.Zone}
	manifest, err := record.NewWriter(s.folder.manifest, "jsonl", options)
	if err != nil {
		return err
	}
	return s.inOrder(func() error {
		err := s.records.flush()
		for _, f := range files {
			row := []record.Value{record.Text(f.Output), record.Text(f.SHA256), record.Int(f.size), record.Time(f.when)}
			err = cmp.Or(err, manifest.Write(s.folder.amend(savedColumns, row)))
		}
		return errors.Join(err, manifest.Flush())
	})
}
