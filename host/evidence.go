package host

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings"
	"extlab/host/internal/demo"
	"extlab/host/internal/fault"
	"extlab/host/internal/outdir"
	"extlab/host/internal/running"
	"extlab/host/internal/vm"
	"extlab/internal/capture"
	"extlab/internal/mounts"
	"extlab/internal/text"
	"extlab/parsers/disk"
	"extlab/parsers/past"
)

const (
	demoPrefix = "demo:"

	// Without --max-output, content may come to this many times the image, plus outputFloor.
	outputFactor = 64
	outputFloor  = 1 << 30
)

// openImage opens a file, a device or a demo, for as long as the session lasts.
func (s *session) openImage(ctx context.Context, path string) (*disk.Image, error) {
	return s.openImageWith(ctx, path, disk.Options{})
}

func (s *session) openImageWith(ctx context.Context, path string, options disk.Options) (*disk.Image, error) {
	options.Warn, options.Progress, options.AllowOutside = s.console.Warn, s.console.Progress, s.options.AllowOutside
	err := s.offerPassphrases(ctx, &options)
	if err != nil {
		return nil, err
	}
	var image *disk.Image
	if name, isDemo := strings.CutPrefix(path, demoPrefix); !isDemo {
		image, err = disk.Open(ctx, path, options)
	} else if data, ok := demoBytes(name); ok {
		image, err = disk.FromBytes(ctx, path, data, options)
	} else {
		err = fmt.Errorf("there is no %s; the demos are %s%s", path, demoPrefix, strings.Join(demo.Names(), ", "+demoPrefix))
	}
	if err == nil {
		s.images = append(s.images, image)
	}
	return image, err
}

// demoBytes returns a demo's volume, or for NAME-journal its journal device.
func demoBytes(name string) ([]byte, bool) {
	if volume, isJournal := strings.CutSuffix(name, "-journal"); isJournal {
		return demo.Journal(volume)
	}
	return demo.Image(name)
}

// OpenEvidence opens the image and any journal. What is inside them is opened when a script asks for it.
func (s *session) OpenEvidence(ctx context.Context) error {
	image, choice, err := s.openChosen(ctx)
	if err == nil {
		s.opened["image"] = s.env.Image(s.vm.L, image, choice)
	}
	return err
}

// openChosen opens the evidence, and returns it with what the user chose within it.
func (s *session) openChosen(ctx context.Context) (*disk.Image, bindings.Choice, error) {
	o := s.options
	choice := bindings.Choice{Volume: o.Volume, Offset: o.Offset, Options: past.Options{NoReplay: o.NoReplay}}
	if o.Resume && o.Output == "" {
		return nil, choice, Usagef("--resume needs -o with the folder to go on in")
	}
	image, err := s.openNamed(ctx)
	if err != nil {
		return nil, choice, err
	}
	if o.Offset != nil && o.Volume == 0 {
		_, _ = image.VolumeAt(*o.Offset) // Any passphrase is asked for now; a fault shows when the volume is wanted.
	}
	if s.budget = o.MaxOutput; s.budget == 0 {
		s.budget = outputFloor + outputFactor*min(image.Size, 1<<55)
	}
	journal, deletions := companions(image)
	choice.Deletions = map[*disk.Volume]mounts.Deletions{image.Volumes()[0]: deletions}
	if journal = cmp.Or(o.Journal, journal); journal != "" {
		choice.Journal, err = s.openImage(ctx, journal)
	}
	return image, choice, err
}

// openNamed opens IMAGE, or with --mounted the device that holds it.
func (s *session) openNamed(ctx context.Context) (*disk.Image, error) {
	o, path := s.options, s.options.Image
	if o.Mounted {
		target, err := s.locate()
		if err != nil {
			return nil, err
		}
		if path = target.Device; target.Path != "/" {
			s.settings.RawSetString("scope", lua.LString(target.Path))
		}
	}
	request := running.Request{Words: o.CommandLine, Image: o.Image, Output: o.Output, Mounted: o.Mounted}
	image, err := s.openImageWith(ctx, path, disk.Options{Members: o.Members, Map: o.Map})
	if err != nil && !strings.HasPrefix(path, demoPrefix) {
		return nil, running.Advise(mounts.Host, request, path, err)
	}
	// A mounted volume is read at length as soon as it is opened, and its owner has no time to lose.
	if err == nil && o.Output != "" && len(image.Mounts()) > 0 {
		err = outdir.CheckPlace(o.Output, image.Files)
	}
	return image, err
}

