package outdir

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"os"
	"path/filepath"
)

// Resume is Create for a folder that an earlier run of the same work left. The work is done again from its start,
// so that every file gets the same name, but a file that is already there with the right content is not written.
func Resume(ctx context.Context, path string, evidence []string) (*Dir, error) {
	d, err := open(ctx, path, evidence)
	if err != nil {
		return nil, err
	}
	if d.earlier, err = os.OpenRoot(resolve(path)); err != nil {
		_ = d.Close() // Nothing was written.
		return nil, unusable(path, err)
	}
	d.queue.writer.resuming = true
	return d, nil
}

// savedEarlier returns the SHA-256 of src, if output already holds just that. A name and a size are not enough:
// after a power cut, a file may have both and not its content.
func (d *Dir) savedEarlier(output string, src Source, size int64) (sum string, ok bool) {
	if d.earlier == nil {
		return "", false
	}
	name := filepath.FromSlash(output)
	if info, err := d.earlier.Lstat(name); err != nil || !info.Mode().IsRegular() || info.Size() != size {
		return "", false
	}
	file, err := d.earlier.Open(name)
	if err != nil {
		return "", false
	}
	defer file.Close()
	stored := sha256.New()
	sum, err = d.copy(src, size, func([]byte, int64) error { return nil })
	for err == nil && size > 0 {
		var n int64
		n, err = io.CopyN(stored, file, min(size, largeFile))
		if size -= n; err == nil {
			err = d.stopped()
		}
	}
	return sum, err == nil && sum == hex.EncodeToString(stored.Sum(nil))
}
