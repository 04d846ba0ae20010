package audit

import (
	"slices"

	"extlab/internal/checksum"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

// The search for older data samples so many groups, and so many bytes of each one's table.
const (
	sampledGroups = 256
	sampledBytes  = 1 << 20
)

// OlderData looks in the parts of inode tables and bitmaps that the file system never wrote. What it
// finds there shows that the device was not blank when it was formatted.
func OlderData(v *past.Volume, options past.Options) (found Area, ok bool) {
	s := newVolumeSearch(v, options, nil)
	sampled := 0
	for g := range s.view.Groups {
		if g.UnusedInodes == 0 {
			continue
		}
		if found = s.olderBitmap(g); found.Length == 0 {
			found = s.olderTable(g)
		}
		if sampled++; found.Length > 0 || sampled == sampledGroups {
			break
		}
	}
	return found, found.Length > 0
}

// olderBitmap looks at an uninitialised bitmap. One that was once in use has only bytes of all zeros or all ones.
func (s *volumeSearch) olderBitmap(g *ext.Group) Area {
	a := inGroup("inode bitmap", g.Number, s.offsetOf(g.InodeBitmap))
	if slices.Contains(g.Flags(), "inode_uninit") {
		a.cover(withoutOnes(s.stored(a.Start, s.super.BlockSize)), a.Start)
	}
	return a
}

func (s *volumeSearch) olderTable(g *ext.Group) Area {
	if g.TableZeroed() {
		return Area{}
	}
	// Linux writes whole blocks, so start with one that holds no inode in use.
	size, perBlock, count := s.super.InodeSize, s.super.InodesPerBlock(), s.super.InodesPerGroup
	index := min((count-g.UnusedInodes+perBlock-1)/perBlock*perBlock, count)
	a := inGroup("inode table", g.Number, s.offsetOf(g.InodeTable)+int64(index)*int64(size))
	data := s.stored(a.Start, min(int(count-index)*size, sampledBytes))
	for at := 0; at < len(data) && a.Length == 0; at, index = at+size, index+1 {
		if record := data[at : at+size]; !s.own(s.view.Adopt(g.FirstInode+index, record)) {
			a.cover(record, a.Start+int64(at))
		}
	}
	return a
}

// own reports whether an inode is of this file system: e2fsck calls the end of a table unused once its inodes are free.
func (s *volumeSearch) own(inode *ext.Inode) bool {
	if s.super.Has(ext.HasChecksums) {
		return inode.Checksum() == checksum.OK
	}
	return inode.Type() != ext.UnknownType && inode.Links() == 0 && !inode.Dtime().Before(s.super.Created)
}
