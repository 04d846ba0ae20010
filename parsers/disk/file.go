package disk

import (
	"io"
	"slices"

	"extlab/parsers/disk/internal/media"
	"extlab/parsers/disk/internal/rawfile"
)

// Mount is an ext file system on an image's device that Linux has mounted for writing.
type Mount struct {
	Device string // its name in /dev
	Number string // the device's "major:minor"
	// Memory reads the device through Linux's cache, where metadata changes before it does on the disk.
	Memory io.ReaderAt
	// Unbuffered is set only if this Linux cannot tell which cached pages are out of date. It reads past the
	// cache, but first writes out the changed pages in that range. Use it only where there is no metadata.
	Unbuffered io.ReaderAt
}

// Mounts lists the file systems that are changing the image while it is read.
func (im *Image) Mounts() []Mount { return slices.Clone(im.mounts) }

// openPath opens the file, the device or the capture that the user named.
func (im *Image) openPath() (source, error) {
	captured, err := findCapture(im.Path)
	if err != nil {
		return source{}, err
	}
	if captured != nil {
		m, err := im.openCapture(captured)
		return source{Media: m, path: im.Path, layers: []string{"capture"}}, err
	}
	file, err := im.openFile(im.Path)
	if err != nil {
		return source{}, err
	}
	home, err := folderOf(im.Path, im.options.AllowOutside)
	if err != nil {
		return source{}, err
	}
	rescued, err := im.findMapfile(im.Path, im.options.Map, home)
	// A mapfile of the file's own size is of that file. Any other is of the disk, which was packed after its rescue.
	if rescued != nil && rescued.Size == file.Size() {
		file = im.masked(file, rescued)
	} else {
		im.rescued = rescued
	}
	return source{Media: file, path: im.Path, shelf: home}, err
}

// openFile opens one file or device of the image, until the image is closed.
func (im *Image) openFile(path string) (media.Media, error) {
	file, err := rawfile.Open(path)
	if err != nil {
		return nil, err
	}
	im.Files, im.closers = append(im.Files, path), append(im.closers, file)
	file.OnFirstFault(func(offset int64, err error) {
		im.warn("%s cannot be read at byte %d (%v). If the disk is failing, every read can make it worse: "+
			"stop, copy it with `ddrescue %[1]s disk.img disk.map` on another disk, and give extlab disk.img", path, offset, err)
	})
	writers, err := file.AvoidCache()
	for _, writer := range writers {
		im.mounts = append(im.mounts, Mount(writer))
		im.warn("%s is mounted for writing, so deleted data may be overwritten at any moment; "+
			"recover or capture it before you unmount it or run `sync`", writer.Device)
	}
	return file, err
}
