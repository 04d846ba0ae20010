package outdir

import (
	"strings"

	"golang.org/x/sys/unix"
)

// liesOn reports whether folder is on the evidence device or one of its slices, going by their names:
// /dev/disk2s1 lies on /dev/disk2, which is also /dev/rdisk2.
func liesOn(folder, evidence string) bool {
	var stat unix.Statfs_t
	if unix.Statfs(folder, &stat) != nil {
		return false
	}
	mounted := unix.ByteSliceToString(stat.Mntfromname[:])
	device := strings.Replace(resolve(evidence), "/dev/rdisk", "/dev/disk", 1)
	return strings.HasPrefix(device, "/dev/disk") && strings.HasPrefix(mounted+"s", device+"s")
}
