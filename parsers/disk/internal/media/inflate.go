package media

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/adler32"
	"io"
	"sync"

	"github.com/klauspost/compress/flate"
)

type inflater struct {
	source bytes.Reader
	reader io.Reader
}

var inflaters = sync.Pool{New: func() any {
	f := new(inflater)
	f.reader = flate.NewReader(&f.source)
	return f
}}

// Inflate decodes one deflate stream from the start of packed into p, which must
// have room for all of it. It gives the bytes made and the bytes used.
func Inflate(p, packed []byte) (made, used int, err error) {
	f := inflaters.Get().(*inflater)
	defer inflaters.Put(f)
	f.source.Reset(packed)
	err = f.reader.(flate.Resetter).Reset(&f.source, nil)
	for n := 0; err == nil && made < len(p); made += n {
		n, err = f.reader.Read(p[made:])
	}
	for err == nil {
		var n int
		if n, err = f.reader.Read(make([]byte, 1)); n > 0 {
			return 0, 0, errors.New("it unpacks to too many bytes")
		}
	}
	if !errors.Is(err, io.EOF) {
		return 0, 0, fmt.Errorf("it does not unpack (%w)", err)
	}
	return made, len(packed) - f.source.Len(), nil
}

// ErrChecksum says that stored data is not what was written.
var ErrChecksum = errors.New("its checksum is wrong")

// Unzlib is Inflate for a zlib stream (RFC 1950), whose checksum it verifies.
func Unzlib(p, packed []byte) (made, used int, err error) {
	if len(packed) < 6 || packed[0]&0x0f != 8 || binary.BigEndian.Uint16(packed)%31 != 0 {
		return 0, 0, errors.New("it has no zlib header")
	}
	if made, used, err = Inflate(p, packed[2:]); err != nil {
		return 0, 0, err
	}
	if sum := packed[2+used:]; len(sum) < 4 || binary.BigEndian.Uint32(sum) != adler32.Checksum(p[:made]) {
		return 0, 0, ErrChecksum
	}
	return made, used + 6, nil
}

// Unpack fills p with a chunk. The last chunk of a disk is short, but may have been
// packed at the full size.
func Unpack(decode func(p, packed []byte) (made, used int, err error), p, packed []byte, fullSize int64) error {
	whole := p
	if int64(len(p)) < fullSize {
		whole = make([]byte, fullSize)
		defer copy(p, whole)
	}
	made, _, err := decode(whole, packed)
	if err == nil && made < len(p) {
		return errors.New("it unpacks to too few bytes")
	}
	return err
}

// ReadUpTo is Read for packed data whose length is only an upper bound.
func ReadUpTo(m Media, offset, length int64) ([]byte, error) {
	return Read(m, offset, max(1, min(length, m.Size()-offset)))
}
