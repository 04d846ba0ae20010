package infer

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"
)

func TestFilesOfAnUnknownFormatShowWhichFieldIsTheirLength(t *testing.T) {
	for name, test := range map[string]struct {
		header func(length int) []byte
		zeros  []int
	}{
		"a big-endian length of what follows": {
			func(length int) []byte { return binary.BigEndian.AppendUint32([]byte("GAU\x01"), uint32(length-8)) },
			[]int{0, 3, 1, 0, 2, 200},
		},
		"a little-endian length of files that all end in zeros": {
			func(length int) []byte {
				return binary.LittleEndian.AppendUint32([]byte("GAU\x01\x07\x07"), uint32(length))
			},
			[]int{1, 3, 1, 2, 2, 4},
		},
		"a field that is no length": {
			func(int) []byte { return binary.LittleEndian.AppendUint32([]byte("GAU\x01"), 4000) },
			[]int{0, 0, 0, 0, 0, 0},
		},
	} {
		var files [][]byte
		for i, zeros := range test.zeros {
			length := 1000 + 1300*i
			header := test.header(length)
			files = append(files, slices.Concat(header, noise(length-len(header)-zeros), make([]byte, zeros)))
		}
		volume, options, first := withBlocks(t, files...)
		pieces := piecesFrom(Scan(volume, Query{Wide: true}, options), first)
		if !slices.EqualFunc(pieces, files, func(p *Piece, file []byte) bool { return bytes.Equal(bytesOf(p), file) }) {
			t.Errorf("%s: the %d pieces are not the %d files", name, len(pieces), len(files))
		}
	}
}
