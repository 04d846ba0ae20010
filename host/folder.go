package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings"
	"extlab/host/internal/account"
	"extlab/host/internal/fault"
	"extlab/host/internal/outdir"
	"extlab/host/internal/record"
	"extlab/internal/text"
)

// folder is the output folder of -o, with its manifest and its account of the run.
type folder struct {
	dir      *outdir.Dir
	manifest *outdir.Stream
	account  *outdir.Stream
	run      account.Run
	// unhashed is the file that was saved last, if the next record is to get its SHA-256.
	unhashed *outdir.Saved
}

// outMembers documents the object that scripts know as out.
var outMembers = []bindings.Member{
	{
		Name: "save", Arguments: "(path, bytes|content, mtime?, hash_later?)", Type: "string, string",
		Doc: "Writes a file below the folder, and returns the name that it got there and its SHA-256. A name that is unsafe or taken is changed. " +
			"It returns nil, after a warning, for content that cannot be read, would pass `--max-output` " +
			"or is too large for the destination. " +
			"A recipe must `emit` a record with these two as `output` and `sha256`, for the manifest. " +
			"In the shell and in `eval`, a file for which none is emitted gets a line of its own. " +
			"With `hash_later` it may return no SHA-256, which is quicker for many small files. " +
			"The very next record must then have this `output`, and its `sha256` is filled in as it is written.",
	},
	{Name: "folder", Arguments: "(path, mtime?)", Doc: "Makes a folder below the folder."},
}

// overheadFloor is what the manifest and the number of files may take beyond --max-output, so that a small
// limit on content does not stop a listing.
const overheadFloor = 64 << 20

// account begins the account of running some Lua on the evidence that is open.
func (s *session) account(state *lua.LState, name string, source []byte) account.Run {
	run := account.Begin(s.options.Version, s.options.CommandLine, name, source)
	run.Loaded = s.inputs.Files()
	for _, image := range s.images {
		run.AddImage(image)
		for _, member := range image.Members {
			run.AddImage(member)
		}
	}
	if fs, open := s.opened["fs"]; open {
		run.SetVolume(state, fs)
	}
	return run
}

// Loaded notes for run.json that Lua was read from a file.
func (s *session) Loaded(kind, path string, source []byte) { s.inputs.Add(kind, path, source) }

// openFolder creates the output folder, if one was asked for, once all the evidence is open.
func (s *session) openFolder(ctx context.Context, run account.Run) error {
	if s.options.Output == "" {
		return nil
	}
	dir, err := s.createOrResume(ctx, &run)
	if err != nil {
		return err
	}
	dir.LimitOverhead(overheadFloor + min(s.budget, 1<<62))
	dir.OnRefusal(func(err error) { s.console.Warn(err.Error()) })
	f := &folder{dir: dir, run: run}
	// The account comes first, since --resume knows a folder by it.
	if f.account, err = dir.StreamFrom(account.File, run.Encode()); err == nil {
		f.manifest, err = dir.Stream("manifest.jsonl")
	}
	if err != nil {
		return cmp.Or(err, dir.Close())
	}
	s.folder, s.stdout.pipe.optional = f, true
	s.vm.L.G.Global.RawSetString("out", s.outObject())
	return nil
}

func (s *session) createOrResume(ctx context.Context, run *account.Run) (*outdir.Dir, error) {
	path, changing := s.options.Output, len(s.images) > 0 && len(s.images[0].Mounts()) > 0
	earlier, err := account.Earlier(path)
	if !s.options.Resume || earlier == nil && err == nil {
		dir, err := outdir.Create(ctx, path, s.evidenceFiles())
		if errors.Is(err, outdir.ErrNotEmpty) && earlier != nil && earlier.Unfinished() && !changing &&
			run.Resume(earlier) == nil {
			err = fmt.Errorf("%w, or add --resume to finish the run that was stopped there", err)
		}
		return dir, err
	}
	if changing {
		err = errors.New("a mounted volume changes, and the files there may be the last good copies")
	} else if err == nil {
		err = run.Resume(earlier)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot resume in %s: %w; name a new or empty folder", path, err)
	}
	return outdir.Resume(ctx, path, s.evidenceFiles())
}

