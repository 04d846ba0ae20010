package outdir

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"extlab/internal/mounts"
	"extlab/internal/text"
)

// OnEvidence reports whether writing at path, which need not exist, would write to one of the evidence files or devices.
func OnEvidence(path string, evidence []string) bool {
	resolved := resolve(path)
	existing := nearestExisting(resolved)
	return slices.ContainsFunc(evidence, func(name string) bool { return resolve(name) == resolved || liesOn(existing, name) })
}

// CheckPlace refuses an output folder that is stored on the evidence, and names places that are not.
func CheckPlace(path string, evidence []string) error {
	existing := nearestExisting(resolve(path))
	for _, name := range evidence {
		if liesOn(existing, name) {
			return fmt.Errorf("the output folder %s is stored on the evidence %s, and writing there could destroy "+
				"deleted files: choose a folder on another disk%s", path, name, describePlaces(Elsewhere(evidence)))
		}
	}
	return nil
}

// A Place is a mounted file system that can take an output folder.
type Place struct {
	Folder   string // a name that is still free there
	room     int64
	inMemory bool
}

// localTypes are the file systems that are offered. To ask a network share for its room may hang.
var localTypes = []string{
	"tmpfs", "ext2", "ext3", "ext4", "xfs", "btrfs", "zfs", "f2fs", "vfat", "exfat", "ntfs3", "fuseblk",
}

// Elsewhere returns the disk and the tmpfs that have most room and are not on the evidence, as far as there are any.
func Elsewhere(evidence []string) (places []Place) {
	const leastRoom = 16 << 20
	table := mounts.Host.Table()
	for _, m := range table {
		if top, _ := table.Holding(m.Point); top.Number != m.Number || !suitsOutput(m) {
			continue
		}
		if room := mounts.Room(m.Point); room >= leastRoom && !OnEvidence(m.Point, evidence) {
			places = append(places, Place{freeName(m.Point), room, m.Type == "tmpfs"})
		}
	}
	slices.SortStableFunc(places, func(a, b Place) int { return cmp.Compare(b.room, a.room) })
	var best []Place
	for _, inMemory := range []bool{false, true} {
		if at := slices.IndexFunc(places, func(p Place) bool { return p.inMemory == inMemory }); at >= 0 {
			best = append(best, places[at])
		}
	}
	return best
}

func suitsOutput(m mounts.Mount) bool {
	for _, system := range []string{"/sys/", "/proc/", "/dev/", "/boot/", "/efi/", "/run/credentials/"} {
		if strings.HasPrefix(m.Point+"/", system) && m.Point != "/dev/shm" {
			return false
		}
	}
	if m.ReadOnly || !slices.Contains(localTypes, m.Type) {
		return false
	}
	info, err := os.Stat(m.Point)
	return err == nil && info.IsDir()
}

func freeName(folder string) string {
	name := filepath.Join(folder, "recovered")
	for number := 2; ; number++ {
		if _, err := os.Lstat(name); err != nil {
			return name
		}
		name = filepath.Join(folder, fmt.Sprint("recovered-", number))
	}
}

func describePlaces(places []Place) string {
	var described []string
	for _, p := range places {
		note := ""
		if p.inMemory {
			note = ", but in memory, so gone after a restart"
		}
		described = append(described, fmt.Sprintf("%s (%s free%s)", p.Folder, text.Bytes(p.room), note))
	}
	if len(described) == 0 {
		return ""
	}
	return ", such as " + strings.Join(described, " or ")
}
