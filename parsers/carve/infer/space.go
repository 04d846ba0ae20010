// Package infer finds the content of files whose inodes were wiped before the journal logged them.
//
// Scan cuts free space into Pieces, each of which looks like one file. Align then weighs, for each lost File, which
// piece is its own. Linux lays files down in the order in which they were made, and a wiped inode keeps the time of
// its making, so the pieces in disk order tend to spell out the files in time order. Names, types, live neighbours
// and recorded hashes say where one sequence meets the other. Every result is a probability, and never a fact.
package infer

import (
	"slices"

	"extlab/parsers/carve"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

// Query says where to look, and for what.
type Query struct {
	// Around are the lost files whose surroundings are read. With nil, they are all that the volume has.
	Around []*past.File
	// Wide also reads every group whose bitmap the journal logged, and keeps the pieces that no lost file can be,
	// such as what a live file held before it was emptied. Deep does that for all free space.
	Wide, Deep bool
	// Formats are tried before the built-in ones.
	Formats []Format
	// Hidden are live files to infer in place of the lost ones, as if they had been deleted. That tests the method.
	Hidden []Hidden
}

// Format is a further kind of file.
type Format struct {
	carve.Signature
	Extension string
	// Measure returns the size of the file that some bytes start with.
	Measure func(*past.Content) (size int64, ok bool)
}

// Hidden is a live file, and the path that it has.
type Hidden struct {
	Inode *ext.Inode
	Path  string
}

// Space is the free space of a volume, cut into pieces, and the files that may lie in it.
// It is for one goroutine at a time.
type Space struct {
	// Read and Unread count the bytes of free space that were searched, and that were not.
	Read, Unread int64
	// Pieces are in disk order.
	Pieces []*Piece
	// Files are the lost files, in the order of their making.
	Files []*File

	volume    *past.Volume
	fs        *ext.FS
	options   past.Options
	blockSize int64
	bare      past.Bare
	// hasExtents is false on ext2 and ext3, whose files have indirect blocks.
	hasExtents bool
	// sequence is Files with their neighbours in time, whose places are known.
	sequence []*File
	words    *vocabulary
	examples []example
	digests  map[string]*digests // by algorithm
}

// Scan reads free space and cuts it into pieces. The names in the directory blocks that it comes across
// go to the volume. The Warn and Progress of options must be set.
func Scan(volume *past.Volume, query Query, options past.Options) *Space {
	fs := volume.Now().FS
	s := &Space{
		volume: volume, fs: fs, options: options, blockSize: int64(fs.Super.BlockSize),
		bare: past.NewBare(volume.Device(), fs.Super.BlockSize, options), digests: map[string]*digests{},
		hasExtents: slices.Contains(fs.Super.Features(), "extent"),
	}
	known := s.knownFiles()
	free := s.area(query, known)
	c := newCutter(s, free, query.Formats)
	c.scan()
	if query.Hidden == nil {
		volume.NameFrom(c.directories)
	}
	s.Files = s.lostFiles(query.Hidden)
	s.Pieces = c.cut(known.remnants)
	if !query.Deep && !query.Wide {
		s.Pieces = releasedWith(s.Pieces, s.Files)
	}
	return s
}
