package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings"
	"extlab/host/internal/fault"
	"extlab/host/internal/outdir"
	"extlab/internal/text"
)

// folder is the output folder of -o, with its manifest and its account of the run.
type folder struct {
	dir      *outdir.Dir
	manifest *outdir.Stream
	account  *outdir.Stream
	run      runAccount
}

// outMembers documents the object that scripts know as out.
var outMembers = []bindings.Member{
	{
		Name: "save", Arguments: "(path, bytes|content, mtime?)", Type: "string, string",
		Doc: "Writes a file below the folder, and returns the name that it got there and its SHA-256. A name that is unsafe or taken is changed. " +
			"It returns nil, after a warning, for content that cannot be read or would pass `--max-output`. " +
			"The manifest holds only what is emitted, so `emit` a record with these two as `output` and `sha256`.",
	},
	{Name: "folder", Arguments: "(path, mtime?)", Doc: "Makes a folder below the folder."},
}

// openFolder creates the output folder, if one was asked for, once all the evidence is open.
func (s *session) openFolder(ctx context.Context, run runAccount) error {
	if s.options.Output == "" {
		return nil
	}
	dir, err := outdir.Create(ctx, s.options.Output, s.evidenceFiles())
	if err != nil {
		return err
	}
	f := &folder{dir: dir, run: run}
	if f.manifest, err = dir.Stream("manifest.jsonl"); err == nil {
		if f.account, err = dir.Stream("run.json"); err == nil {
			err = f.account.Rewrite(f.run.encode())
		}
	}
	if err != nil {
		return cmp.Or(err, dir.Close())
	}
	s.folder, s.stdout.pipe.optional = f, true
	s.vm.L.G.Global.RawSetString("out", s.outObject())
	return nil
}

// OpenFolder is openFolder for a prompt, where the folder outlasts each statement.
func (s *session) OpenFolder(state *lua.LState, name string, source []byte) error {
	return s.openFolder(&s.work, s.account(state, name, source))
}

// KeepTranscript puts what was typed beside what it wrote, as run.json has no recipe to name.
func (s *session) KeepTranscript(name, transcript string) error {
	if s.folder == nil {
		return nil
	}
	_, release := s.work.follow(context.Background())
	defer release()
	saved, err := s.folder.dir.SaveBytes(name, []byte(transcript), time.Time{})
	s.folder.run.Recipe.SHA256 = saved.SHA256
	return err
}

// finish completes the files that were queued, then their records, and says in run.json how the run ended.
func (f *folder) finish(outcome error, flush func() error) error {
	// A failed write is the cause of whatever the script then reported.
	outcome = cmp.Or(f.dir.Close(), outcome)
	outcome = cmp.Or(outcome, flush(), f.manifest.Close())
	f.run.end(outcome)
	return cmp.Or(outcome, f.account.Rewrite(f.run.encode()), f.account.Close())
}

func (s *session) outObject() lua.LValue {
	state := s.vm.L
	out := state.SetFuncs(state.NewTable(), map[string]lua.LGFunction{"save": s.luaSave, "folder": s.luaFolder})
	out.Metatable = state.SetFuncs(state.NewTable(), map[string]lua.LGFunction{
		"__index": func(state *lua.LState) int {
			state.RaiseError("out has no field %q; it has save, folder", state.Get(2).String())
			return 0
		},
	})
	return out
}

func pathAndTime(state *lua.LState, timeAt int) (string, time.Time) {
	if _, isOut := state.Get(1).(*lua.LTable); !isOut {
		state.RaiseError("call it with a colon, as in out:save(path, bytes)")
	}
	mtime, ok := bindings.TimeOf(state.Get(timeAt))
	if !ok && state.Get(timeAt) != lua.LNil {
		state.ArgError(timeAt, "a time expected")
	}
	return state.CheckString(2), mtime
}

func (s *session) luaSave(state *lua.LState) int {
	path, mtime := pathAndTime(state, 4)
	var source outdir.Source = bindings.StreamOf(state.Get(3))
	if source == nil {
		source = solid{strings.NewReader(state.CheckString(3))}
	}
	var saved outdir.Saved
	err := s.spend(source.Size())
	if err == nil {
		if saved, err = s.folder.dir.Save(path, source, mtime); !errors.Is(err, outdir.ErrRead) {
			fault.Halt(state, err)
		}
	}
	if err != nil {
		s.console.Warn(fmt.Sprintf("%s was not written: %v", text.Terminal(path), err))
		return 0
	}
	state.Push(lua.LString(saved.Output))
	state.Push(lua.LString(saved.SHA256))
	return 2
}

// solid is content without holes.
type solid struct{ *strings.Reader }

func (s solid) NextData(offset int64) (start, end int64) { return min(offset, s.Size()), s.Size() }

func (s *session) luaFolder(state *lua.LState) int {
	fault.Halt(state, s.folder.dir.Folder(pathAndTime(state, 3)))
	return 0
}
