package outdir

import (
	"math"
	"path/filepath"
	"strings"

	"extlab/internal/mounts"
)

// liesOn reports whether writing in folder could change the bytes of evidence.
func liesOn(folder, evidence string) bool {
	written, read := storage{system: mounts.Host, writing: true}, storage{system: mounts.Host}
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
	system mounts.System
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
	file, found := mounts.Stat(path)
	if s.exhausted() || !found {
		return
	}
	if file.Device != "" {
		s.addNumber(file.Device, used)
		return
	}
	if file.Regular {
		s.layers = append(s.layers, layer{file.On, file.Inode, used})
	}
	if !s.writing {
		return
	}
	s.addNumber(file.On, everything)
	if strings.HasPrefix(file.On, "0:") { // Btrfs, overlays and FUSE do not give their device away.
		for _, source := range mountSources(s.system, path) {
			s.addPath(source, everything)
		}
	}
}

func (s *storage) addNumber(number string, used span) {
	s.layers = append(s.layers, layer{device: number, span: used}) // even without /sys
	if device, described := s.system.Device(number); described {
		s.addDevice(device, used)
	}
}

// addDevice adds a block device, and all that lies under it.
func (s *storage) addDevice(device mounts.Device, used span) {
	if s.exhausted() {
		return
	}
	s.layers = append(s.layers, layer{device: device.Number(), span: used})
	if disk, offset, isPartition := device.Parent(); isPartition {
		s.addDevice(disk, used.within(offset, device.Size()))
	}
	if backing := device.Attribute("loop/backing_file"); backing != "" {
		s.addPath(backing, used.within(device.Integer("loop/offset"), device.Size()))
	}
	for _, member := range device.Members() {
		s.addDevice(member, span{end: math.MaxInt64, vague: true})
	}
}

// mountSources lists the devices, files or folders that take the writes to the file system that holds path.
func mountSources(system mounts.System, path string) []string {
	path, _ = filepath.Abs(path)
	switch mount, _ := system.Table().Holding(resolve(path)); {
	case mount.Type == "overlay" && mount.Option("upperdir") != "":
		return []string{mount.Option("upperdir")}
	case mount.Type == "btrfs":
		return append(btrfsMembers(system, mount.Source), mount.Source)
	case filepath.IsAbs(mount.Source):
		return []string{mount.Source}
	}
	return nil
}

// btrfsMembers lists all the devices of the file system that device belongs to.
func btrfsMembers(system mounts.System, device string) (members []string) {
	own, _ := filepath.Glob(filepath.Join(string(system), "sys/fs/btrfs/*/devices", filepath.Base(resolve(device))))
	for _, link := range own {
		all, _ := filepath.Glob(filepath.Join(filepath.Dir(link), "*"))
		for _, member := range all {
			members = append(members, "/dev/"+filepath.Base(member))
		}
	}
	return members
}
