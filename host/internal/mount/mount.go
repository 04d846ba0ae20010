// Package mount serves a volume through FUSE, read-only: its files now, the deleted ones, and those of each moment.
//
// The tree is made of nodes, which know nothing of FUSE. A past.Volume is for one goroutine at a time, so they are
// only ever used under the tree's lock.
package mount

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings"
	"extlab/host/internal/console"
	"extlab/host/internal/vm"
	"extlab/internal/text"
)

// Setup is what a mount needs of its session.
type Setup struct {
	VM      *vm.VM
	Console *console.Console
	// FS is the global fs.
	FS lua.LValue
	// Recover runs the recipe of `recover` on a stand-in for out, and writes its records to manifest as JSON Lines.
	Recover func(out lua.LValue, manifest io.Writer) error
	// Spend takes a file's size from the limit on output.
	Spend      func(size int64) error
	OnEvidence func(path string) bool
}

// A server is a mounted tree.
type server interface {
	// Wait returns once the tree is no longer mounted.
	Wait()
	unmount() error
}

// Serve mounts the volume on a folder, until ctx ends or someone unmounts it.
func Serve(ctx context.Context, folder string, setup Setup) error {
	created, err := prepare(folder, setup.OnEvidence)
	if err != nil {
		return err
	}
	if created {
		defer os.Remove(folder)
	}
	t := newTree(ctx, setup, bindings.VolumeOf(setup.FS))
	defer t.close()
	mounted, err := start(folder, t)
	if err != nil {
		return fmt.Errorf("cannot mount on %s: %w; `extlab extract` copies files out without FUSE", folder, err)
	}
	setup.Console.Note(fmt.Sprintf("Mounted read-only on %s, with now/, deleted/ and at/SEQUENCE/. Ctrl-C unmounts it.",
		text.Message(folder)))
	gone := make(chan struct{})
	go func() {
		mounted.Wait()
		close(gone)
	}()
	select {
	case <-gone:
	case <-ctx.Done():
		if err := mounted.unmount(); err != nil {
			return fmt.Errorf("cannot unmount %s: %w; use umount", folder, err)
		}
	}
	return nil
}

// prepare checks that a folder is empty, and makes it if it is not there.
func prepare(folder string, onEvidence func(string) bool) (created bool, err error) {
	entries, err := os.ReadDir(folder)
	switch {
	case err == nil && len(entries) > 0:
		return false, fmt.Errorf("%s is not empty, and a mount would hide its files: name a new or empty folder", folder)
	case err == nil:
		return false, nil
	case isAbandoned(err):
		return false, fmt.Errorf("%s has a mount whose program has ended: remove that with `%s %[1]s`", folder, unmounter)
	case !errors.Is(err, fs.ErrNotExist):
	case onEvidence(folder):
		return false, fmt.Errorf("making the folder %s would write to the evidence: choose one on another disk", folder)
	default:
		if err = os.Mkdir(folder, 0o755); err == nil {
			return true, nil
		}
	}
	return false, fmt.Errorf("cannot mount on %s: %w: name a new or empty folder", folder, errors.Unwrap(err))
}
