package mounts

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Sector is the unit of sizes and offsets in sysfs, whatever the device's own.
const Sector = 512

// Device is the folder in which sysfs describes a block device.
type Device string

// Device finds a block device by its number, "major:minor".
func (s System) Device(number string) (Device, bool) {
	return DeviceAt(s.path("sys/dev/block", number))
}

// DeviceAt follows one of the links by which sysfs names a device.
func DeviceAt(link string) (Device, bool) {
	folder, err := filepath.EvalSymlinks(link)
	return Device(folder), err == nil
}

// Attribute returns one of the device's files, or "" if it has none of that name.
func (d Device) Attribute(name string) string { return readLine(filepath.Join(string(d), name)) }

// Integer returns an attribute that is a number, or 0.
func (d Device) Integer(name string) int64 {
	n, _ := strconv.ParseInt(d.Attribute(name), 10, 64)
	return n
}

// Number returns the device's "major:minor".
func (d Device) Number() string { return d.Attribute("dev") }

// Size returns the device's length in bytes.
func (d Device) Size() int64 { return d.Integer("size") * Sector }

// Node returns the device's usual name in /dev. Sysfs writes a slash in a name as "!".
func (d Device) Node() string {
	return "/dev/" + strings.ReplaceAll(filepath.Base(string(d)), "!", "/")
}

// Parent returns the disk of which the device is a partition, and the byte at which it starts there.
func (d Device) Parent() (disk Device, offset int64, ok bool) {
	return Device(filepath.Dir(string(d))), d.Integer("start") * Sector, d.Attribute("partition") != ""
}

// Members returns the devices that a mapping or an array is made of.
func (d Device) Members() []Device { return d.linked("slaves", "dev") }

// linked returns the devices in a subfolder that have an attribute.
func (d Device) linked(folder, attribute string) (devices []Device) {
	entries, _ := os.ReadDir(filepath.Join(string(d), folder)) // most devices have none
	for _, entry := range entries {
		if other, ok := DeviceAt(filepath.Join(string(d), folder, entry.Name())); ok && other.Attribute(attribute) != "" {
			devices = append(devices, other)
		}
	}
	return devices
}

// Writers returns the devices with an ext file system mounted for writing: d itself, and those that are built on it.
func (s System) Writers(d Device) (writers []Device) {
	table, stacked := s.Table(), []Device{d}
	for i := 0; i < len(stacked); i++ {
		if slices.Contains(s.Options(stacked[i], table), "rw") {
			writers = append(writers, stacked[i])
		}
		for _, above := range append(stacked[i].linked(".", "partition"), stacked[i].linked("holders", "dev")...) {
			if !slices.Contains(stacked, above) {
				stacked = append(stacked, above)
			}
		}
	}
	return writers
}

// Options returns those of the ext file system that is mounted from a device, or nil.
func (s System) Options(d Device, table Table) []string {
	// This file shows a mount in any namespace, but the separate ext2 driver does not make it.
	if options := readLine(s.path("proc/fs/ext4", filepath.Base(string(d)), "options")); options != "" {
		return strings.Split(options, "\n")
	}
	for _, m := range table.On(d.Number()) {
		if m.IsExt() {
			return m.Options
		}
	}
	return nil
}

// Settings are the mount options that decide how long a deleted file lasts.
type Settings struct {
	CommitInterval time.Duration // how long a transaction may run
	Discards       bool          // whether a commit has the device erase the blocks that it frees
}

// Settings returns those of the file system on a device.
func (s System) Settings(number string) Settings {
	d, _ := s.Device(number)
	options := s.Options(d, s.Table())
	seconds, err := strconv.Atoi(Mount{Options: options}.Option("commit"))
	if err != nil || seconds <= 0 {
		seconds = 5
	}
	return Settings{time.Duration(seconds) * time.Second, slices.Contains(options, "discard")}
}

// AvailableMemory returns how many bytes programs can take without swapping, or 0 if that is unknown.
func (s System) AvailableMemory() int64 {
	_, rest, _ := strings.Cut(readLine(s.path("proc/meminfo")), "MemAvailable:")
	number, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
	kibibytes, _ := strconv.ParseInt(number, 10, 64)
	return kibibytes << 10
}
