// Package mounts reads what a running Linux tells of its mounts, block devices and open files in /proc and /sys.
// It opens no device. On another system it finds nothing.
package mounts

import (
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// System is the folder in which proc and sys are found. Tests make their own.
type System string

// Host is the system on which the program runs.
const Host System = "/"

func (s System) path(parts ...string) string {
	return filepath.Join(string(s), filepath.Join(parts...))
}

// readLine returns a small file without its last line break, or "" if it cannot be read.
func readLine(path string) string {
	content, _ := os.ReadFile(path)
	return strings.TrimSuffix(string(content), "\n")
}

// Mount is a line of mountinfo. See proc(5).
type Mount struct {
	Number   string // of the device, as "major:minor"
	Root     string // the folder of the file system that is mounted: "/", except in a bind mount
	Point    string
	Type     string
	Source   string
	ReadOnly bool     // through this mount point
	Options  []string // of the file system, wherever it is mounted
}

// Table is the mounts of one namespace, in the order of their mounting.
type Table []Mount

// Table returns the mounts that this process sees.
func (s System) Table() Table { return s.tableOf("self") }

func (s System) tableOf(process string) (table Table) {
	for line := range strings.SplitSeq(readLine(s.path("proc", process, "mountinfo")), "\n") {
		before, after, _ := strings.Cut(line, " - ")
		mount, super := strings.Split(before, " "), strings.Split(after, " ")
		if len(mount) < 6 || len(super) < 3 {
			continue
		}
		m := Mount{
			Number: mount[2], Root: unescape(mount[3]), Point: unescape(mount[4]), Type: super[0],
			Source: unescape(super[1]), ReadOnly: strings.HasPrefix(mount[5]+",", "ro,"),
		}
		for option := range strings.SplitSeq(super[2], ",") {
			m.Options = append(m.Options, unescape(option))
		}
		table = append(table, m)
	}
	return table
}

var octalEscape = regexp.MustCompile(`\\[0-3][0-7][0-7]`)

func unescape(s string) string {
	return octalEscape.ReplaceAllStringFunc(s, func(escape string) string {
		c, _ := strconv.ParseUint(escape[1:], 8, 8)
		return string([]byte{byte(c)})
	})
}

// Holding returns the mount in which a path lies. The path is absolute, and has no links.
func (t Table) Holding(path string) (found Mount, ok bool) {
	for _, m := range t {
		// Of mounts on one point the last is on top.
		if m.Holds(path) && len(m.Point) >= len(found.Point) {
			found, ok = m, true
		}
	}
	return found, ok
}

// On returns the mounts of one device.
func (t Table) On(number string) Table {
	return slices.DeleteFunc(slices.Clone(t), func(m Mount) bool { return m.Number != number })
}

// Holds reports whether a path lies at or below the mount point.
func (m Mount) Holds(path string) bool {
	return strings.HasPrefix(path+"/", strings.TrimSuffix(m.Point, "/")+"/")
}

// Inside returns the name that a path below the mount point has within the file system.
func (m Mount) Inside(name string) string {
	return path.Join(strings.TrimSuffix(m.Root, "//deleted"), strings.TrimPrefix(name, m.Point))
}

// IsExt reports whether the file system is ext2, ext3 or ext4.
func (m Mount) IsExt() bool { return m.Type == "ext2" || m.Type == "ext3" || m.Type == "ext4" }

// Option returns the value of an option that is written name=value, or "".
func (m Mount) Option(name string) string {
	for _, option := range m.Options {
		if value, ok := strings.CutPrefix(option, name+"="); ok {
			return value
		}
	}
	return ""
}
