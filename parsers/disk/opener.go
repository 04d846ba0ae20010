package disk

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"extlab/parsers/disk/internal/media"
	"extlab/parsers/disk/internal/rawfile"
	"extlab/parsers/disk/internal/stream"
)

const (
	maxBackingFiles = 64
	maxFiles        = 1 << 16
)

// opener opens the files that make up one image.
type opener struct {
	ctx          context.Context
	image        *Image
	folder       *folder // nil for an image in memory
	cache        *media.Cache
	files        map[string]media.Media
	backing      []string // the chain of backing files being opened
	backingCount int
}

// host gives a format its view of the file s.
func (o *opener) host(s source) media.Host {
	name := filepath.Base(s.path)
	return media.Host{
		Context: o.ctx,
		Name:    name,
		Cache:   o.cache,
		Warn:    func(format string, args ...any) { o.image.warn("%q: %s", name, fmt.Sprintf(format, args...)) },
		Open: func(name string) (media.Media, error) {
			other, err := o.neighbour(s, name)
			return other.Media, err
		},
		OpenDisk: func(name string) (media.Media, error) { return o.backingDisk(s, name) },
	}
}

// neighbour opens a file that s names, or that continues it.
func (o *opener) neighbour(s source, name string) (source, error) {
	if o.folder == nil {
		return source{}, missingError(name)
	}
	other, err := o.find(s, name)
	base := lastElement(name)
	if base == name || !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, media.ErrOutside) {
		return other, err
	}
	// Evidence is copied away from the paths that it records.
	if base != filepath.Base(s.path) {
		if beside, besideErr := o.find(s, base); besideErr == nil {
			o.image.warn("%q names %q; using %q beside it instead, so check that it is the same file", filepath.Base(s.path), name, base)
			return beside, nil
		}
	}
	return other, err
}

// find looks for name as it is, then packed in the way that s was.
func (o *opener) find(s source, name string) (source, error) {
	suffixes := slices.Compact([]string{"", s.packedSuffix})
	for _, path := range candidates(s.path+s.packedSuffix, name) {
		for _, suffix := range suffixes {
			err := o.folder.check(path + suffix)
			if errors.Is(err, fs.ErrNotExist) {
				continue
			}
			if err != nil {
				return source{}, err
			}
			m, err := o.open(path+suffix, suffix != "")
			return source{Media: m, path: path, packedSuffix: suffix}, err
		}
	}
	return source{}, missingError(name)
}

func (o *opener) open(path string, packed bool) (media.Media, error) {
	if m, ok := o.files[path]; ok {
		return m, nil
	}
	if len(o.files) == maxFiles {
		return nil, fmt.Errorf("%q is past the limit of %d files in one image", path, maxFiles)
	}
	file, err := rawfile.Open(path)
	if err != nil {
		return nil, err
	}
	o.image.Files, o.image.closers = append(o.image.Files, path), append(o.image.closers, file)
	var m media.Media = file
	if packed && stream.Detect(m) != "" {
		if m, err = o.unpack(source{Media: m, path: path}); err != nil {
			return nil, fmt.Errorf("%q: %w", path, err)
		}
	}
	o.files[path] = m
	return m, nil
}

func (o *opener) backingDisk(s source, name string) (media.Media, error) {
	other, err := o.neighbour(s, name)
	if err != nil {
		return nil, err
	}
	o.backing = append(o.backing, s.path+s.packedSuffix)
	defer func() { o.backing = o.backing[:len(o.backing)-1] }()
	if slices.ContainsFunc(o.backing, func(path string) bool { return sameFile(path, other.path+other.packedSuffix) }) {
		return nil, fmt.Errorf("%q is its own backing file; mend a copy with `qemu-img rebase -u`", other.path)
	}
	if o.backingCount++; o.backingCount > maxBackingFiles {
		return nil, fmt.Errorf("%q is past the limit of %d backing files; flatten the chain with `qemu-img convert`", other.path, maxBackingFiles)
	}
	other, err = o.unwrap(other)
	return other.Media, err
}

func sameFile(a, b string) bool {
	x, errX := os.Stat(a)
	y, errY := os.Stat(b)
	return errX == nil && errY == nil && os.SameFile(x, y)
}

func (o *opener) unpack(s source) (_ media.Media, err error) {
	store := stream.InMemory()
	if o.folder != nil {
		if store, err = stream.Temporary(); err != nil {
			return nil, err
		}
	}
	o.image.closers = append(o.image.closers, store)
	return stream.Unpack(s.Media, store, o.host(s), func(done, total int64) { o.image.progress("unpacking", done, total) })
}
