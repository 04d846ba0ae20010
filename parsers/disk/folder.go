package disk

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"extlab/parsers/disk/internal/media"
)

// folder decides which other files an image may lead to. Without it, a hostile image
// could have any file or disk of the examiner's read into a report.
type folder struct {
	// roots is the image's folder: as named, with links resolved, and where a linked
	// image really is. A device has none.
	roots        []string
	allowOutside bool
}

func folderOf(path string, allowOutside bool) (*folder, error) {
	f := &folder{allowOutside: allowOutside}
	named, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	if !isRegular(path) {
		return f, nil
	}
	f.roots = []string{filepath.Dir(named)}
	if dir, err := filepath.EvalSymlinks(f.roots[0]); err == nil {
		f.roots = append(f.roots, dir)
	}
	if target, err := filepath.EvalSymlinks(named); err == nil {
		f.roots = append(f.roots, filepath.Dir(target))
	}
	return f, nil
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

func (f *folder) holds(path string) bool {
	path, err := filepath.Abs(path)
	return err == nil && slices.ContainsFunc(f.roots, func(root string) bool {
		relative, err := filepath.Rel(root, path)
		return err == nil && filepath.IsLocal(relative)
	})
}

// check looks at the name first, so that nothing outside is so much as touched.
func (f *folder) check(path string) error {
	if !f.allowOutside && !f.holds(path) {
		return fmt.Errorf("%q is outside the image's folder; put it beside the image, or %w", path, media.ErrOutside)
	}
	target, err := filepath.EvalSymlinks(path)
	switch {
	case err != nil && !os.IsPermission(err):
		return missingError(path)
	case err != nil:
		return fmt.Errorf("%q: %w; run as a user who may read it", path, fs.ErrPermission)
	case f.allowOutside:
		return nil
	case !f.holds(target):
		return fmt.Errorf("%q is a link to %q, outside the image's folder; %w", path, target, media.ErrOutside)
	case !isRegular(target):
		return fmt.Errorf("%q is not a regular file; %w", path, media.ErrOutside)
	}
	return nil
}

func (*folder) candidates(path, name string) []string {
	if filepath.IsAbs(name) {
		return []string{filepath.Clean(name)}
	}
	paths := []string{filepath.Join(filepath.Dir(path), name)}
	if target, err := filepath.EvalSymlinks(path); err == nil && target != path {
		paths = append(paths, filepath.Join(filepath.Dir(target), name))
	}
	return paths
}

func (*folder) open(path string, owner *Image) (media.Media, error) { return owner.openFile(path) }

func (*folder) isFile(path string) bool { return isRegular(path) }
func (*folder) same(a, b string) bool   { return sameFile(a, b) }

func sameFile(a, b string) bool {
	x, errX := os.Stat(a)
	y, errY := os.Stat(b)
	return errX == nil && errY == nil && os.SameFile(x, y)
}

// lastElement cuts the folders off a name, whichever system wrote it.
func lastElement(name string) string { return name[strings.LastIndexAny(name, `/\`)+1:] }

type missingError string

func (e missingError) Error() string {
	return fmt.Sprintf("%q is missing; put it beside the image", string(e))
}

func (missingError) Unwrap() error { return fs.ErrNotExist }
