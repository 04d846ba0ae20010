package infer

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"
)

// sound returns a WAV file of so many bytes. Nothing in that format covers its samples.
func sound(size int) []byte {
	le := binary.LittleEndian
	head := le.AppendUint32([]byte("RIFF"), uint32(size-8))
	head = append(head, "WAVEfmt \x10\x00\x00\x00\x01\x00\x01\x00\x44\xac\x00\x00\x88\x58\x01\x00\x02\x00\x10\x00data"...)
	head = le.AppendUint32(head, uint32(size-len(head)-4))
	return append(head, noise(size-len(head))...)
}

func TestAHalfOverwrittenFileDoesNotSwallowYoungerOnes(t *testing.T) {
	const block = 4096
	old := sound(12*block - 100)
	for name, younger := range map[string][][]byte{
		"texts":  {[]byte("The Ash gauge reads 4.\n"), []byte("The Oak gauge reads 7.\n")},
		"sounds": {sound(3000), sound(2000), sound(5000)},
	} {
		files := slices.Concat([][]byte{old[:2*block]}, younger)
		volume, options, first := withBlocks(t, append(files, old[6*block:])...)
		pieces := piecesFrom(Scan(volume, Query{Wide: true}, options), first)
		if p := pieces[0]; p.Format != "wav" || p.Size != int64(len(old)) || !p.Overlaid() {
			t.Errorf("%s: the old file came out as %+v", name, p)
		}
		// The first of them follows the old file's blocks with nothing to show it.
		for _, want := range younger[1:] {
			if !slices.ContainsFunc(pieces, func(p *Piece) bool { return bytes.Equal(bytesOf(p), want) }) {
				t.Errorf("%s: a younger file of %d bytes is not among %d pieces", name, len(want), len(pieces))
			}
		}
	}
}

func TestAWholeFileIsNotTakenForOverlaid(t *testing.T) {
	data := sound(12 * 4000)
	clear(data[3*4096-500 : 3*4096]) // a pause that ends with a block
	volume, options, first := withBlocks(t, data)
	pieces := piecesFrom(Scan(volume, Query{Wide: true}, options), first)
	if len(pieces) != 1 || pieces[0].Overlaid() || !bytes.Equal(bytesOf(pieces[0]), data) {
		t.Errorf("got %d pieces, the first %+v", len(pieces), pieces[0])
	}
}

func TestAHeaderWhoseFileBrokeOffClaimsNoBlankDisk(t *testing.T) {
	const block = 4096
	notes := [][]byte{[]byte("The Ash gauge reads 4.\n"), []byte("The Oak gauge reads 7.\n")}
	volume, options, first := withBlocks(t, slices.Concat([][]byte{sound(80 * block)[:2*block]}, notes)...)
	pieces := piecesFrom(Scan(volume, Query{Wide: true}, options), first)
	if p := pieces[0]; len(pieces) != 3 || p.Size != 2*block || !p.Open || p.Checked != "" {
		t.Errorf("got %d pieces, the first %+v", len(pieces), p)
	}
}