// locate finds the place that IMAGE names under --mounted.
func (s *session) locate() (running.Target, error) {
	if path := s.options.Image; path == "" || strings.HasPrefix(path, demoPrefix) {
		return running.Target{}, Usagef("--mounted takes a path on this machine, such as the folder that was deleted")
	}
	return running.Locate(mounts.Host, s.options.Image)
}

// companions returns what comes with a demo or a capture: the name of its external journal, if it
// has one, and the deletions that a running Linux knew of.
func companions(image *disk.Image) (journal string, deletions mounts.Deletions) {
	if name, isDemo := strings.CutPrefix(image.Path, demoPrefix); isDemo {
		if _, has := demo.Journal(name); has {
			journal = image.Path + "-journal"
		}
		return journal, deletions
	}
	if image.Layers[0] != "capture" || filepath.Base(image.Files[0]) != capture.Volume+capture.ImageSuffix {
		return "", deletions
	}
	folder := filepath.Dir(image.Files[0])
	if about, _ := capture.Describe(folder); about != nil { // Opening the image has checked it.
		if deletions = about.Deletions; about.Find(capture.Journal) != nil {
			journal = filepath.Join(folder, capture.Journal+capture.ImageSuffix)
		}
	}
	return journal, deletions
}

// evidenceGlobal returns image, fs or journal, opening it on first use. It raises what goes wrong.
func (s *session) evidenceGlobal(state *lua.LState, name string) (value lua.LValue, known bool) {
	if value, known = s.opened[name]; known || s.opened["image"] == nil {
		return value, known
	}
	switch name {
	case "fs":
		value = s.openFS(state)
	case "journal":
		if value = vm.CallMethod(state, vm.CallMethod(state, s.opened["image"], "volume"), "journal"); value == lua.LNil {
			fs, _ := s.evidenceGlobal(state, "fs")
			value = state.GetField(fs, "journal")
		}
	default:
		return nil, false
	}
	s.opened[name] = value
	return value, true
}

func (s *session) openFS(state *lua.LState) lua.LValue {
	fs := vm.CallMethod(state, vm.CallMethod(state, s.opened["image"], "volume"), "open")
	if s.options.At == "" {
		return fs
	}
	var moment lua.LValue = lua.LString(s.options.At)
	// Epoch seconds would pass for a sequence number; @SECONDS says which is meant.
	if sequence, err := strconv.ParseUint(text.Ungroup(s.options.At), 10, 32); err == nil {
		moment = lua.LNumber(sequence)
	}
	results, err := s.vm.Call(state.Context(), state.GetField(fs, "at").(*lua.LFunction), fs, moment)
	if err != nil {
		fault.Halt(state, fmt.Errorf("--at %s: %w", s.options.At, err))
	}
	return results[0]
}

// spend takes content from what may be written. A damaged inode can claim any size.
func (s *session) spend(size int64) error {
	if size > s.budget {
		return fmt.Errorf("%s would pass the limit on output; --max-output allows more", text.Bytes(size))
	}
	s.budget -= size
	return nil
}

// TryEvidence opens fs or journal, and returns a fault instead of raising it.
func (s *session) TryEvidence(state *lua.LState, name string) (lua.LValue, error) {
	found := lua.LNil
	_, err := s.vm.Call(state.Context(), state.NewFunction(func(state *lua.LState) int {
		found, _ = s.evidenceGlobal(state, name)
		return 0
	}))
	return found, err
}

// Opened returns image, fs or journal if that is open already, and otherwise nil.
func (s *session) Opened(name string) lua.LValue { return s.opened[name] }

// OpenDemo returns the file system of a demo.
func (s *session) OpenDemo(state *lua.LState, name string) (lua.LValue, error) {
	image, err := s.openImage(state.Context(), demoPrefix+name)
	if err != nil {
		return nil, err
	}
	return vm.CallMethod(state, vm.CallMethod(state, s.env.Image(state, image, bindings.Choice{}), "volume"), "open"), nil
}

// OnEvidence reports whether writing to a path would alter the evidence.
func (s *session) OnEvidence(path string) bool { return outdir.OnEvidence(path, s.evidenceFiles()) }

func (s *session) evidenceFiles() (files []string) {
	for _, image := range s.images {
		files = append(files, image.Files...)
	}
	return files
}
