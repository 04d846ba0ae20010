package disk

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"

	"extlab/parsers/disk/internal/media"
	"extlab/parsers/disk/internal/split"
	"extlab/parsers/disk/internal/stream"
)

const (
	maxBackingFiles = 64
	maxFiles        = 1 << 16
)

// shelf is a place that holds the files of an image: a folder, or an archive.
type shelf interface {
	// candidates lists where a file named by the one at path may be, best first.
	candidates(path, name string) []string
	// check gives an error unless path exists and may be opened.
	check(path string) error
	open(path string, owner *Image) (media.Media, error)
	isFile(path string) bool
	same(a, b string) bool
}

type shelved struct {
	shelf shelf
	path  string
}

// opener opens the files that make up one image.
type opener struct {
	ctx          context.Context
	image        *Image
	inMemory     bool     // it may touch no file
	given        []string // the paths that the user gave, each as a disk of its own
	keys         *keyring
	cache        *media.Cache
	files        map[shelved]media.Media
	archives     int      // how deep in archives the file being opened is
	archived     int      // the files of archives that have been tried as disks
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
		Decrypt:  func(header, data media.Media) (media.Media, error) { return o.decrypt(header, data, s) },
	}
}

// neighbour opens a file that s names, or that continues it.
func (o *opener) neighbour(s source, name string) (source, error) {
	if s.shelf == nil {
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
	for _, path := range s.shelf.candidates(s.file(), name) {
		for _, suffix := range suffixes {
			err := s.shelf.check(path + suffix)
			if errors.Is(err, fs.ErrNotExist) {
				continue
			}
			if err != nil {
				return source{}, err
			}
			m, err := o.open(s.shelf, path+suffix, suffix != "")
			return source{Media: m, path: path, packedSuffix: suffix, shelf: s.shelf}, err
		}
	}
	return source{}, missingError(name)
}

func (o *opener) open(from shelf, path string, packed bool) (media.Media, error) {
	if m, ok := o.files[shelved{from, path}]; ok {
		return m, nil
	}
	if len(o.files) == maxFiles {
		return nil, fmt.Errorf("%q is past the limit of %d files in one image", path, maxFiles)
	}
	m, err := from.open(path, o.image)
	if err != nil {
		return nil, err
	}
	if packed && stream.Detect(m) != "" {
		if m, err = o.unpack(source{Media: m, path: path}); err != nil {
			return nil, fmt.Errorf("%q: %w", path, err)
		}
	}
	o.files[shelved{from, path}] = m
	return m, nil
}

func (o *opener) backingDisk(s source, name string) (media.Media, error) {
	other, err := o.neighbour(s, name)
	if err != nil {
		return nil, err
	}
	o.backing = append(o.backing, s.file())
	defer func() { o.backing = o.backing[:len(o.backing)-1] }()
	if slices.ContainsFunc(o.backing, func(path string) bool { return s.shelf.same(path, other.file()) }) {
		return nil, fmt.Errorf("%q is its own backing file; mend a copy with `qemu-img rebase -u`", other.path)
	}
	if o.backingCount++; o.backingCount > maxBackingFiles {
		return nil, fmt.Errorf("%q is past the limit of %d backing files; flatten the chain with `qemu-img convert`", other.path, maxBackingFiles)
	}
	other, err = o.unwrap(other)
	return other.Media, err
}

// joinPieces joins s with the files that continue it, or gives nil if there are none.
func (o *opener) joinPieces(s source) (media.Media, error) {
	// Only a file can be a piece of a set; a device, or what a disk holds, cannot.
	unopened := len(s.layers) == 0 || len(s.layers) == 1 && s.packedSuffix != ""
	if s.shelf == nil || !s.shelf.isFile(s.file()) || !unopened {
		return nil, nil
	}
	host := o.host(s)
	open := host.Open
	host.Open = func(name string) (media.Media, error) {
		// The disks of an array may well be called disk.001 and disk.002.
		path := filepath.Join(filepath.Dir(s.path), name) + s.packedSuffix
		if slices.ContainsFunc(o.given, func(given string) bool { return s.shelf.same(given, path) }) {
			return nil, missingError(name)
		}
		return open(name)
	}
	return split.Open(s.Media, host, func(m media.Media) bool { return stream.Detect(m) != "" || isContainer(m) })
}

func (o *opener) unpack(s source) (_ media.Media, err error) {
	store := stream.InMemory()
	if !o.inMemory {
		if store, err = stream.Temporary(); err != nil {
			return nil, err
		}
	}
	o.image.closers = append(o.image.closers, store)
	return stream.Unpack(s.Media, store, o.host(s), func(done, total int64) { o.image.progress("unpacking", done, total) })
}
