// Package audit finds bytes where the format has no use for any, and checksums
// that fail. It does not judge: the kernel and mke2fs leave some of both.
package audit

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"extlab/internal/zero"
	"extlab/parsers/ext"
	"extlab/parsers/jbd2"
	"extlab/parsers/past"
)

var le = binary.LittleEndian

const excerptSize = 64

// Area is a range of bytes that deserves a look.
type Area struct {
	Place          string
	Offset, Length int64
	// Start is where the unused space, or the structure, begins.
	Start   int64
	Excerpt []byte
	// Group and Inode say whose it is. They are -1 and 0 where that does not apply.
	Group int64
	Inode uint32
	// Block is set for a part of a journal, in whose volume the offsets then count.
	Block *jbd2.Block
}

func inGroup(place string, group uint32, start int64) Area {
	return Area{Place: place, Group: int64(group), Start: start}
}

func inInode(place string, inode uint32, start int64) Area {
	return Area{Place: place, Group: -1, Inode: inode, Start: start}
}

// cover widens the area over what is not zero in data, which lies at offset and after all covered so far.
func (a *Area) cover(data []byte, offset int64) {
	if zero.All(data) {
		return
	}
	data = bytes.TrimRight(data, "\x00")
	if a.Length == 0 {
		rest := bytes.TrimLeft(data, "\x00")
		a.Offset, a.Excerpt = offset+int64(len(data)-len(rest)), slices.Clone(rest[:min(len(rest), excerptSize)])
	}
	a.Length = offset + int64(len(data)) - a.Offset
}

// search hands areas to a consumer until it has had enough.
type search struct {
	yield   func(Area) bool
	stopped bool
}

func (s *search) report(a Area) {
	if a.Length > 0 && !s.stopped {
		s.stopped = !s.yield(a)
	}
}

// unused reports what is not zero in data, which lies at the area's start and has had its fields cleared.
func (s *search) unused(a Area, data []byte) {
	a.cover(data, a.Start)
	s.report(a)
}

// whole reports a structure of some length.
func (s *search) whole(a Area, length int) {
	a.Offset, a.Length = a.Start, int64(length)
	s.report(a)
}

// volumeSearch is a search of a file system.
type volumeSearch struct {
	search
	*past.Volume
	// view is the file system after replay: before it, structures need not agree with one another.
	view    *past.View
	super   *ext.Superblock
	options past.Options
	// budget is the blocks that files may still have read. Damaged ones can all map the whole volume.
	budget uint64
	// tail is a block's room for reading the end of each file.
	tail []byte
}

func newVolumeSearch(v *past.Volume, options past.Options, yield func(Area) bool) *volumeSearch {
	view := v.Now()
	if v.NeedsReplay() {
		view = v.At(past.Latest)
	}
	held := uint64(v.Device().Size) / uint64(view.Super.BlockSize)
	return &volumeSearch{
		search{yield: yield}, v, view, view.Super, options, 2 * min(view.Super.BlockCount, held),
		make([]byte, view.Super.BlockSize),
	}
}

func (s *volumeSearch) offsetOf(block uint64) int64 { return int64(block) * int64(s.super.BlockSize) }

// stored returns a copy of bytes as the disk has them, or nil after a warning.
func (s *volumeSearch) stored(offset int64, length int) []byte {
	return s.storedInto(make([]byte, length), offset)
}

// storedInto is stored with the caller's buffer.
func (s *volumeSearch) storedInto(data []byte, offset int64) []byte {
	if offset+int64(len(data)) > s.Device().Size {
		return nil // opening the volume warned that it is cut short
	}
	if n, err := s.Device().ReadAt(data, offset); n < len(data) {
		s.options.Warn(fmt.Sprintf("byte %d cannot be read, and is not audited: %v", offset+int64(n), err))
		return nil
	}
	return data
}

// spend reports whether so many more blocks of files may be read.
func (s *volumeSearch) spend(blocks uint64) bool {
	if blocks > s.budget {
		s.options.Warn("files map more blocks than the volume has; not all of them are audited")
		return false
	}
	s.budget -= blocks
	return true
}

// inodes visits the inodes that are in use.
func (s *volumeSearch) inodes(label string, visit func(*ext.Inode)) {
	for inode := range s.view.Inodes {
		s.options.Progress(label, int64(inode.Number), int64(s.super.InodeCount))
		if visit(inode); s.stopped {
			return
		}
	}
}

func (s *volumeSearch) inodeOffset(number uint32) int64 {
	block, offset, _ := s.view.Locate(number) // the inode was read from there
	return s.offsetOf(block) + int64(offset)
}
