// Package running leads from a path on a running system to the device that holds it, and words the advice
// for someone who has just deleted that path. It opens no device.
package running

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"extlab/internal/mounts"
)

// Target is a place on a mounted volume.
type Target struct {
	Device string // its name in /dev
	Path   string // counted from the top of the volume
	// reachable says that Device is known to be the volume's. In a container it may be missing, or another.
	reachable bool
}

// Locate finds the ext volume on which a path lies, or lay until it was deleted. The name of a
// block device stands for all of that device.
func Locate(system mounts.System, path string) (Target, error) {
	if runtime.GOOS != "linux" {
		return Target{}, fmt.Errorf("--mounted works only on Linux; give the disk that holds %q instead", path)
	}
	if file, _ := mounts.Stat(path); file.Device != "" {
		return Target{Device: path, Path: "/"}, nil
	}
	target, err := find(system, path)
	if err == nil && !target.reachable {
		err = fmt.Errorf("%q lies on %s, which is not in /dev here, as in a container; run extlab on the host",
			path, target.Device)
	}
	return target, err
}

func find(system mounts.System, path string) (Target, error) {
	resolved, existing, err := resolve(path)
	if err != nil {
		return Target{}, err
	}
	// The device's number rules out a mount that a later one hides.
	table := system.Table()
	file, _ := mounts.Stat(existing)
	mount, found := table.On(file.On).Holding(resolved)
	if !found || !mount.IsExt() {
		return Target{}, notExt(table, path, resolved)
	}
	target := Target{Device: mount.Source, Path: mount.Inside(resolved)}
	if source, _ := mounts.Stat(mount.Source); source.Device == mount.Number {
		target.reachable = true
	} else if device, described := system.Device(mount.Number); described { // The table may say just /dev/root.
		node, _ := mounts.Stat(device.Node())
		target.Device, target.reachable = device.Node(), node.Device == mount.Number
	}
	return target, nil
}

func notExt(table mounts.Table, path, resolved string) error {
	switch mount, found := table.Holding(resolved); {
	case !found || mount.IsExt():
		return fmt.Errorf("the table of mounts does not say where %q lies; give the device, without --mounted", path)
	case mount.Type == "overlay":
		return fmt.Errorf("%q lies on an overlay, whose changes are stored in %s on the host; give the path there",
			path, cmp.Or(mount.Option("upperdir"), "its upper folder"))
	default:
		return fmt.Errorf("%q lies on %s, which is %s, not ext2, ext3 or ext4", path, mount.Point, mount.Type)
	}
}

// resolve makes a path absolute and follows its links, as far as it exists. It also returns the part that does.
func resolve(path string) (resolved, existing string, err error) {
	const maxLinks = 40 // as in Linux
	if !filepath.IsAbs(path) {
		// Unlike os.Getwd, this still answers in a folder that was deleted.
		folder, err := os.Readlink("/proc/self/cwd")
		if err != nil {
			return "", "", fmt.Errorf("the current folder is unknown; give %q from /", path)
		}
		if _, err := os.Stat(folder); err != nil {
			folder = strings.TrimSuffix(folder, " (deleted)")
		}
		path = folder + "/" + path
	}
	resolved = "/"
	for rest, links := path, 0; rest != ""; {
		var name string
		name, rest, _ = strings.Cut(rest, "/")
		target, err := os.Readlink(filepath.Join(resolved, name))
		switch {
		case err != nil:
			resolved = filepath.Join(resolved, name)
			continue
		case links == maxLinks:
			return "", "", fmt.Errorf("%q leads through too many symbolic links", path)
		case filepath.IsAbs(target):
			resolved = "/"
		}
		rest, links = target+"/"+rest, links+1
	}
	for existing = resolved; existing != filepath.Dir(existing); existing = filepath.Dir(existing) {
		if _, err := os.Stat(existing); err == nil {
			break
		}
	}
	return resolved, existing, nil
}
