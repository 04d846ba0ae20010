// Package vmdk reads VMware disks: flat, sparse, split and stream-optimised, and chains of
// snapshots (VMware, Virtual Disk Format 5.0).
package vmdk

import (
	"errors"
	"fmt"
	"io/fs"

	"extlab/parsers/disk/internal/media"
)

const sector = 512

var errOneExtent = errors.New("it is one extent of a larger VMDK, or its descriptor is lost; " +
	"give the small .vmdk file that lists the extents")

// Detect reports whether m is a VMDK descriptor or a sparse extent.
func Detect(m media.Media) bool {
	if media.Has(m, 0, sparseMagic) || isESXiExtent(m) {
		return true
	}
	head, err := media.ReadUpTo(m, 0, sector)
	return err == nil && descriptorStart.Match(head)
}

func isESXiExtent(m media.Media) bool {
	return media.Has(m, 0, vmfsSparseMagic) || media.Has(m, 0, seSparseMagic)
}

// Open gives the disk.
func Open(m media.Media, host media.Host) (media.Media, error) {
	if isESXiExtent(m) {
		return nil, errOneExtent
	}
	d, err := descriptorOf(m)
	if err != nil {
		return nil, err
	}
	monolithic := media.Has(m, 0, sparseMagic)
	switch {
	case monolithic && len(d.extents) != 1:
		return nil, errOneExtent
	case len(d.extents) == 0:
		return nil, errors.New("its descriptor lists no extent; give the -flat.vmdk file if there is one")
	}
	parent, err := d.openParent(host)
	if err != nil {
		return nil, err
	}
	if monolithic { // The name in the descriptor is the file's own, from before any renaming.
		return openSparse(m, host.Name, true, parent, host)
	}
	parts := make([]media.Media, len(d.extents))
	var at int64
	for i, e := range d.extents {
		part, err := e.open(media.Section(parent, at, media.MaxSize), host)
		if parts[i], err = host.OrMissing(part, err, e.size); err != nil {
			return nil, err
		}
		at = min(at+e.size, media.MaxSize)
	}
	return media.Join(parts), nil
}

// openParent gives what shows through the grains that the disk does not hold; nil for zeros.
func (d *descriptor) openParent(host media.Host) (media.Media, error) {
	if d.parent.stored == "" {
		if d.parentID != "" {
			return nil, errors.New("it is a snapshot (a differencing disk) that does not name its parent; " +
				"add a parentFileNameHint line to a copy of its descriptor")
		}
		return nil, nil
	}
	file, name, err := d.parent.open(host)
	var parent media.Media
	if err == nil {
		// The sectors of a snapshot, laid over a parent that has moved on, make a disk that never existed.
		if p, err := descriptorOf(file); err == nil && d.parentID != "" && p.contentID != "" && p.contentID != d.parentID {
			return nil, fmt.Errorf("its parent %q has changed since the snapshot was taken, or is another disk: "+
				"its CID is %.16s, not %.16s; find the right parent, or set parentCID in a copy to read them together anyway",
				name, p.contentID, d.parentID)
		}
		parent, err = host.OpenDisk(name)
	}
	if err != nil {
		return host.OrMissing(nil, fmt.Errorf("parent disk: %w", err), media.MaxSize)
	}
	return media.Over(parent, media.MaxSize), nil
}

// open finds the file under either spelling, and says which.
func (n fileName) open(host media.Host) (media.Media, string, error) {
	m, err := host.Open(n.decoded)
	if errors.Is(err, fs.ErrNotExist) && n.stored != n.decoded {
		if m, err := host.Open(n.stored); err == nil {
			return m, n.stored, nil
		}
	}
	return m, n.decoded, err
}

// open gives the extent. below is the parent's share of it.
func (e extent) open(below media.Media, host media.Host) (media.Media, error) {
	switch e.kind {
	case "ZERO":
		return media.Zeros(e.size), nil
	case "FLAT", "VMFS", "SPARSE", "VMFSSPARSE", "SESPARSE":
	default:
		return nil, fmt.Errorf("extent %q is of type %.20s, which is not supported; image the device that it maps",
			e.file.decoded, e.kind)
	}
	m, name, err := e.file.open(host)
	if err != nil {
		return nil, fmt.Errorf("extent: %w", err)
	}
	switch e.kind {
	case "SPARSE":
		m, err = openSparse(m, name, false, below, host)
	case "VMFSSPARSE":
		m, err = openVMFSSparse(m, name, below, host)
	case "SESPARSE":
		m, err = openSESparse(m, name, below, host)
	}
	if err != nil {
		return nil, fmt.Errorf("extent %q: %w", name, err)
	}
	if m.Size() < e.offset+e.size {
		host.Warn("extent %q is truncated: it holds %d of %d bytes", name, m.Size(), e.offset+e.size)
	}
	return media.Section(m, e.offset, e.size), nil
}