// amend clears output and sha256 in a record whose file the destination has refused meanwhile.
// It is for the goroutine that does the output. The row ends with a value for each column.
func (f *folder) amend(columns []string, row []record.Value) []record.Value {
	values := row[len(row)-len(columns):]
	if at := slices.Index(columns, "output"); at >= 0 && f.dir.Refused(values[at].AsText()) {
		values[at] = record.Null()
		if at = slices.Index(columns, "sha256"); at >= 0 {
			values[at] = record.Null()
		}
	}
	return row
}

// addHash sets sha256 in the record of a file that was hashed later. It is for the same goroutine and rows as amend.
func addHash(columns []string, row []record.Value, saved *outdir.Saved) {
	values := row[len(row)-len(columns):]
	output, sum := slices.Index(columns, "output"), slices.Index(columns, "sha256")
	if saved != nil && output >= 0 && sum >= 0 && values[output].AsText() == saved.Output {
		values[sum] = record.Text(saved.SHA256)
	}
}

// OpenFolder is openFolder for a prompt, where the folder outlasts each statement.
func (s *session) OpenFolder(state *lua.LState, name string, source []byte) error {
	if s.options.Resume {
		return Usagef("what is typed at a prompt cannot be resumed; leave out --resume")
	}
	return s.openFolder(&s.work, s.account(state, name, source))
}

// finish completes the files that were queued, then their records, and says in run.json how the run ended.
func (f *folder) finish(outcome error, flush func() error) error {
	written := f.dir.Close()
	if !errors.Is(written, outdir.ErrRefused) {
		outcome = cmp.Or(written, outcome) // A failed write is the cause of whatever the script then reported.
	}
	outcome = cmp.Or(outcome, flush(), f.manifest.Close(), written)
	f.run.End(outcome)
	return cmp.Or(outcome, f.account.Rewrite(f.run.Encode()), f.account.Close())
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
		saved, err = s.save(path, source, mtime, lua.LVAsBool(state.Get(5)))
		if errors.Is(err, outdir.ErrRefused) {
			return 0 // The folder has given the warning.
		}
		if !errors.Is(err, outdir.ErrRead) {
			fault.Halt(state, err)
		}
	}
	if err != nil {
		s.console.Warn(fmt.Sprintf("%s was not written: %v", text.Terminal(path), err))
		return 0
	}
	s.unlisted.add(saved, source.Size())
	state.Push(lua.LString(saved.Output))
	if saved.SHA256 == "" {
		return 1
	}
	state.Push(lua.LString(saved.SHA256))
	return 2
}

// save leaves SHA256 empty if the next record will get it. It cannot do so where Lua gets to see the records, as in
// a recipe that another has called, or where a file may go without one, as at a prompt.
func (s *session) save(path string, source outdir.Source, mtime time.Time, hashLater bool) (outdir.Saved, error) {
	if !hashLater || s.collector != nil || s.unlisted != nil {
		return s.folder.dir.Save(path, source, mtime)
	}
	saved, err := s.folder.dir.SaveAndHashLater(path, source, mtime)
	if err != nil {
		return outdir.Saved{}, err
	}
	s.folder.unhashed = saved
	return outdir.Saved{Output: saved.Output}, nil
}

// solid is content without holes.
type solid struct{ *strings.Reader }

func (s solid) NextData(offset int64) (start, end int64) { return min(offset, s.Size()), s.Size() }

func (s *session) luaFolder(state *lua.LState) int {
	fault.Halt(state, s.folder.dir.Folder(pathAndTime(state, 3)))
	return 0
}
