package outdir

import (
	"errors"

	"golang.org/x/sys/unix"
)

// moveToNew is move, but fails if the new name is taken.
func (h handle) moveToNew(name string, to handle, newName string) error {
	err := retry(func() error { return unix.Renameat2(int(h), name, int(to), newName, unix.RENAME_NOREPLACE) })
	if err == nil || errors.Is(err, unix.EEXIST) {
		return err
	}
	// NFS, many FUSE file systems and some sandboxes refuse the flag, each with its own error.
	return h.checkAndMove(name, to, newName)
}
