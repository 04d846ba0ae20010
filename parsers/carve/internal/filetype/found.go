package filetype

import (
	"io"

	"extlab/internal/zero"
	"extlab/parsers/internal/round"
)

// Found describes a file whose structure held from its first byte to its last.
type Found struct {
	Size      int64
	Extension string // without the dot
	Checked   string // what proved it, for a person
	End       End
	// Held is how far the structure is known to hold. It is set even if Measure fails: the bytes
	// before it need no second look, and the fault lies after it.
	Held int64
}

// End says how the end of a file is known.
type End uint8

const (
	// EndChecked means that the last bytes were checked: they are a trailer, or lie under a checksum.
	EndChecked End = iota
	// EndStated means that a header states the length, but the last bytes could be any.
	EndStated
	// EndOpen means that the file is a series of records which simply stops. It may have gone on elsewhere.
	EndOpen
)

func foundWhole(size int64, extension, checked string) Found {
	return Found{Size: size, Extension: extension, Checked: checked}
}

func foundStated(size int64, extension, checked string) Found {
	return Found{Size: size, Extension: extension, Checked: checked, End: EndStated}
}

func foundOpen(size int64, extension, checked string) Found {
	return Found{Size: size, Extension: extension, Checked: checked, End: EndOpen}
}

// Padded reports whether only zeros follow the file in its last block, as Linux leaves it. Unless
// its end was checked, a file that is not padded was read from the wrong blocks.
func (f Found) Padded(r io.ReaderAt, blockSize int64) bool {
	rest := make([]byte, round.Up(f.Size, blockSize)-f.Size)
	n, _ := r.ReadAt(rest, f.Size) // the data may end with the file
	return zero.All(rest[:n])
}
