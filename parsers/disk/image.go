// Package disk opens evidence as it arrives (devices, raw images, forensic
// containers and virtual disks) and finds the volumes on it, through partition tables,
// md RAID, LUKS and LVM. It never writes to evidence.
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

	"extlab/internal/capture"
	"extlab/parsers/disk/internal/ewf"
	"extlab/parsers/disk/internal/media"
)

// Options adjusts how an image is opened. The zero value is usable.
type Options struct {
	// Warn is told of damage and where it is. It may be called from any goroutine.
	Warn func(message string)
	// Progress is told how far unpacking or hashing has come.
	Progress func(label string, done, total int64)
	// AllowOutside lets an image name devices, and files outside its own folder.
	AllowOutside bool
	// Map names a ddrescue mapfile: what it does not mark as read is unreadable. One beside the image needs no naming.
	Map string
	// Members are the paths of further disks of an array or a volume group, in any order.
	Members []string
	// Passphrases are tried on each LUKS volume. If there is such a volume and they open none, opening fails.
	Passphrases [][]byte
	// AskPassphrase, if set, is called for a LUKS volume that no earlier passphrase opens, up to three times.
	// again says that the last answer was wrong. An empty answer leaves the volume locked.
	AskPassphrase func(volume string, again bool) ([]byte, error)
	// Memory is the most bytes that unlocking may use. 0 means the 4 GiB that cryptsetup allows.
	Memory int64
}

// Image is the media held by one piece of evidence, with its containers taken off.
type Image struct {
	Path   string
	Size   int64    // of the media
	Layers []string // outermost first; "raw" if there is no container
	Files  []string // every file opened, those of its members too
	// Members are the further disks: those of Options.Members, and any others in the same archive.
	// Each is there to be read and hashed whole. Its volumes are among those of this image.
	Members []*Image

	options  Options
	media    media.Media
	volumes  []*Volume
	closers  []io.Closer
	acquired *ewf.Set // the outermost E01, if there is one
	layout   *layout  // nil for a member
	mounts   []Mount
	rescued  *mapfile        // of the media inside any containers
	captured []capture.Piece // nil unless the image is a capture
}

// Open opens a file, a block device or the folder of a capture, for reading only. Containers are recognised
// by their content; only the further pieces of a split set, and a ddrescue mapfile, are found by name.
func Open(ctx context.Context, path string, o Options) (*Image, error) {
	im := &Image{Path: path, options: o}
	s, err := im.openPath()
	if err != nil {
		im.Close()
		return nil, err
	}
	return im.load(ctx, s, false)
}

// FromBytes opens an image held in memory. It touches no file but those of Options.Members.
func FromBytes(ctx context.Context, name string, data []byte, o Options) (*Image, error) {
	im := &Image{Path: name, options: o}
	return im.load(ctx, source{Media: media.Bytes(data), path: name}, true)
}

func (im *Image) load(ctx context.Context, s source, inMemory bool) (*Image, error) {
	o := &opener{
		ctx: ctx, image: im, inMemory: inMemory, cache: media.NewCache(), files: map[shelved]media.Media{},
		given: append([]string{im.Path}, im.options.Members...), keys: newKeyring(im.options),
	}
	err := o.openDisks(s)
	if err == nil {
		im.layout = newLayout(o)
		im.volumes, err = im.layout.list(im.disks())
	}
	im.closers = append(im.closers, o.cache) // Closed first, so that read-ahead stops.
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

// VolumeAt gives the media from offset to its end as a volume, with Number 0. If that is encrypted or
// holds other layers, and there is just one ext volume inside, it gives that one.
func (im *Image) VolumeAt(offset int64) (*Volume, error) { return im.VolumeIn(nil, offset) }

// VolumeIn is VolumeAt for an offset in the Space of one of the image's volumes.
func (im *Image) VolumeIn(space *Volume, offset int64) (*Volume, error) {
	within := space
	if space == nil {
		within = im.whole()
	}
	if offset < 0 || offset >= within.Size {
		return nil, fmt.Errorf("offset %d is outside %s, which holds %d bytes; give the offset in bytes",
			offset, within.label(), within.Size)
	}
	v := within.part(fmt.Sprintf("offset %d", offset), offset, within.Size-offset)
	if im.layout == nil {
		return v, nil
	}
	return im.layout.innermost(v, place{space, offset})
}

// whole gives all the media as one volume.
func (im *Image) whole() *Volume { return newVolume(im.media, 0, im.Layers, []string{im.Path}) }

// Close closes every file and removes what was unpacked.
func (im *Image) Close() error {
	var errs []error
	for _, c := range slices.Backward(im.closers) {
		errs = append(errs, c.Close())
	}
	im.closers = nil
	return errors.Join(errs...)
}
