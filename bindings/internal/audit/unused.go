package audit

import (
	"bytes"
	"iter"
	"slices"

	"extlab/internal/ondisk"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

const sectorSize, superblockSize = 512, ondisk.SuperblockSize

// Unused yields the unused spaces of a file system that are not blank, each
// narrowed to the bytes from its first to its last that is not zero.
func Unused(v *past.Volume, options past.Options) iter.Seq[Area] {
	return func(yield func(Area) bool) {
		s := newVolumeSearch(v, options, yield)
		s.bootArea(Area{Group: -1}, s.stored(0, superblockSize))
		spans := s.view.Spans()
		for i, span := range spans {
			options.Progress("searching the groups", int64(i), int64(len(spans)))
			if s.span(span); s.stopped {
				return
			}
		}
		s.reservedInodes()
		s.inodes("searching the files", func(inode *ext.Inode) {
			s.inodePadding(inode)
			s.slack(inode)
		})
	}
}

// bootArea sets apart a first sector that has the signature of a boot sector.
func (s *search) bootArea(a Area, data []byte) {
	if len(data) > 0 && le.Uint16(data[sectorSize-2:]) == 0xAA55 {
		a.Place = "boot sector"
		s.unused(a, data[:sectorSize])
		a.Start, data = sectorSize, data[sectorSize:]
	}
	a.Place = "boot area"
	s.unused(a, data)
}

// superblock takes a superblock and the rest of its block.
func (s *search) superblock(a Area, data []byte) {
	super, err := ext.ParseSuperblock(data)
	if err != nil {
		return // a lost superblock has no unused part
	}
	d := ondisk.As[ondisk.Superblock](data)
	if super.Has(ext.HasChecksums) {
		clear(d.Checksum[:])
	}
	padding := ondisk.Offset(d, &d.Reserved) + 4 // Linux 6.18 has a use for the first four bytes
	a.Place, a.Start = "superblock padding", a.Start+int64(padding)
	s.unused(a, data[padding:])
}

func (s *volumeSearch) span(span ext.Span) {
	switch span.Role {
	case ext.RoleSuperblock:
		start := s.super.SuperblockOffset(span.Group)
		s.superblock(inGroup("", span.Group, start), s.stored(start, int(s.offsetOf(span.First+1)-start)))
	case ext.RoleDescriptors:
		s.blocks("descriptor padding", span, func(block uint64, data []byte) { s.clearDescriptors(span, block, data) })
	case ext.RoleReservedDescriptors:
		s.blocks("reserved descriptors", span, func(block uint64, data []byte) {
			if span.Group == 0 {
				s.clearBackupList(block, data)
			}
			s.clearFormerDescriptors(data)
		})
	case ext.RoleBlockBitmap:
		s.bitmapPadding(span, "block_uninit", uint64(s.super.BlocksPerGroup)/s.super.BlocksPerCluster())
	case ext.RoleInodeBitmap:
		s.bitmapPadding(span, "inode_uninit", uint64(s.super.InodesPerGroup))
	}
}

// blocks reports a span as one area. blank clears what a block rightly holds.
func (s *volumeSearch) blocks(place string, span ext.Span, blank func(block uint64, data []byte)) {
	a := inGroup(place, span.Group, s.offsetOf(span.First))
	for block := span.First; block < span.First+span.Count; block++ {
		data := s.stored(s.offsetOf(block), s.super.BlockSize)
		if data == nil {
			break
		}
		blank(block, data)
		a.cover(data, s.offsetOf(block))
	}
	s.report(a)
}

func (s *volumeSearch) clearDescriptors(span ext.Span, block uint64, data []byte) {
	size := uint64(s.super.DescriptorSize)
	perBlock := uint64(len(data)) / size
	index := block - span.First
	// Under meta_bg a lone block describes the groups that it lies among.
	if own := span.Group / uint32(perBlock); s.super.DescriptorBlock(own) != s.super.DescriptorBlock(0)+uint64(own) {
		index = uint64(own)
	}
	for slot := range perBlock {
		if index*perBlock+slot < uint64(s.super.GroupCount) {
			clearDescriptor(data[slot*size:][:size])
		}
	}
	s.clearFormerDescriptors(data)
}

func clearDescriptor(raw []byte) {
	d := &ondisk.Group{}
	clear(raw[:min(len(raw), ondisk.Offset(d, &d.Reserved))])
}

// clearFormerDescriptors clears what resize2fs leaves of the groups that it takes away.
func (s *volumeSearch) clearFormerDescriptors(data []byte) {
	const allFlags = 7
	for size := s.super.DescriptorSize; len(data) >= size; data = data[size:] {
		d := ondisk.Padded[ondisk.Group](data)
		placed := d.BlockBitmapLo.Get() > 0 && d.InodeBitmapLo.Get() > 0 && d.InodeTableLo.Get() > 0
		inodes := d.FreeInodesCountLo.Get() + d.UsedDirsCountLo.Get()
		if placed && inodes > 0 && inodes <= s.super.InodesPerGroup && d.Flags.Get() <= allFlags {
			clearDescriptor(data[:size])
		}
	}
}

// clearBackupList clears what the resize inode keeps in a reserved block: the numbers of that block's backups.
func (s *volumeSearch) clearBackupList(block uint64, data []byte) {
	for ; len(data) > 0; data = data[4:] {
		backup := uint64(le.Uint32(data))
		if backup > block && (backup-block)%uint64(s.super.BlocksPerGroup) == 0 {
			clear(data[:4])
		}
	}
}

// bitmapPadding looks after a bitmap's last bit, where mke2fs and Linux put all ones or all zeros.
func (s *volumeSearch) bitmapPadding(span ext.Span, uninitialised string, bits uint64) {
	group, err := s.Disk.Group(span.Group)
	used := int((bits + 7) / 8)
	if err != nil || slices.Contains(group.Flags(), uninitialised) || used >= s.super.BlockSize {
		return
	}
	start := s.offsetOf(span.First) + int64(used)
	s.unused(inGroup("bitmap padding", span.Group, start), withoutOnes(s.stored(start, s.super.BlockSize-used)))
}

func withoutOnes(data []byte) []byte { return bytes.ReplaceAll(data, []byte{0xFF}, []byte{0}) }
