package audit

import (
	"iter"

	"extlab/internal/checksum"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

// BadChecksums yields the structures of a file system that are in use and fail their checksums.
func BadChecksums(v *past.Volume, options past.Options) iter.Seq[Area] {
	return func(yield func(Area) bool) {
		s := newVolumeSearch(v, options, yield)
		for g := range s.view.Groups {
			options.Progress("checking the groups", int64(g.Number), int64(s.super.GroupCount))
			if s.checkGroup(g); s.stopped {
				return
			}
		}
		if s.super.Has(ext.HasChecksums) {
			checked := map[uint64]bool{}
			s.inodes("checking the files", func(inode *ext.Inode) { s.checkFile(inode, checked) })
		}
	}
}

func (s *volumeSearch) check(status checksum.Status, a Area, length int) {
	if status == checksum.Bad {
		s.whole(a, length)
	}
}

func (s *volumeSearch) checkGroup(g *ext.Group) {
	size := s.super.BlockSize
	if s.super.HasSuperblock(g.Number) {
		if super, err := ext.ReadSuperblock(s.Device(), s.super.SuperblockOffset(g.Number)); err == nil {
			s.check(super.Checksum, inGroup("superblock", g.Number, super.Offset), superblockSize)
		}
	}
	perBlock := uint32(size / s.super.DescriptorSize)
	home := s.offsetOf(s.super.DescriptorBlock(g.Number/perBlock)) + int64(g.Number%perBlock)*int64(s.super.DescriptorSize)
	// A backup stands in only for a descriptor that is damaged.
	if g.Checksum == checksum.Bad || g.Checksum == checksum.OK && g.Offset != home {
		s.whole(inGroup("group descriptor", g.Number, home), s.super.DescriptorSize)
		return // its flags and its checksums of the bitmaps are in doubt
	}
	if bitmap, err := s.view.BlockBitmap(g); err == nil {
		s.check(bitmap.Checksum, inGroup("block bitmap", g.Number, s.offsetOf(g.BlockBitmap)), int(s.super.BlocksPerGroup)/int(s.super.BlocksPerCluster())/8)
	}
	if bitmap, err := s.view.InodeBitmap(g); err == nil {
		s.check(bitmap.Checksum, inGroup("inode bitmap", g.Number, s.offsetOf(g.InodeBitmap)), int(s.super.InodesPerGroup)/8)
	}
}

// checkFile checks an inode and its blocks of metadata. checked holds the attribute blocks seen, which files share.
func (s *volumeSearch) checkFile(inode *ext.Inode, checked map[uint64]bool) {
	if inode.FastCommit {
		return // its blocks are yet to be written
	}
	s.check(inode.Checksum(), inInode("inode", inode.Number, s.inodeOffset(inode.Number)), s.super.InodeSize)
	checkBlock := func(status checksum.Status, place ext.Role, block uint64) {
		s.check(status, inInode(string(place), inode.Number, s.offsetOf(block)), s.super.BlockSize)
	}
	m := s.quietMap(inode)
	for _, node := range m.Nodes {
		checkBlock(node.Checksum, past.RoleExtents, node.Block)
	}
	if block := inode.AttributeBlock(); block != 0 && !checked[block] {
		checked[block] = true
		checkBlock(inode.AttributeChecksum(), past.RoleAttributes, block)
	}
	var blocks uint64
	for _, e := range m.Extents {
		blocks += e.Length
	}
	if inode.Type() != ext.Directory || !s.spend(blocks) {
		return
	}
	inode.DirectoryBlocks(m, func(block uint64) {
		if data, err := s.view.Block(block); err != nil {
			s.options.Warn(err.Error())
		} else {
			checkBlock(inode.DirectoryChecksum(data), past.RoleDirectory, block)
		}
	})
}
