package outdir

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"time"

	"extlab/internal/oserror"
)

const (
	fileMode   = 0o644
	folderMode = 0o755
	maxOpen    = 128 // folders kept open between files

	// partialName is what a file is called, at the top of the folder, until it is complete. So no kill leaves
	// half a file under a real name.
	partialName = ".extlab-partial"
)

type operation uint8

const (
	beginFile operation = iota
	writeChunk
	endFile
	abandonFile
	makeFolder
	call
)

type job struct {
	op     operation
	folder *folder
	name   string
	data   []byte
	offset int64   // for endFile, the size
	sum    *string // for writeChunk, if set: where the SHA-256 of data goes
	mtime  time.Time
	call   func() error
}

// A writer does jobs on the disk. It names everything relative to an open folder, so no path can lead it astray.
type writer struct {
	path   string // as the user gave it, for messages
	root   handle
	open   map[*folder]handle
	made   map[*folder]bool
	mtimes map[*folder]time.Time
	file   partialFile

	resuming bool // what is there already is an earlier run's
	refusals refusals
}

// A partialFile is the one file that is being written.
type partialFile struct {
	file
	root             handle
	folder           *folder
	name             string
	end              int64
	unfinished, open bool
}

func newWriter(path string, root handle) *writer {
	return &writer{path: path, root: root, open: map[*folder]handle{}, made: map[*folder]bool{}, mtimes: map[*folder]time.Time{}}
}

func (w *writer) do(j *job) (err error) {
	if j.sum != nil {
		*j.sum = hashOf(j.data)
	}
	switch {
	case j.op == call:
		return j.call()
	case j.op == makeFolder:
		w.makeFolder(j.folder, j.mtime)
	case j.op == beginFile:
		return w.begin(j.folder, j.name)
	case !w.file.unfinished: // It was refused.
	case j.op == writeChunk:
		err = w.file.write(j.data, j.offset)
	case j.op == endFile:
		err = w.finish(j.offset, j.mtime)
	case j.op == abandonFile:
		w.file.abandon()
	}
	if err != nil {
		w.file.abandon()
		w.refusals.add(w.path, w.file.folder.join(w.file.name), err)
	}
	return nil
}

func writeFailure(path string, err error) error {
	return fmt.Errorf("cannot write %s: %w: make room there, or choose another output folder", path, oserror.Cause(err))
}

func (w *writer) makeFolder(f *folder, mtime time.Time) {
	if _, err := w.enter(f); err != nil {
		w.refusals.add(w.path, f.path, err)
	} else if !mtime.IsZero() {
		w.mtimes[f] = mtime
	}
}

// begin starts a file. If even an empty one cannot be made, then no other file would fare better.
func (w *writer) begin(f *folder, name string) (err error) {
	w.file.abandon() // in case a Source panicked and its caller went on
	w.file = partialFile{root: w.root, folder: f, name: name}
	if w.file.file, err = w.root.create(partialName); err != nil {
		return writeFailure(filepath.Join(w.path, f.join(name)), err)
	}
	w.file.unfinished, w.file.open = true, true
	return nil
}

// finish completes the file, and only then gives it its name.
func (w *writer) finish(size int64, mtime time.Time) error {
	if err := w.file.complete(size, mtime); err != nil {
		return err
	}
	parent, err := w.enter(w.file.folder)
	if err != nil {
		return err
	}
	if w.resuming {
		err = w.root.move(partialName, parent, w.file.name)
	} else {
		err = w.root.moveToNew(partialName, parent, w.file.name)
	}
	w.file.unfinished = err != nil
	return err
}

// checkAndMove is moveToNew where the system cannot do that in one step.
func (h handle) checkAndMove(name string, to handle, newName string) error {
	if to.has(newName) {
		return fs.ErrExist
	}
	return h.move(name, to, newName)
}

// enter opens f, making it first if need be. The handle is good until the next call.
func (w *writer) enter(f *folder) (handle, error) {
	if f.parent == nil {
		return w.root, nil
	}
	if h, ok := w.open[f]; ok {
		return h, nil
	}
	parent, err := w.enter(f.parent)
	if err == nil && !w.made[f] {
		if err = parent.mkdir(f.name); w.resuming && errors.Is(err, fs.ErrExist) {
			err = nil
		}
	}
	if err != nil {
		return parent, err
	}
	w.made[f] = true
	h, err := parent.open(f.name)
	if err != nil {
		return h, err
	}
	if len(w.open) >= maxOpen {
		w.closeFolders()
	}
	w.open[f] = h
	return h, nil
}

func (w *writer) closeFolders() {
	for _, h := range w.open {
		h.close()
	}
	clear(w.open)
}

// close sets folders' times last, since writing a file changes its folder's.
func (w *writer) close() {
	w.file.abandon()
	for f, mtime := range w.mtimes {
		if parent, err := w.enter(f.parent); err == nil {
			parent.setTime(f.name, mtime)
		}
	}
	w.closeFolders()
	w.root.close()
}

func (p *partialFile) write(data []byte, offset int64) error {
	if offset > p.end {
		p.allowHoles()
	}
	p.end = offset + int64(len(data))
	return p.writeAt(data, offset)
}

func (p *partialFile) complete(size int64, mtime time.Time) error {
	if size > p.end {
		p.allowHoles()
		if err := p.truncate(size); err != nil {
			return err
		}
	}
	p.open = false
	if err := p.close(); err != nil {
		return err
	}
	if !mtime.IsZero() {
		p.root.setTime(partialName, mtime)
	}
	return nil
}

func (p *partialFile) abandon() {
	if p.open {
		_ = p.close() // Its content no longer matters.
	}
	if p.unfinished {
		p.root.remove(partialName)
	}
	p.unfinished, p.open = false, false
}
