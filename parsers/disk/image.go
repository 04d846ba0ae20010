// Package disk opens evidence as it arrives (devices, raw images, forensic
// containers and virtual disks) and finds the volumes on it. It never writes to evidence.
//
// Every ReadAt here is safe for concurrent use. It gives io.EOF only at the end of
// Size; a read that touches damage gives another error, which says where.
package disk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"extlab/parsers/disk/internal/ewf"
	"extlab/parsers/disk/internal/media"
	"extlab/parsers/disk/internal/rawfile"
)

// Options adjusts how an image is opened. The zero value is usable.
type Options struct {
	// Warn is told of damage and where it is. It may be called from any goroutine.
	Warn func(message string)
	// Progress is told how far unpacking or hashing has come.
	Progress func(label string, done, total int64)
	// AllowOutside lets an image name devices, and files outside its own folder.
	AllowOutside bool
}

// Image is the media held by one piece of evidence, with its containers taken off.
type Image struct {
	Path   string
	Size   int64    // of the media
	Layers []string // outermost first; "raw" if there is no container
	Files  []string // every file opened

	options  Options
	media    media.Media
	volumes  []*Volume
	closers  []io.Closer
	acquired *ewf.Set // the outermost E01, if there is one
}

// Open opens a file or block device for reading only. Containers are recognised
// by their content; only the further pieces of a split set are found by name.
func Open(ctx context.Context, path string, o Options) (*Image, error) {
	file, err := rawfile.Open(path)
	if err != nil {
		return nil, err
	}
	if file.Refresh() && o.Warn != nil {
		o.Warn(fmt.Sprintf("%s is mounted for writing, so deleted data is being overwritten and what is read may be out of date; "+
			"unmount it, or run `mount -o remount,ro` on it, and try again", path))
	}
	im := &Image{Path: path, Files: []string{path}, options: o, closers: []io.Closer{file}}
	home, err := folderOf(path, o.AllowOutside)
	if err != nil {
		im.Close()
		return nil, err
	}
	return im.load(ctx, file, home)
}

// FromBytes opens an image held in memory. It touches no file.
func FromBytes(ctx context.Context, name string, data []byte, o Options) (*Image, error) {
	im := &Image{Path: name, options: o}
	return im.load(ctx, media.Bytes(data), nil)
}

func (im *Image) load(ctx context.Context, m media.Media, home *folder) (*Image, error) {
	o := &opener{ctx: ctx, image: im, folder: home, cache: media.NewCache(), files: map[string]media.Media{}}
	inner, err := o.unwrap(source{Media: m, path: im.Path})
	im.closers = append(im.closers, o.cache) // Closed first, so that read-ahead stops.
	if err == nil {
		im.media, im.Size, im.Layers, im.acquired = inner.Media, inner.Size(), inner.layers, inner.acquired
		if len(im.Layers) == 0 {
			im.Layers = []string{"raw"}
		}
		im.volumes = findVolumes(ctx, im.whole(), im.warn)
	}
	if err = cmp.Or(ctx.Err(), err); err != nil {
		im.Close()
		return nil, err
	}
	return im, nil
}

func (im *Image) warn(format string, args ...any) {
	if im.options.Warn != nil {
		im.options.Warn(fmt.Sprintf(format, args...))
	}
}

// ReadAt reads the media.
func (im *Image) ReadAt(p []byte, offset int64) (int, error) { return im.media.ReadAt(p, offset) }

// NextData gives the next range at or after offset that may hold non-zero bytes,
// or Size twice if there is none. What cannot be read counts as data.
func (im *Image) NextData(offset int64) (start, end int64) { return media.NextData(im.media, offset) }

// Volumes lists the volumes, numbered from 1. There is always at least one.
func (im *Image) Volumes() []*Volume { return slices.Clone(im.volumes) }

// VolumeAt gives the media from offset to its end as a volume, with Number 0.
func (im *Image) VolumeAt(offset int64) (*Volume, error) {
	if offset < 0 || offset >= im.Size {
		return nil, fmt.Errorf("offset %d is outside %q, which holds %d bytes; give the offset in bytes", offset, im.Path, im.Size)
	}
	return im.whole().part(fmt.Sprintf("offset %d", offset), offset, im.Size-offset), nil
}

// whole gives all the media as one volume.
func (im *Image) whole() *Volume { return newVolume(im.media, 0, im.Layers) }

// Close closes every file and removes what was unpacked.
func (im *Image) Close() error {
	var errs []error
	for _, c := range slices.Backward(im.closers) {
		errs = append(errs, c.Close())
	}
	im.closers = nil
	return errors.Join(errs...)
}
