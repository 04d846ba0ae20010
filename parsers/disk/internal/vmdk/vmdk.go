// Package vmdk reads VMware disks: flat, sparse, split and stream-optimised
// (VMware, Virtual Disk Format 5.0).
package vmdk

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"extlab/parsers/disk/internal/media"
)

const (
	sector             = 512
	maxDescriptorBytes = 4 << 20
	maxExtents         = 1 << 15 // 64 TiB in pieces of 2 GiB
)

var (
	accessWord = regexp.MustCompile(`^(RW|RDONLY|NOACCESS)\s`)
	extentLine = regexp.MustCompile(`^\w+\s+(\d{1,14})\s+(\w+)(?:\s+"(.*)"(?:\s+(\d{1,14}))?)?(?:\s.*)?$`)

	errDifferencing = errors.New("it is a VMware snapshot (a differencing disk), which is not supported; flatten it with `qemu-img convert -O raw`")
)

type extent struct {
	kind, file   string
	size, offset int64
}

// Detect reports whether m is a VMDK descriptor or a sparse extent.
func Detect(m media.Media) bool {
	if media.Has(m, 0, sparseMagic) {
		return true
	}
	head, err := media.ReadUpTo(m, 0, 64)
	text := strings.TrimLeft(string(head), "\ufeff \t\r\n")
	return err == nil && strings.HasPrefix(strings.ToLower(text), "# disk descriptorfile")
}

// Open gives the disk.
func Open(m media.Media, host media.Host) (media.Media, error) {
	if media.Has(m, 0, sparseMagic) {
		return openMonolithic(m, host)
	}
	extents, err := readDescriptor(m, 0, m.Size())
	if err != nil {
		return nil, err
	}
	if len(extents) == 0 {
		return nil, errors.New("its descriptor lists no extent; give the -flat.vmdk file if there is one")
	}
	parts := make([]media.Media, len(extents))
	for i, e := range extents {
		part, err := e.open(host)
		if errors.Is(err, errDifferencing) {
			return nil, err
		}
		if parts[i], err = host.OrMissing(part, err, e.size); err != nil {
			return nil, err
		}
	}
	return media.Join(parts), nil
}

// openMonolithic ignores the file name in the embedded descriptor: it is the file's
// own, from before any renaming.
func openMonolithic(m media.Media, host media.Host) (media.Media, error) {
	h, err := readHeader(m, 0)
	if err != nil {
		return nil, err
	}
	extents, err := readDescriptor(m, h.descriptor, h.descriptorSize)
	if err != nil {
		return nil, err
	}
	if len(extents) != 1 {
		return nil, errors.New("it is one extent of a larger VMDK, or its descriptor is lost; give the small .vmdk file that lists the extents")
	}
	return openSparse(m, host.Name, true, host)
}

func readDescriptor(m media.Media, offset, size int64) ([]extent, error) {
	if size > maxDescriptorBytes {
		return nil, fmt.Errorf("its descriptor of %d bytes is past the limit of %d", size, maxDescriptorBytes)
	}
	b, err := media.Read(m, offset, size)
	if err != nil {
		return nil, err
	}
	text, _, _ := strings.Cut(string(b), "\x00")
	var extents []extent
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		key, value, _ := strings.Cut(line, "=")
		switch key, value = strings.ToLower(strings.TrimSpace(key)), strings.ToLower(strings.Trim(value, "\" \t")); {
		case key == "parentcid" && value != "ffffffff", key == "parentfilenamehint" && value != "":
			return nil, errDifferencing
		case key == "encryption.keysafe":
			return nil, errors.New("it is encrypted; decrypt a copy with VMware first")
		case !accessWord.MatchString(line):
			continue
		}
		fields := extentLine.FindStringSubmatch(line)
		if fields == nil {
			return nil, fmt.Errorf("its descriptor has a damaged line, %.80q; mend it in a copy", line)
		}
		if len(extents) == maxExtents {
			return nil, fmt.Errorf("it lists more than the limit of %d extents", maxExtents)
		}
		// The pattern lets through only numbers that fit; an absent offset is 0.
		size, _ := strconv.ParseInt(fields[1], 10, 64)
		start, _ := strconv.ParseInt(fields[4], 10, 64)
		extents = append(extents, extent{fields[2], fields[3], size * sector, start * sector})
	}
	return extents, nil
}

func (e extent) open(host media.Host) (media.Media, error) {
	switch e.kind {
	case "ZERO":
		return media.Zeros(e.size), nil
	case "VMFSSPARSE", "SESPARSE":
		return nil, errDifferencing
	case "FLAT", "VMFS", "SPARSE":
	default:
		return nil, fmt.Errorf("extent %q is of type %.20s, which is not supported; image the device that it maps", e.file, e.kind)
	}
	m, err := host.Open(e.file)
	if err != nil {
		return nil, fmt.Errorf("extent: %w", err)
	}
	if e.kind == "SPARSE" {
		if m, err = openSparse(m, e.file, false, host); err != nil {
			return nil, fmt.Errorf("extent %q: %w", e.file, err)
		}
	}
	if m.Size() < e.offset+e.size {
		host.Warn("extent %q is truncated: it holds %d of %d bytes", e.file, m.Size(), e.offset+e.size)
	}
	return media.Section(m, e.offset, e.size), nil
}
