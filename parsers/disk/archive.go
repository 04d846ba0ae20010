package disk

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"extlab/parsers/disk/internal/content"
	"extlab/parsers/disk/internal/media"
	"extlab/parsers/disk/internal/stream"
	"extlab/parsers/disk/internal/tar"
)

// maxArchived is how many files of an image's archives are tried as disks.
const maxArchived = 256

// archive is a tar file as a shelf. A file's path is that of the archive, followed by its name there.
// What is in an archive can name nothing outside it.
type archive struct {
	files map[string]media.Media
	order []string
	named map[string]bool // the files that the one being opened has led to
}

func (a *archive) candidates(from, name string) []string {
	return []string{filepath.Join(filepath.Dir(from), filepath.FromSlash(name))}
}

func (a *archive) check(path string) error {
	if !a.isFile(path) {
		return missingError(path)
	}
	a.named[path] = true
	return nil
}

func (a *archive) open(path string, _ *Image) (media.Media, error) { return a.files[path], nil }
func (a *archive) isFile(path string) bool                         { return a.files[path] != nil }
func (*archive) same(a, b string) bool                             { return a == b }

// enterArchive makes s the first disk in the tar archive that it is, with all that disk's containers off.
func (o *opener) enterArchive(s *source) error {
	a, layer := &archive{files: map[string]media.Media{}}, "tar"
	for _, file := range tar.List(o.ctx, s.Media, o.host(*s).Warn) {
		path := filepath.Join(s.file(), filepath.FromSlash(file.Name))
		if !a.isFile(path) {
			a.order = append(a.order, path)
		}
		if a.files[path] = file.Media; strings.EqualFold(filepath.Ext(path), ".ovf") {
			layer = "ova"
		}
	}
	if o.archives++; o.archives > maxNesting {
		return fmt.Errorf("it has archives nested past the limit of %d; extract the outer ones first", maxNesting)
	}
	defer func() { o.archives-- }()
	disks, err := o.archivedDisks(a)
	if err != nil {
		return err
	}
	for i := range disks {
		disks[i].layers = slices.Concat(s.layers, []string{layer}, disks[i].layers)
	}
	// The hash that an E01 stores is of the whole archive, so it stays with the first disk.
	acquired := cmp.Or(s.acquired, disks[0].acquired)
	*s = disks[0]
	s.acquired, s.others = acquired, disks[1:]
	return nil
}

// archivedDisks opens each disk of an archive, but not the extents, pieces and parents of another.
func (o *opener) archivedDisks(a *archive) (disks []source, err error) {
	opened, faults, parts := map[string]source{}, map[string]error{}, map[string]bool{}
	for _, path := range a.order {
		if parts[path] || !a.mayBeDisk(path) {
			continue
		}
		if o.archived++; o.archived > maxArchived || o.ctx.Err() != nil {
			return nil, fmt.Errorf("it holds more than the limit of %d disks; %s", maxArchived, extract)
		}
		a.named, o.backingCount = map[string]bool{}, 0
		if opened[path], faults[path] = o.unwrap(source{Media: a.files[path], path: path, shelf: a}); faults[path] == nil {
			delete(a.named, path)
			maps.Copy(parts, a.named)
		}
	}
	var failed []error
	for _, path := range a.order {
		switch disk, tried := opened[path]; {
		case !tried || parts[path]:
		case faults[path] != nil:
			failed = append(failed, faults[path])
		default:
			others := disk.others
			disk.others = nil
			disks = append(append(disks, disk), others...)
		}
	}
	if len(disks) == 0 {
		return nil, cmp.Or(append(failed, errNoDisk)...)
	}
	for _, fault := range failed {
		o.image.warn("a disk in the archive is left out: %v", fault)
	}
	return disks, nil
}

var errNoDisk = errors.New("it is a tar archive that holds no disk image; " +
	"if it holds one with a damaged start, extract that first")

// diskSuffixes are the names that show a disk where its content cannot: when it is packed, or its start is damaged.
var diskSuffixes = []string{".img", ".raw", ".dd", ".vmdk", ".vdi", ".qcow2", ".vhd", ".vhdx", ".e01"}

// mayBeDisk tells a disk from the other files of a virtual machine or a case.
func (a *archive) mayBeDisk(path string) bool {
	m, name := a.files[path], strings.ToLower(path)
	namedAsDisk := slices.Contains(diskSuffixes, filepath.Ext(name))
	if stream.Detect(m) != "" {
		inner := filepath.Ext(strings.TrimSuffix(name, filepath.Ext(name)))
		return len(a.order) == 1 || namedAsDisk || slices.Contains(diskSuffixes, inner)
	}
	if tar.Detect(m) { // Most archives within archives hold plain files.
		return len(a.order) == 1 || filepath.Ext(name) == ".ova"
	}
	v := newVolume(m, -1, nil, nil)
	switch v.Content {
	case content.Ext, content.Journal, content.LUKS, content.LVM, content.RAID:
		return true
	case content.ISO9660: // An installer, which may have a partition table too.
		return false
	}
	return namedAsDisk && m.Size() > 0 || isContainer(m) || len(readTable(v).parts) > 0
}
