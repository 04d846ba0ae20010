package infer

import (
	"bytes"
	"encoding/binary"
)

// Many formats state a file's length in its header. Where a volume has several files of a format that extlab does not
// know, they show which field that is, and so how many of the zeros at the end of each are its own.

// headerBytes is how far into a file such a field is looked for.
const headerBytes = 64

// lengthField is a number in a header that, with some bytes added for the header itself, is the length of the file.
type lengthField struct {
	offset int
	order  binary.ByteOrder
	added  int64
}

func (f lengthField) lengthOf(header []byte) int64 {
	return int64(f.order.Uint32(header[f.offset:])) + f.added
}

// specimen is a piece of binary data with its header, and its length without the zeros that follow it.
type specimen struct {
	*Piece
	header []byte
	used   int64
}

func (p *Piece) asSpecimen() specimen {
	const mostZeros = 64 // more than a guessed size ever has
	last := p.read(p.Size-mostZeros, mostZeros)
	return specimen{p, p.read(0, headerBytes), p.Size - int64(len(last)-len(bytes.TrimRight(last, "\x00")))}
}

// readStatedLengths corrects the guessed sizes of pieces that start with the same four bytes.
func (c *cutter) readStatedLengths() {
	const fewest, sample = 4, 64
	bySignature := map[uint64][]*Piece{}
	for _, p := range c.pieces {
		if p.Format == Binary && p.Guessed && p.Size >= headerBytes {
			bySignature[p.head>>32] = append(bySignature[p.head>>32], p)
		}
	}
	for _, pieces := range bySignature {
		if len(pieces) < fewest {
			continue
		}
		var specimens []specimen
		for _, p := range pieces[:min(len(pieces), sample)] {
			specimens = append(specimens, p.asSpecimen())
		}
		if field, found := findLengthField(specimens); found {
			for _, p := range pieces {
				p.asSpecimen().takeLength(field)
			}
		}
	}
}

// takeLength gives the piece the length that it states, if that only adds or drops zeros of its last block.
func (s specimen) takeLength(field lengthField) {
	if length := field.lengthOf(s.header); s.used <= length && length <= int64(s.blocks())*s.space.blockSize {
		s.Size, s.endsInZeros = length, false
	}
}

func findLengthField(specimens []specimen) (lengthField, bool) {
	for offset := 0; offset+4 <= headerBytes; offset += 2 {
		for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			if field := (lengthField{offset: offset, order: order}).fittedTo(specimens); field.holdsFor(specimens) {
				return field, true
			}
		}
	}
	return lengthField{}, false
}

// fittedTo finds the bytes to add. Files that end in no zero show that number, and the others show less.
func (f lengthField) fittedTo(specimens []specimen) lengthField {
	fitted, seen := f, map[int64]bool{}
	for _, s := range specimens {
		added := s.used - f.lengthOf(s.header)
		if seen[added] && added <= 2*headerBytes {
			fitted.added = max(fitted.added, added)
		}
		seen[added] = true
	}
	return fitted
}

// holdsFor reports whether the field is just beyond the data of most specimens, which must be of several sizes.
func (f lengthField) holdsFor(specimens []specimen) bool {
	const mostZeros, fewestSizes = 16, 3
	fits, sizes := 0, map[int64]bool{}
	for _, s := range specimens {
		if length := f.lengthOf(s.header); s.used <= length && length <= s.used+mostZeros {
			fits, sizes[length/mostZeros] = fits+1, true
		}
	}
	return 3*fits >= 2*len(specimens) && len(sizes) >= fewestSizes
}
