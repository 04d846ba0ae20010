package rawfile

import (
	"errors"
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// direct reads a device past Linux's cache without causing a write.
//
// An ordinary direct read first writes out the dirty pages in its range, and just after a deletion that destroys
// the old inodes. With RWF_NOWAIT it fails instead (see blkdev_read_iter in block/fops.c). A dirty page is then
// taken from the cache: it is newer than the disk, but never out of date.
type direct struct {
	file, cached *os.File
	page, size   int64
	// takesNoWait says that the flag is accepted, and countsDirty that cachestat(2), new in Linux 6.5, answers.
	takesNoWait, countsDirty bool
}

// openDirect opens a device once more. cached is the same device, opened in the ordinary way.
func (f *File) openDirect(path string, cached *os.File) (*direct, error) {
	file, err := f.openOther(path, unix.O_DIRECT)
	if err != nil {
		return nil, err
	}
	d := &direct{file: file, cached: cached, page: int64(os.Getpagesize())}
	if d.size, err = file.Seek(0, io.SeekEnd); err != nil {
		return nil, err
	}
	if sector, err := unix.IoctlGetInt(int(file.Fd()), unix.BLKSSZGET); err == nil && possibleSector(int64(sector)) {
		d.page = max(d.page, int64(sector))
	}
	noReadAhead(cached)
	_, err = d.readNoWait(make([]byte, 1), d.size) // At the end there is nothing to read, so only the flag can fail.
	d.takesNoWait = err == nil
	_, err = d.dirtyPages(0, 1)
	d.countsDirty = err == nil
	return d, nil
}

func (d *direct) reader() io.ReaderAt { return aligned{d, d.page, d.size} }

func (d *direct) readNoWait(p []byte, offset int64) (int, error) {
	return unix.Preadv2(int(d.file.Fd()), [][]byte{p}, offset, unix.RWF_NOWAIT)
}

func (d *direct) dirtyPages(offset int64, length int) (uint64, error) {
	var stat unix.Cachestat_t
	err := unix.Cachestat(uint(d.file.Fd()), &unix.CachestatRange{Off: uint64(offset), Len: uint64(length)}, &stat, 0)
	return stat.Dirty, err
}

// ReadAt reads whole pages.
func (d *direct) ReadAt(p []byte, offset int64) (int, error) {
	if d.takesNoWait {
		switch n, err := d.tryNoWait(p, offset); {
		case n == len(p):
			return n, nil
		case errors.Is(err, unix.EOPNOTSUPP): // from the driver, so the check for dirty pages was passed
			return d.file.ReadAt(p, offset)
		case err != nil && !errors.Is(err, unix.EAGAIN) && !errors.Is(err, unix.EINTR):
			return 0, err
		}
	}
	if dirty, err := d.dirtyPages(offset, len(p)); err == nil && dirty == 0 {
		return d.file.ReadAt(p, offset)
	}
	half := (int64(len(p))/2 + d.page - 1) / d.page * d.page
	if half >= int64(len(p)) || !d.takesNoWait && !d.countsDirty {
		return d.cached.ReadAt(p, offset)
	}
	n, err := d.ReadAt(p[:half], offset)
	if err != nil {
		return n, err
	}
	n, err = d.ReadAt(p[half:], offset+half)
	return int(half) + n, err
}

// tryNoWait repeats a read of one page, since a full queue gives the same error as a dirty page.
func (d *direct) tryNoWait(p []byte, offset int64) (n int, err error) {
	const tries = 3
	for range tries {
		if n, err = d.readNoWait(p, offset); !errors.Is(err, unix.EAGAIN) || int64(len(p)) > d.page {
			break
		}
	}
	return n, err
}
