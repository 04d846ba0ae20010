// Package outdir writes recovered files under one folder, whatever their names, and never onto the evidence.
package outdir

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// A Dir is an output folder, written in the background. Its methods are for one goroutine at a time.
// Once a write has failed, nothing queued later is done, and each method but Stream returns that failure.
type Dir struct {
	ctx    context.Context
	root   handle
	names  *names
	queue  *queue
	hasher *hasher
	closed bool
}

// Create makes the folder at path, which must be new or empty, and must not be stored on any of the
// evidence files or devices. When ctx ends, saving stops; what was saved before is still completed.
func Create(ctx context.Context, path string, evidence []string) (*Dir, error) {
	if path == "" {
		return nil, errors.New("the output folder has no name: give one")
	}
	resolved := resolve(path)
	if err := checkEmpty(path, resolved); err != nil {
		return nil, err
	}
	existing := nearestExisting(resolved)
	for _, name := range evidence {
		if liesOn(existing, name) {
			return nil, fmt.Errorf("the output folder %s is stored on the evidence %s, and writing there could destroy deleted files: choose a folder on another disk", path, name)
		}
	}
	if err := os.MkdirAll(resolved, folderMode); err != nil {
		return nil, unusable(path, err)
	}
	rules, err := probe(resolved)
	if err != nil {
		return nil, unusable(path, err)
	}
	root, err := openRoot(resolved)
	if err != nil {
		return nil, unusable(path, err)
	}
	return &Dir{ctx: ctx, root: root, names: newNames(rules), queue: newQueue(newWriter(path, root)), hasher: newHasher()}, nil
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
	switch _, err := f.Readdirnames(1); {
	case err == nil:
		return fmt.Errorf("the output folder %s is not empty: name a new or empty folder", path)
	case !errors.Is(err, io.EOF):
		return unusable(path, err)
	}
	return nil
}

func unusable(path string, err error) error {
	return fmt.Errorf("cannot use the output folder %s: %w: choose one that you can write to", path, cause(err))
}

// cause drops the operation and path, which our own messages give better.
func cause(err error) error {
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		return inner.Err
	}
	return err
}

// Folder makes the folder at path, a path as for Save. Close sets its mtime, unless that is zero.
func (d *Dir) Folder(path string, mtime time.Time) error {
	if err := d.stopped(); err != nil {
		return err
	}
	if path = strings.TrimPrefix(path, "/"); path != "" {
		d.queue.add(job{op: makeFolder, folder: d.names.folder(strings.TrimSuffix(path, "/")), mtime: mtime})
	}
	return nil
}

// Then queues f to run once all earlier saves are complete. An error from f counts as a failed write.
// f runs on another goroutine, and must not call the Dir's methods.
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
func (d *Dir) Close() error {
	if !d.closed {
		d.closed = true
		d.queue.close()
	}
	return d.queue.failure()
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
