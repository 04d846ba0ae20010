package bindings

import (
	"fmt"
	"math"

	"extlab/bindings/internal/layout"
	"extlab/parsers/ext"
	"extlab/parsers/jbd2"
	"extlab/parsers/past"
)

func (b *block) subject(c call, title string) subject {
	fs, data := b.fs.view().FS, b.data(c)
	if span, fixed := fs.SpanOf(b.number); fixed {
		return subject{title + ": " + string(span.Role), data, fixedLayout(fs, span, b.number)}
	}
	var owner *past.Owner
	for _, o := range b.fs.Owners(b.number) {
		if o.From <= b.fs.moment() || o.From == past.Stored {
			owner = &o
		}
	}
	if owner != nil && (owner.Until == past.Latest || owner.Until > b.fs.moment()) {
		return subject{fmt.Sprintf("%s: %s of inode %d", title, owner.Role, owner.Inode), data, heldLayout(fs, owner.Holding)}
	}
	// What a block was says little of what it holds now, so its bytes decide.
	role := past.RoleOf(data)
	if role == "" && owner != nil && owner.Role == past.RoleIndirect && fs.IsPointerBlock(data) {
		role = past.RoleIndirect
	}
	if owner != nil {
		title += fmt.Sprintf(": once %s of inode %d", owner.Role, owner.Inode)
	}
	if role != "" {
		title += fmt.Sprintf("; by its bytes, %s", role)
	}
	return subject{title, data, heldLayout(fs, past.Holding{Role: role})}
}

func (b *journalBlock) subject(c call, title string) subject {
	s := subject{title: title, data: b.data(c)}
	var fs *ext.FS
	if b.journal.mount != nil {
		fs = b.journal.mount.Now().FS
	}
	switch b.Type {
	case jbd2.Super:
		s.label = func(sheet *layout.Sheet) { sheet.JournalSuperblock(b.journal.Super) }
	case jbd2.Descriptor, jbd2.Commit, jbd2.Revoke:
		s.label = func(sheet *layout.Sheet) { sheet.JournalBlock(b.Block) }
	case jbd2.FastCommit:
		s.label = func(sheet *layout.Sheet) { sheet.FastCommitBlock(fs) }
	case jbd2.Data:
		role := b.role()
		if role != "" {
			s.title += ": " + string(role)
		}
		s.label = heldLayout(fs, past.Holding{Role: role})
		if fs != nil {
			if span, fixed := fs.SpanOf(b.Copy.Target); fixed {
				s.label = fixedLayout(fs, span, b.Copy.Target)
			}
		}
	}
	return s
}

// fixedLayout returns the layout of a block of the metadata that mke2fs placed.
func fixedLayout(fs *ext.FS, span ext.Span, number uint64) func(*layout.Sheet) {
	super := fs.Super
	return func(s *layout.Sheet) {
		switch span.Role {
		case ext.RoleSuperblock:
			s.Superblock(int(super.SuperblockOffset(span.Group) % int64(super.BlockSize)))
		case ext.RoleDescriptors:
			s.Descriptors(firstDescribed(super, span, number), super.GroupCount, super.DescriptorSize)
		case ext.RoleInodeTable:
			first, _ := super.InodesIn(span, number)
			s.InodeTable(fs, first)
		case ext.RoleInodeBitmap:
			s.Bitmap("inodes", uint64(span.Group)*uint64(super.InodesPerGroup)+1, 1, int(super.InodesPerGroup))
		case ext.RoleBlockBitmap:
			first, step := super.GroupStart(span.Group), super.BlocksPerCluster()
			blocks := min(uint64(super.BlocksPerGroup), super.BlockCount-first)
			s.Bitmap("blocks", first, step, int((blocks+step-1)/step))
		}
	}
}

// firstDescribed returns the group whose descriptor starts a block.
func firstDescribed(super *ext.Superblock, span ext.Span, number uint64) uint32 {
	each := uint32(super.BlockSize / super.DescriptorSize)
	// Under meta_bg a block of descriptors lies among the groups that it describes.
	if index := span.Group / each; index > 0 && super.GroupOf(super.DescriptorBlock(index))/each == index {
		return index * each
	}
	return uint32(number-span.First) * each
}

// heldLayout returns the layout of a file's block, or nil if it has none. fs may be nil.
func heldLayout(fs *ext.FS, held past.Holding) func(*layout.Sheet) {
	switch held.Role {
	case past.RoleExtents:
		return (*layout.Sheet).ExtentBlock
	case past.RoleIndirect:
		return (*layout.Sheet).IndirectBlock
	case past.RoleAttributes:
		return (*layout.Sheet).AttributeBlock
	case past.RoleDirectory:
		format := ext.EntryFormat{MaxInode: math.MaxUint32, HasTypes: true}
		if fs != nil {
			if directory, err := fs.Inode(max(held.Inode, ext.RootInode)); err == nil {
				format = directory.EntryFormat()
			}
		}
		return func(s *layout.Sheet) { s.DirectoryBlock(format) }
	}
	return nil
}
