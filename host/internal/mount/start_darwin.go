package mount

import (
	"fmt"
	"strings"

	"golang.org/x/sys/unix"
)

const unmounter = "umount -f"

// explain says what to do about a mount that failed.
func explain(err error) error {
	return fmt.Errorf("%s: install macFUSE, and allow its extension in System Settings", strings.TrimSpace(err.Error()))
}

func detach(folder string) error { return unix.Unmount(folder, unix.MNT_FORCE) }
