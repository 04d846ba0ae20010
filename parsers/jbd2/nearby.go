package jbd2

import (
	"bytes"
	"slices"

	"extlab/parsers/internal/blockio"
)

const (
	pieceBytes = 256 << 10
	mostPieces = 16
)

// A piece is a stretch of the journal as it is stored, of which only some copies will be wanted.
type piece struct {
	first, end uint32
	data       []byte
}

// readNearby returns a copy as it is stored, from a larger piece that is kept for the copies around it. It reads a
// new piece only if a neighbour of the copy was read lately. That is the sign of a pass through a transaction, which
// may go in either direction.
func (j *Journal) readNearby(c *Copy) (stored []byte, ok bool) {
	at := j.pieceOf(c.Block)
	if at < 0 {
		inPass := j.readLately(c.Block-1) || j.readLately(c.Block+1)
		if !inPass || !j.readPiece(c.Block) {
			return nil, false
		}
		at = len(j.pieces) - 1
	}
	p, size := j.pieces[at], j.log.BlockSize
	j.pieces = append(slices.Delete(j.pieces, at, at+1), p)
	return bytes.Clone(p.data[int(c.Block-p.first)*size:][:size]), true
}

func (j *Journal) pieceOf(block uint32) int {
	return slices.IndexFunc(j.pieces, func(p piece) bool { return p.first <= block && block < p.end })
}

func (j *Journal) readLately(block uint32) bool {
	return j.cache.Contains(uint64(block)) || j.pieceOf(block) >= 0
}

// readPiece adds the piece around a block, in place of the one that was used longest ago. It gives up at any damage,
// since whoever needs a damaged block reads it alone, and reports the error.
func (j *Journal) readPiece(block uint32) bool {
	count := uint32(max(pieceBytes/j.log.BlockSize, 1))
	first := block - block%count
	run, ok := j.runFrom(first)
	for ok && run.Block+run.Count <= block { // The journal's map may break off before the block.
		run, ok = j.runFrom(run.Block + run.Count)
	}
	if !ok || run.Block > block || block >= j.end {
		return false
	}
	p := piece{first: run.Block, end: run.Block + min(run.Count, count-(run.Block-first), j.end-run.Block)}
	if len(j.pieces) == mostPieces {
		p.data = j.pieces[0].data
		j.pieces = slices.Delete(j.pieces, 0, 1)
	} else {
		p.data = make([]byte, int(count)*j.log.BlockSize)
	}
	if blockio.ReadFull(j.log.Volume, p.data[:int(p.end-p.first)*j.log.BlockSize], run.Offset) != nil {
		return false
	}
	j.pieces = append(j.pieces, p)
	return true
}
