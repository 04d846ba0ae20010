package infer

import (
	"encoding/binary"

	"extlab/parsers/ext"
	"extlab/parsers/internal/blockio"
	"extlab/parsers/past"
)

// The formats of pieces that have no structure to follow.
const (
	Text   = "text"
	Binary = "binary"
)

// Piece is free blocks that look like one file.
type Piece struct {
	// Format is Text, Binary or the name of a format whose structure held.
	Format, Extension string
	// Checked says what of that structure was checked.
	Checked string
	Size    int64
	// Guessed says that nothing in the bytes shows where they end, so the size may be wrong.
	Guessed bool
	// Open says that it seems to stop short of its end, as a file does whose last blocks were used again.
	Open bool
	// Joined says that it was put together from runs of blocks that nothing but their content ties together.
	Joined  bool
	Extents []ext.Extent
	// Remnant is the file without an inode that the volume lists for these blocks, if it does.
	Remnant *past.File
	// File is the lost file that Align gave it to, or nil.
	File *File
	// Candidates are the files that it may be, the likeliest first. Align sets them.
	Candidates []Match

	space    *Space
	released past.Span
	head     uint64 // its first eight bytes
	// verified says that its format's checks reach to its last bytes.
	verified bool
	// overwritten says that a format's structure runs on through blocks that are not free.
	overwritten bool
	// ownBlocks are its blocks before the first other file that seems to lie within it, or 0 if none does.
	ownBlocks uint64
	// signed says that it starts as a file of some format does, though it is no whole one.
	signed bool
	// endsInZeros says that it is binary data with so many zeros that it may well have ended in more of them.
	endsInZeros bool
	*description
}

// Block returns its first block.
func (p *Piece) Block() uint64 { return p.Extents[0].Physical }

func (p *Piece) blocks() uint64 { return p.Extents[len(p.Extents)-1].End() }

func (p *Piece) lastBlock() uint64 {
	last := p.Extents[len(p.Extents)-1]
	return last.Physical + last.Length - 1
}

// add appends blocks to it.
func (p *Piece) add(first, count uint64) {
	logical := uint64(0)
	if last := len(p.Extents) - 1; last >= 0 {
		if p.lastBlock()+1 == first {
			p.Extents[last].Length += count
			return
		}
		logical = p.blocks()
	}
	p.Extents = append(p.Extents, ext.Extent{Logical: logical, Physical: first, Length: count})
}

// Head returns its first bytes.
func (p *Piece) Head(length int) []byte {
	if kept := binary.BigEndian.AppendUint64(nil, p.head); length <= len(kept) && p.head != 0 {
		return kept[:min(int64(length), p.Size)]
	}
	return p.read(0, int64(length))
}

// Content returns its bytes.
func (p *Piece) Content() *past.Content { return p.content(p.Size) }

func (p *Piece) content(size int64) *past.Content {
	s := p.space
	content := s.bare.Content(&ext.Map{Extents: p.Extents}, size)
	if p.overwritten {
		content.MarkReused(func(start, end int64, mark func(start, end int64)) {
			for at := start; at < end; at += s.blockSize {
				if inUse, err := s.fs.BlockAllocated(uint64(at / s.blockSize)); inUse && err == nil {
					mark(at, at+s.blockSize)
				}
			}
		})
	}
	return content
}

// reader returns its first bytes, for any goroutine. What cannot be read is zeros.
func (p *Piece) reader(size int64) *ext.Content {
	s := p.space
	return ext.NewContent(s.volume.Device(), int(s.blockSize), &ext.Map{Extents: p.Extents}, size,
		func(int64, int, error) {})
}

// read returns up to length bytes from an offset.
func (p *Piece) read(offset, length int64) []byte {
	offset = max(offset, 0)
	data := make([]byte, max(0, min(length, p.Size-offset)))
	_ = blockio.ReadFull(p.reader(p.Size), data, offset) // the scan has warned of what cannot be read
	return data
}
