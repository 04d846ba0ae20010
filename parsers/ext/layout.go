package ext

import (
	"cmp"
	"fmt"
	"slices"
	"sort"

	"extlab/internal/ondisk"
)

// Role says what a block of fixed metadata is.
type Role string

// The roles that follow from the geometry and the group descriptors.
const (
	RoleBoot                Role = "boot block"
	RoleSuperblock          Role = "superblock"
	RoleDescriptors         Role = "group descriptors"
	RoleReservedDescriptors Role = "reserved descriptors"
	RoleBlockBitmap         Role = "block bitmap"
	RoleInodeBitmap         Role = "inode bitmap"
	RoleInodeTable          Role = "inode table"
)

// Span is a run of blocks that serve one group in one role.
type Span struct {
	First, Count uint64
	Role         Role
	Group        uint32
}

// maxLostGroups is how many unreadable descriptors in a row end a walk of the
// groups: by then the geometry itself is wrong, or the image is cut short.
const maxLostGroups = 4096

// layout remembers where each group's tables lie. They never move, so all states share it.
type layout struct {
	fs     *FS
	places map[uint32]place
	spans  []Span
}

type place struct{ blockBitmap, inodeBitmap, inodeTable uint64 }

func (g *Group) place() place { return place{g.BlockBitmap, g.InodeBitmap, g.InodeTable} }

func (l *layout) place(group uint32) (place, error) {
	if known, ok := l.places[group]; ok {
		return known, nil
	}
	g, err := l.fs.Group(group)
	if err != nil {
		return place{}, err
	}
	l.places[group] = g.place()
	return g.place(), nil
}

// Groups yields each group whose descriptor can be read, and warns of the others.
func (fs *FS) Groups(yield func(*Group) bool) {
	lost := 0
	for number := range fs.Super.GroupCount {
		g, err := fs.Group(number)
		if err == nil {
			lost = 0
			if !yield(g) {
				return
			}
			continue
		}
		fs.warn(err.Error())
		if lost++; lost == maxLostGroups {
			fs.warnf("giving up on the groups after %d: %d descriptors in a row are unusable", number, lost)
			return
		}
	}
}

// Spans returns all fixed metadata in disk order. The caller must not change the slice.
func (fs *FS) Spans() []Span {
	l := fs.layout
	if l.spans != nil {
		return l.spans
	}
	l.spans = []Span{}
	if fs.Super.BlockSize == ondisk.SuperblockOffset {
		l.spans = append(l.spans, Span{0, 1, RoleBoot, 0})
	}
	for g := range l.fs.Groups {
		l.spans = append(fs.Super.appendHeadSpans(l.spans, g.Number),
			Span{g.BlockBitmap, 1, RoleBlockBitmap, g.Number},
			Span{g.InodeBitmap, 1, RoleInodeBitmap, g.Number},
			Span{g.InodeTable, fs.Super.TableBlocks(), RoleInodeTable, g.Number})
	}
	slices.SortStableFunc(l.spans, func(a, b Span) int { return cmp.Compare(a.First, b.First) })
	return l.spans
}

// appendHeadSpans adds the superblock and descriptor copies at the start of a group.
func (s *Superblock) appendHeadSpans(spans []Span, group uint32) []Span {
	next, perBlock := s.afterSuperblock(group), s.descriptorsPerBlock()
	if s.HasSuperblock(group) {
		spans = append(spans, Span{next - 1, 1, RoleSuperblock, group})
	}
	if group/perBlock >= s.tabledDescriptorBlocks() {
		if member := group % perBlock; member <= 1 || member == perBlock-1 {
			spans = append(spans, Span{next, 1, RoleDescriptors, group})
		}
	} else if s.HasSuperblock(group) {
		tabled := uint64(s.tabledDescriptorBlocks())
		spans = append(spans, Span{next, tabled, RoleDescriptors, group})
		if s.ReservedDescriptorBlocks > 0 {
			spans = append(spans, Span{next + tabled, uint64(s.ReservedDescriptorBlocks), RoleReservedDescriptors, group})
		}
	}
	return spans
}

// spansFrom returns the spans from the one that holds or follows a block.
func (fs *FS) spansFrom(block uint64) []Span {
	spans := fs.Spans()
	at := sort.Search(len(spans), func(i int) bool { return spans[i].First > block })
	if at > 0 && block-spans[at-1].First < spans[at-1].Count {
		at--
	}
	return spans[at:]
}

// SpanOf returns the fixed metadata that a block is part of, if any.
func (fs *FS) SpanOf(block uint64) (Span, bool) {
	if spans := fs.spansFrom(block); len(spans) > 0 && spans[0].First <= block {
		return spans[0], true
	}
	return Span{}, false
}

// InodesIn returns the first and last inode in a block of an inode table.
func (s *Superblock) InodesIn(table Span, block uint64) (first, last uint32) {
	first = table.Group*s.InodesPerGroup + uint32(block-table.First)*s.InodesPerBlock() + 1
	return first, first + min(s.InodesPerBlock()-1, (table.Group+1)*s.InodesPerGroup-first)
}

// Locate returns the table block that holds an inode, and the inode's offset in it.
func (fs *FS) Locate(inode uint32) (block uint64, offset int, err error) {
	super := fs.Super
	if inode == 0 || inode > super.InodeCount {
		return 0, 0, fmt.Errorf("%w: inodes run from 1 to %d, and %d is not among them", ErrNotFound, super.InodeCount, inode)
	}
	place, err := fs.layout.place((inode - 1) / super.InodesPerGroup)
	if err != nil {
		return 0, 0, fmt.Errorf("inode %d: %w", inode, err)
	}
	index := (inode - 1) % super.InodesPerGroup
	return place.inodeTable + uint64(index/super.InodesPerBlock()), int(index%super.InodesPerBlock()) * super.InodeSize, nil
}

// InodeBitmapBlock returns where a group's inode bitmap lies.
func (fs *FS) InodeBitmapBlock(group uint32) (uint64, error) {
	place, err := fs.layout.place(group)
	return place.inodeBitmap, err
}
