package outdir

import (
	"fmt"
	"path/filepath"
	"time"
)

const (
	fileMode   = 0o644
	folderMode = 0o755
	maxOpen    = 128 // folders kept open between files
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
	offset int64 // for endFile, the size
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
}

// A partialFile is the one file that is being written.
type partialFile struct {
	file
	folder           *folder
	parent           handle
	name             string
	end              int64
	unfinished, open bool
}

func newWriter(path string, root handle) *writer {
	return &writer{path: path, root: root, open: map[*folder]handle{}, made: map[*folder]bool{}, mtimes: map[*folder]time.Time{}}
}

func (w *writer) do(j *job) (err error) {
	switch j.op {
	case call:
		return j.call()
	case makeFolder:
		return w.makeFolder(j.folder, j.mtime)
	case beginFile:
		err = w.begin(j.folder, j.name)
	case writeChunk:
		err = w.file.write(j.data, j.offset)
	case endFile:
		err = w.file.finish(j.offset, j.mtime)
	case abandonFile:
		w.file.abandon()
	}
	if err != nil {
		w.file.abandon()
		return writeFailure(filepath.Join(w.path, w.file.folder.join(w.file.name)), err)
	}
	return nil
}

func writeFailure(path string, err error) error {
	return fmt.Errorf("cannot write %s: %w: make room there, or choose another output folder", path, cause(err))
}

func (w *writer) makeFolder(f *folder, mtime time.Time) error {
	if _, err := w.enter(f); err != nil {
		return writeFailure(filepath.Join(w.path, f.path), err)
	}
	if !mtime.IsZero() {
		w.mtimes[f] = mtime
	}
	return nil
}

func (w *writer) begin(f *folder, name string) (err error) {
	w.file.abandon() // in case a Source panicked and its caller went on
	w.file = partialFile{folder: f, name: name}
	if w.file.parent, err = w.enter(f); err != nil {
		return err
	}
	w.file.file, err = w.file.parent.create(name)
	w.file.unfinished, w.file.open = err == nil, err == nil
	return err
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
		err = parent.mkdir(f.name)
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

func (p *partialFile) finish(size int64, mtime time.Time) error {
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
	p.unfinished = false
	if !mtime.IsZero() {
		p.parent.setTime(p.name, mtime)
	}
	return nil
}

func (p *partialFile) abandon() {
	if p.open {
		_ = p.close() // Its content no longer matters.
	}
	if p.unfinished {
		p.parent.remove(p.name)
	}
	p.unfinished, p.open = false, false
}
