package mount

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"strings"

	"golang.org/x/sys/unix"
)

const unmounter = "fusermount3 -u"

// explain says what to do about a mount that failed.
func explain(err error) error {
	switch device := unix.Access("/dev/fuse", unix.R_OK|unix.W_OK); {
	case errors.Is(device, fs.ErrNotExist):
		return errors.New("there is no /dev/fuse: install the package fuse3 and run `modprobe fuse`, " +
			"or start the container with --device /dev/fuse")
	case device != nil:
		return fmt.Errorf("/dev/fuse cannot be used (%w): run as root", device)
	case errors.Is(err, exec.ErrNotFound) || errors.Is(err, os.ErrNotExist):
		return errors.New("FUSE's helper fusermount3 is missing: install the package fuse3")
	}
	return fmt.Errorf("FUSE refused it (%s)", strings.TrimSpace(err.Error()))
}

func detach(folder string) error {
	err := unix.Unmount(folder, unix.MNT_DETACH)
	for _, helper := range []string{"fusermount3", "fusermount"} {
		if err != nil && exec.Command(helper, "-u", "-z", "--", folder).Run() == nil {
			return nil
		}
	}
	return err
}
