package capture

import (
	"crypto/sha256"
	"slices"
	"strings"
	"testing"

	"extlab/internal/ranges"
)

// abc is the SHA-256 of "abc", from FIPS 180.
const abc = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"

func TestPiecesAreReadInTheOrderOfTheImage(t *testing.T) {
	sum := sha256.Sum256([]byte("abc"))
	want := []Piece{{ranges.Range{Start: 0, End: 3}, sum}, {ranges.Range{Start: 4096, End: 4099}, sum}}
	got, err := ParsePieces(strings.NewReader(abc + " 4096 3\n\n" + abc + " 0 3\n"))
	if err != nil || !slices.Equal(got, want) || string(want[1].Line()) != abc+" 4096 3\n" {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestImpossiblePiecesAreRefused(t *testing.T) {
	for _, list := range []string{
		abc + " 0", abc + " -1 3", abc + " 0 0", abc + " 0 1048577", abc[2:] + " 0 3", "zz" + abc[2:] + " 0 3",
		abc + " 9223372036854775807 3", abc + " 0 3\n" + abc + " 2 3",
	} {
		if got, err := ParsePieces(strings.NewReader(list)); err == nil {
			t.Errorf("%q gave %v", list, got)
		}
	}
}
