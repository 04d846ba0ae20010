package outdir

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// liesOn reports whether writing in folder could change the bytes of evidence.
func liesOn(folder, evidence string) bool {
	written, read := storage{system: "/", writing: true}, storage{system: "/"}
	written.addPath(folder, everything)
	read.addPath(evidence, everything)
	return written.overlaps(&read)
}

// A span is a range of bytes. A vague one is used only somewhere within that range.
type span struct {
	start, end int64
	vague      bool
}

var everything = span{end: math.MaxInt64}

// within places s in a container that holds it at offset, in size bytes.
func (s span) within(offset, size int64) span {
	size = min(size, math.MaxInt64-offset)
	return span{offset + min(s.start, size), offset + min(s.end, size), s.vague}
}

type layer struct {
	device string // "major:minor"
	inode  uint64 // of a file on that device, or 0 for the device itself
	span
}

// storage lists the devices and files that hold something, layer under layer.
type storage struct {
	system string // where sys and proc are found
	// Writing to a file also changes the file system that holds it. Reading one depends on no other file there.
	writing bool
	layers  []layer
	steps   int
}

// overlaps takes two vague spans to be neighbours, as two logical volumes in one group are.
func (s *storage) overlaps(other *storage) bool {
	for _, a := range s.layers {
		for _, b := range other.layers {
			if a.device == b.device && a.inode == b.inode && a.start < b.end && b.start < a.end && (!a.vague || !b.vague) {
				return true
			}
		}
	}
	return false
}

// exhausted ends a cycle, which paths from another mount namespace can seem to make.
func (s *storage) exhausted() bool {
	s.steps++
	return s.steps > 1000
}

func (s *storage) addPath(path string, used span) {
	var stat unix.Stat_t
	if s.exhausted() || unix.Stat(path, &stat) != nil {
		return
	}
	switch stat.Mode & unix.S_IFMT {
	case unix.S_IFBLK:
		s.addDevice(s.deviceFolder(stat.Rdev), used)
		s.layers = append(s.layers, layer{device: deviceNumber(stat.Rdev), span: used}) // even without /sys
		return
	case unix.S_IFREG:
		s.layers = append(s.layers, layer{deviceNumber(stat.Dev), stat.Ino, used})
	}
	if !s.writing {
		return
	}
	s.layers = append(s.layers, layer{device: deviceNumber(stat.Dev), span: everything})
	s.addDevice(s.deviceFolder(stat.Dev), everything)
	if unix.Major(stat.Dev) == 0 { // Btrfs, overlays and FUSE do not give their device away.
		for _, source := range mountSources(s.system, path) {
			s.addPath(source, everything)
		}
	}
}

func deviceNumber(dev uint64) string { return fmt.Sprintf("%d:%d", unix.Major(dev), unix.Minor(dev)) }

func (s *storage) deviceFolder(dev uint64) string {
	return filepath.Join(s.system, "sys/dev/block", deviceNumber(dev))
}

// addDevice adds the block device that a folder of sysfs describes, and all that lies under it.
func (s *storage) addDevice(folder string, used span) {
	const sector = 512 // in sysfs, whatever the device's own
	folder, err := filepath.EvalSymlinks(folder)
	if err != nil || s.exhausted() {
		return
	}
	s.layers = append(s.layers, layer{device: attribute(folder, "dev"), span: used})
	if attribute(folder, "partition") != "" {
		s.addDevice(filepath.Dir(folder), used.within(number(folder, "start")*sector, number(folder, "size")*sector))
	}
	if backing := attribute(folder, "loop/backing_file"); backing != "" {
		s.addPath(backing, used.within(number(folder, "loop/offset"), number(folder, "size")*sector))
	}
	members, _ := os.ReadDir(filepath.Join(folder, "slaves"))
	for _, member := range members {
		s.addDevice(filepath.Join(folder, "slaves", member.Name()), span{end: math.MaxInt64, vague: true})
	}
}

func attribute(folder, name string) string {
	content, _ := os.ReadFile(filepath.Join(folder, name))
	return strings.TrimSuffix(string(content), "\n")
}

func number(folder, name string) int64 {
	n, _ := strconv.ParseInt(attribute(folder, name), 10, 64)
	return n
}
