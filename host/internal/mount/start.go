//go:build linux || darwin

package mount

import (
	"errors"
	"io"
	"log"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"
)

type fuseServer struct {
	*fuse.Server
	folder string
}

func start(folder string, t *tree) (server, error) {
	forever, silent := 24*time.Hour, log.New(io.Discard, "", 0) // nothing in the tree ever changes
	mounted, err := fs.Mount(folder, &served{tree: t, node: t.root}, &fs.Options{
		MountOptions: fuse.MountOptions{
			Options: []string{"ro", "nosuid", "nodev", "noexec"}, FsName: "extlab", Name: "extlab",
			DirectMount: true, EnableSymlinkCaching: true, Logger: silent,
		},
		EntryTimeout: &forever, AttrTimeout: &forever, NegativeTimeout: &forever,
		NullPermissions: true, RootStableAttr: &fs.StableAttr{Ino: t.root.facts.id}, Logger: silent,
	})
	if err != nil {
		return nil, explain(err)
	}
	return fuseServer{mounted, folder}, nil
}

// unmount succeeds even while a program, such as a shell, is still in the tree.
func (s fuseServer) unmount() error {
	if s.Unmount() == nil {
		return nil
	}
	return detach(s.folder)
}

// isAbandoned reports whether an error comes from a mount whose program was killed.
func isAbandoned(err error) bool {
	return errors.Is(err, syscall.ENOTCONN) || errors.Is(err, syscall.ENXIO)
}
