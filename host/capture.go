package host

import (
	"cmp"
	"context"
	"io"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/account"
	"extlab/host/internal/capturing"
	"extlab/internal/capture"
	"extlab/internal/text"
)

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
