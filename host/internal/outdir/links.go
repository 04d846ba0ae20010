package outdir

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"extlab/internal/oserror"
)

// ErrNoLink marks a link that was not made, as exFAT takes none. The Dir is still usable, and the name is still free.
var ErrNoLink = errors.New("the link cannot be made")

// Symlink makes a symlink at a path as for Save, and returns the name that it got. It refuses a target that could lead
// out of the folder: one that is absolute, climbs above the top, or has ".." after a name, which may be a symlink too.
func (d *Dir) Symlink(at, target string) (output string, err error) {
	return d.link(at, func(root *os.Root, parent *folder, name string) error {
		confined, ok := d.names.rules.target(target, parent.depth)
		if !ok {
			return errors.New("its target may lie outside the output folder")
		}
		return root.Symlink(filepath.FromSlash(confined), name)
	})
}

// target spells the names in the target of a symlink as those of the files are spelled.
func (r rules) target(raw string, depth int) (spelled string, confined bool) {
	steps := strings.Split(raw, "/")
	for i, step := range steps {
		switch step {
		case "", ".":
		case "..":
			if depth--; depth < 0 {
				return "", false
			}
		default:
			steps[i], depth = r.name(step, ""), 0
		}
	}
	return strings.Join(steps, "/"), raw != "" && !path.IsAbs(raw)
}

// HardLink gives a file that was saved another name, at a path as for Save, and returns the name that it got.
func (d *Dir) HardLink(at, existing string) (output string, err error) {
	return d.link(at, func(root *os.Root, _ *folder, name string) error {
		// A symlink is confined only at the depth for which it was made.
		if info, err := root.Lstat(filepath.FromSlash(existing)); err != nil || !info.Mode().IsRegular() {
			return fmt.Errorf("%s is not a file that was saved", existing)
		}
		return root.Link(filepath.FromSlash(existing), name)
	})
}

// link waits for the queue and then makes a link, so that its caller can still save a copy instead.
func (d *Dir) link(at string, create func(root *os.Root, parent *folder, name string) error) (string, error) {
	if err := d.stopped(); err != nil {
		return "", err
	}
	if err := d.overhead.spend(entryCost); err != nil {
		return "", err
	}
	parent, name := d.names.file(at)
	d.queue.add(job{op: makeFolder, folder: parent})
	if err := d.Wait(); err != nil {
		return "", err
	}
	output := parent.join(name)
	err := d.within(func(root *os.Root) error {
		_ = root.Remove(filepath.FromSlash(output)) // A run that is being resumed may have made it.
		return create(root, parent, filepath.FromSlash(output))
	})
	if linkError, ok := errors.AsType[*os.LinkError](err); ok {
		err = linkError.Err
	}
	if err != nil {
		delete(d.names.taken, d.names.hash(parent, name))
		return "", fmt.Errorf("%w: %w", ErrNoLink, oserror.Cause(err))
	}
	return output, nil
}

// FolderName returns the name that Folder gives the folder at a path.
func (d *Dir) FolderName(path string) string { return d.names.folderOrTop(path).path }

// SetMode gives a file or a folder that was saved some permissions, where the destination has any. It sets no setuid,
// setgid or sticky bit, lets no one but the owner write, and leaves the owner able to read a file and fill a folder.
func (d *Dir) SetMode(output string, mode fs.FileMode) error {
	return d.Then(func() error {
		_ = d.within(func(root *os.Root) error { // The manifest has the mode anyway.
			name := filepath.FromSlash(output)
			switch info, err := root.Lstat(name); {
			case err != nil:
				return err
			case info.IsDir():
				return root.Chmod(name, mode&0o755|0o700)
			case info.Mode().IsRegular():
				return root.Chmod(name, mode&0o755|0o400)
			}
			return nil
		})
		return nil
	})
}

func (d *Dir) within(work func(*os.Root) error) error {
	root, err := os.OpenRoot(resolve(d.queue.writer.path))
	if err != nil {
		return err
	}
	defer root.Close()
	return work(root)
}
