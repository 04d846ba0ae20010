// Package outdir writes recovered files under one folder, whatever their names, and never onto the evidence.
package outdir

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"extlab/internal/oserror"
)

// ErrNotEmpty means that the folder given to Create already holds something.
var ErrNotEmpty = errors.New("is not empty")

// A Dir is an output folder, written in the background. Its methods are for one goroutine at a time.
//
// A file that the destination does not take is left out, and Close says so. Any other failure ends the work:
// nothing queued later is done, and each method but Stream returns that failure.
type Dir struct {
	ctx      context.Context
	root     handle
	names    *names
	queue    *queue
	hasher   *hasher
	earlier  *os.Root // the same folder, if an earlier run's files are in it
	overhead overhead
	closed   bool
}

// Create makes the folder at path, which must be new or empty, and must not be stored on any of the
// evidence files or devices. When ctx ends, saving stops; what was saved before is still completed.
func Create(ctx context.Context, path string, evidence []string) (*Dir, error) {
	if path == "" {
		return nil, errors.New("the output folder has no name: give one")
	}
	if err := checkEmpty(path, resolve(path)); err != nil {
		return nil, err
	}
	return open(ctx, path, evidence)
}

func open(ctx context.Context, path string, evidence []string) (*Dir, error) {
	if err := CheckPlace(path, evidence); err != nil {
		return nil, err
	}
	resolved := resolve(path)
	if err := os.MkdirAll(resolved, folderMode); err != nil {
		return nil, unusable(path, err)
	}
	rules, err := probeIn(filepath.Join(resolved, partialName))
	if err != nil {
		return nil, unusable(path, err)
	}
	root, err := openRoot(resolved)
	if err != nil {
		return nil, unusable(path, err)
	}
	d := &Dir{ctx: ctx, root: root, names: newNames(rules), queue: newQueue(newWriter(path, root)), hasher: newHasher()}
	return d, nil
}

// resolve follows links as far as path exists, so that the place checked is the place written.
func resolve(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	parent, name := filepath.Split(strings.TrimRight(filepath.FromSlash(path), string(filepath.Separator)))
	if parent == "" || name == "" {
		return filepath.Clean(path)
	}
	path = filepath.Join(resolve(parent), name)
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	return path
}

func nearestExisting(path string) string {
	for {
		if _, err := os.Stat(path); err == nil || filepath.Dir(path) == path {
			return path
		}
		path = filepath.Dir(path)
	}
}

func checkEmpty(path, resolved string) error {
	info, err := os.Stat(resolved)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return unusable(path, err)
	}
	if !info.IsDir() {
		return fmt.Errorf("the output folder %s is a file: name a new or empty folder", path)
	}
	f, err := os.Open(resolved)
	if err != nil {
		return unusable(path, err)
	}
	defer f.Close()
	switch names, err := f.Readdirnames(2); {
	case slices.ContainsFunc(names, func(name string) bool { return name != partialName }):
		return fmt.Errorf("the output folder %s %w: name a new or empty folder", path, ErrNotEmpty)
	case err != nil && !errors.Is(err, io.EOF):
		return unusable(path, err)
	}
	return nil
}

func unusable(path string, err error) error {
	return fmt.Errorf("cannot use the output folder %s: %w: choose one that you can write to", path, oserror.Cause(err))
}

// Folder makes the folder at path, a path as for Save. Close sets its mtime, unless that is zero.
func (d *Dir) Folder(path string, mtime time.Time) error {
	if err := d.stopped(); err != nil {
		return err
	}
	if err := d.overhead.spend(entryCost); err != nil {
		return err
	}
	if path = strings.TrimPrefix(path, "/"); path != "" {
		d.queue.add(job{op: makeFolder, folder: d.names.folder(strings.TrimSuffix(path, "/")), mtime: mtime})
	}
	return nil
}

// Then queues f to run once all earlier saves are complete. An error from f counts as a failed write.
// f runs on another goroutine, and must call no method of the Dir but Refused.
func (d *Dir) Then(f func() error) error {
	if err := d.failure(); err != nil {
		return err
	}
	d.queue.add(job{op: call, call: f})
	return nil
}

// Wait returns when all that is queued has been done.
func (d *Dir) Wait() error {
	if !d.closed {
		d.queue.wait()
	}
	return d.queue.failure()
}

// Close finishes what is queued and sets the folders' mtimes. Streams stay open.
// If nothing worse happened, but files were left out, its error is ErrRefused.
func (d *Dir) Close() error {
	if !d.closed {
		d.closed = true
		d.queue.close()
		if d.earlier != nil {
			_ = d.earlier.Close() // It was only read.
		}
	}
	return cmp.Or(d.queue.failure(), d.queue.writer.refusals.summary(d.queue.writer.path))
}

var errClosed = errors.New("the output folder is already closed")

func (d *Dir) failure() error {
	if d.closed {
		return errClosed
	}
	return d.queue.failure()
}

func (d *Dir) stopped() error {
	if err := d.failure(); err != nil {
		return err
	}
	return context.Cause(d.ctx)
}
