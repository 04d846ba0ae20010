package host

import (
	"cmp"
	"context"
	"io"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/ast"

	"extlab/host/internal/account"
	"extlab/host/internal/capturing"
	"extlab/host/internal/mount"
	"extlab/host/internal/preserve"
	"extlab/host/internal/shell"
	"extlab/host/internal/tutor"
	"extlab/internal/capture"
	"extlab/internal/text"
)

// Run runs a recipe. given holds, by name, the words that the user gave for each argument.
func Run(ctx context.Context, options Options, recipe *Recipe, given map[string][]string) error {
	return inSession(ctx, options, func(ctx context.Context, s *session, state *lua.LState) error {
		arguments, err := s.parseArguments(state, recipe, given)
		if err != nil {
			return err
		}
		if err := s.OpenEvidence(ctx); err != nil {
			return recipe.pointBeside(err, options.Image, options.Journal)
		}
		if err := s.openNamedFiles(ctx, recipe, arguments); err != nil {
			return err
		}
		s.evidenceGlobal(state, recipe.Needs)
		if err := s.openFolder(ctx, s.account(state, recipe.Name, recipe.Source)); err != nil {
			return err
		}
		if out, ok := state.G.Global.RawGetString("out").(*lua.LTable); ok && (recipe.Origin == "" || options.Trust) {
			preserve.Add(state, out, s.folder.dir, s.console.Warn)
		}
		defer s.enter(recipe, arguments)()
		_, err = s.execute(state, recipe.Name+".lua", recipe.chunk)
		return err
	})
}

// Mount serves the evidence on a folder until ctx ends or it is unmounted. Its folder deleted/ holds what a recipe
// saves, when run with the words given.
func Mount(ctx context.Context, options Options, folder string, recipe *Recipe, given map[string][]string) error {
	options.Format = "jsonl"
	return inSession(ctx, options, func(ctx context.Context, s *session, state *lua.LState) error {
		arguments, err := s.parseArguments(state, recipe, given)
		if err != nil {
			return err
		}
		if err := s.OpenEvidence(ctx); err != nil {
			return err
		}
		fs, _ := s.evidenceGlobal(state, "fs")
		setup := mount.Setup{VM: s.vm, Console: s.console, FS: fs, Spend: s.spend, OnEvidence: s.OnEvidence}
		setup.Recover = func(out lua.LValue, manifest io.Writer) error {
			s.stdout = newStdout(manifest)
			state.G.Global.RawSetString("out", out)
			// The recipe's summary would speak of files that were written.
			state.G.Global.RawSetString("note", state.NewFunction(func(*lua.LState) int { return 0 }))
			s.settings.RawSetString("output", lua.LString(folder))
			defer s.enter(recipe, arguments)()
			_, err := s.execute(state, recipe.Name+".lua", recipe.chunk)
			return cmp.Or(err, s.Settle())
		}
		return mount.Serve(state.Context(), folder, setup)
	})
}

// Eval runs a piece of Lua, and shows its value if it has one.
func Eval(ctx context.Context, options Options, code string) error {
	const name = "eval"
	parsed, err := shell.Parse(name, code, 1)
	if err != nil {
		return err
	}
	return runStatements(ctx, options, name, []byte(code), []shell.Statement{parsed})
}

func runStatements(ctx context.Context, options Options, name string, source []byte, all []shell.Statement) error {
	return inSession(ctx, options, func(ctx context.Context, s *session, state *lua.LState) error {
		if err := s.OpenEvidence(ctx); err != nil {
			return err
		}
		if err := s.openFolder(ctx, s.account(state, name, source)); err != nil {
			return err
		}
		return s.workspace().RunAll(state, all)
	})
}

// Learn runs the lesson of a path, name or number on options.Image, or on the lesson's demo if that is "".
func Learn(ctx context.Context, options Options, name string) error {
	lesson, err := tutor.Find(name)
	if err != nil {
		return err
	}
	if options.Format != "" && options.Format != "table" {
		return Usagef("a lesson is text, and has no --format %s", options.Format)
	}
	options.Image = cmp.Or(options.Image, demoPrefix+lesson.Demo)
	s, err := newSession(options)
	if err != nil {
		return err
	}
	prompted := Interactive(options) && s.stdout.terminal
	w := s.workspace()
	s.vm.UseFolder(lesson.Folders)
	return s.finish(tutor.Teach(ctx, s, w, lesson, options.Image, prompted))
}

func (s *session) execute(state *lua.LState, name string, chunk []ast.Stmt) ([]lua.LValue, error) {
	compiled, err := s.vm.Compile(name, chunk)
	if err != nil {
		return nil, err
	}
	return s.vm.Call(state.Context(), compiled)
}

// Capture saves the journal and the metadata of the evidence's volume to the output folder. It then runs a recipe
// with its output thrown away, and saves all that the recipe reads. given is as for Run.
func Capture(ctx context.Context, options Options, recipe *Recipe, given map[string][]string) error {
	folder := options.Output
	switch {
	case folder == "":
		return Usagef("capture needs -o DIR, on another disk")
	case options.Resume:
		return Usagef("a capture cannot be resumed; what it saved so far opens as it is")
	case options.At != "" || options.NoReplay:
		return Usagef("a capture serves every moment; give --at or --no-replay to the command that opens it")
	}
	options.Stdout, options.Format = io.Discard, "jsonl" // A table would not work out the keys that it does not show.
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	return inSession(ctx, options, func(ctx context.Context, s *session, state *lua.LState) error {
		arguments, err := s.parseArguments(state, recipe, given)
		if err != nil {
			return err
		}
		defer s.enter(recipe, arguments)()
		image, choice, err := s.openChosen(ctx)
		if err != nil {
			return err
		}
		c, err := capturing.Begin(ctx, capturing.Options{
			Folder: folder, Evidence: s.evidenceFiles(), Stop: stop, Progress: s.console.Progress,
			Description: capture.Description{
				Version: options.Version, Command: account.Spell(options.CommandLine), Source: text.Spell(image.Path),
			},
		})
		if err != nil {
			return err
		}
		choice.Recorder = c
		s.opened["image"] = s.env.Image(state, image, choice)
		summary, err := c.Finish(s.rehearse(ctx, state, recipe), s.console.Warnings())
		if summary != "" {
			s.console.Note(summary)
		}
		return err
	})
}

// rehearse runs a recipe on all of the volume for the sake of what it reads. Its summary is not shown.
func (s *session) rehearse(ctx context.Context, state *lua.LState, recipe *Recipe) error {
	s.settings.RawSetString("output", lua.LNil)
	s.settings.RawSetString("scope", lua.LNil)
	state.SetGlobal("note", state.NewFunction(func(*lua.LState) int { return 0 }))
	if _, err := s.TryEvidence(state, "fs"); err != nil {
		return cmp.Or(context.Cause(ctx), err)
	}
	_, err := s.execute(state, recipe.Name+".lua", recipe.chunk)
	return cmp.Or(context.Cause(ctx), err)
}
