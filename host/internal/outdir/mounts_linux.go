package outdir

import (
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

// mountSources lists the devices, files or folders that take the writes to the file system that holds path.
func mountSources(system, path string) []string {
	path, _ = filepath.Abs(path)
	fileSystem, source, options := findMount(attribute(system, "proc/self/mountinfo"), resolve(path))
	switch {
	case fileSystem == "overlay":
		for option := range strings.SplitSeq(options, ",") {
			if upper, ok := strings.CutPrefix(option, "upperdir="); ok {
				return []string{unescapeMount(upper)}
			}
		}
	case fileSystem == "btrfs":
		return append(btrfsMembers(system, source), source)
	case filepath.IsAbs(source):
		return []string{source}
	}
	return nil
}

// findMount reads the mountinfo format of proc(5). Of mounts on one point the last is on top.
func findMount(mountinfo, path string) (fileSystem, source, options string) {
	longest := 0
	for line := range strings.SplitSeq(mountinfo, "\n") {
		before, after, _ := strings.Cut(line, " - ")
		mount, super := strings.Split(before, " "), strings.Split(after, " ")
		if len(mount) < 5 || len(super) < 3 {
			continue
		}
		point := strings.TrimSuffix(unescapeMount(mount[4]), "/") + "/"
		if len(point) >= longest && strings.HasPrefix(path+"/", point) {
			longest, fileSystem, source, options = len(point), super[0], unescapeMount(super[1]), super[2]
		}
	}
	return fileSystem, source, options
}

var octalEscape = regexp.MustCompile(`\\[0-3][0-7][0-7]`)

func unescapeMount(s string) string {
	return octalEscape.ReplaceAllStringFunc(s, func(escape string) string {
		c, _ := strconv.ParseUint(escape[1:], 8, 8)
		return string([]byte{byte(c)})
	})
}

// btrfsMembers lists all the devices of the file system that device belongs to.
func btrfsMembers(system, device string) (members []string) {
	own, _ := filepath.Glob(filepath.Join(system, "sys/fs/btrfs/*/devices", filepath.Base(resolve(device))))
	for _, link := range own {
		all, _ := filepath.Glob(filepath.Join(filepath.Dir(link), "*"))
		for _, member := range all {
			members = append(members, "/dev/"+filepath.Base(member))
		}
	}
	return members
}
