package disk

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

const maxMembers = 256

// openDisks takes the containers off the image, whose file is s, and opens its members.
func (o *opener) openDisks(s source) error {
	im := o.image
	if len(im.options.Members) > maxMembers {
		return fmt.Errorf("%d members are past the limit of %d", len(im.options.Members), maxMembers)
	}
	archived, err := o.openDisk(im, s)
	if err != nil {
		return err
	}
	im.Members = archived
	for i, path := range im.options.Members {
		// A pattern such as disk*.img matches the image too.
		if slices.ContainsFunc(o.given[:i+1], func(earlier string) bool { return sameFile(earlier, path) }) {
			continue
		}
		if err := o.openMember(path); err != nil {
			return err
		}
	}
	return nil
}

func (o *opener) openMember(path string) error {
	im := o.image
	member := &Image{Path: path, options: im.options}
	member.options.Map = ""
	im.closers = append(im.closers, member)
	s, err := member.openPath()
	if err != nil {
		return err
	}
	own := *o
	own.image, own.inMemory, own.backingCount = member, false, 0
	archived, err := own.openDisk(member, s)
	im.Members, im.Files = append(append(im.Members, member), archived...), append(im.Files, member.Files...)
	return err
}

// openDisk makes im the disk that s holds. If s is an archive, it also gives the other disks in it.
func (o *opener) openDisk(im *Image, s source) (others []*Image, err error) {
	if s, err = o.unwrap(s); err != nil {
		return nil, err
	}
	if im.rescued != nil {
		s.Media = im.masked(s.Media, im.rescued)
	}
	im.adopt(s)
	if s.shelf != nil && slices.Equal(im.Layers, []string{"vmdk"}) {
		im.pointOutSnapshots()
	}
	for _, other := range s.others {
		disk := &Image{Path: filepath.ToSlash(other.file()), options: im.options}
		disk.adopt(other)
		others = append(others, disk)
	}
	return others, nil
}

// adopt makes s, whose containers are off, the image's media.
func (im *Image) adopt(s source) {
	im.media, im.Size, im.Layers, im.acquired = s.Media, s.Size(), s.layers, s.acquired
	if len(im.Layers) == 0 {
		im.Layers = []string{"raw"}
	}
	im.volumes = []*Volume{im.whole()}
	im.volumes[0].Number = 1
}

// disks gives the image and each member as one volume.
func (im *Image) disks() []*Volume {
	disks := []*Volume{im.whole()}
	for _, member := range im.Members {
		disk := member.whole()
		disk.Offset, disk.space = -1, disk // Offsets count in the image alone.
		disks = append(disks, disk)
	}
	return disks
}

// pointOutSnapshots warns whoever opens a VMware disk whose later states lie beside it, under the names that VMware
// gives them. A disk does not know of its snapshots, so nothing else shows that this is not its last state.
func (im *Image) pointOutSnapshots() {
	stem := strings.TrimSuffix(im.Path, filepath.Ext(im.Path))
	const tried = 32
	for n := tried; n > 0; n-- {
		if later := fmt.Sprintf("%s-%06d.vmdk", stem, n); isRegular(later) {
			im.warn("%q has snapshots beside it, such as %q, so it shows the disk as it was before them; "+
				"the machine's .vmx file names the current one", im.Path, filepath.Base(later))
			return
		}
	}
}
