package luks

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"golang.org/x/crypto/xts"

	"extlab/internal/zero"
	"extlab/parsers/disk/internal/media"
)

// decrypter decrypts one sector in place. It is safe for concurrent use.
type decrypter func(sector []byte, number uint64)

// mode is a way to use AES on sectors.
type mode struct {
	xts, essiv bool
	numberMask uint64 // the old "plain" keeps only 32 bits of the sector's number
}

var modes = map[string]mode{
	"aes-xts-plain64":      {xts: true, numberMask: math.MaxUint64},
	"aes-xts-plain":        {xts: true, numberMask: math.MaxUint32},
	"aes-cbc-essiv:sha256": {essiv: true, numberMask: math.MaxUint64},
	"aes-cbc-plain64":      {numberMask: math.MaxUint64},
	"aes-cbc-plain":        {numberMask: math.MaxUint32},
}

func parseCipher(name string) (mode, error) {
	m, known := modes[strings.ToLower(name)]
	if !known {
		return m, fmt.Errorf("its cipher, %.64q, is not supported", name)
	}
	return m, nil
}

func newDecrypter(name string, key []byte) (decrypter, error) {
	m, err := parseCipher(name)
	if err != nil {
		return nil, err
	}
	if m.xts {
		c, err := xts.NewCipher(aes.NewCipher, key)
		return func(sector []byte, number uint64) { c.Decrypt(sector, sector, number&m.numberMask) }, err
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	salt := sha256.Sum256(key)
	essiv, err := aes.NewCipher(salt[:])
	return func(sector []byte, number uint64) {
		iv := make([]byte, aes.BlockSize)
		binary.LittleEndian.PutUint64(iv, number&m.numberMask)
		if m.essiv {
			essiv.Encrypt(iv, iv)
		}
		cipher.NewCBCDecrypter(block, iv).CryptBlocks(sector, sector)
	}, err
}

// plaintext is a payload, decrypted as it is read.
//
// A sector that is stored as zeros was never written, or was discarded: no real ciphertext is all zeros. Linux
// would decrypt it to noise, which could pass for a file's content. Here it stays zeros, as on a plain disk.
type plaintext struct {
	payload
	stored  media.Media
	decrypt decrypter
}

func (p *plaintext) Size() int64 { return p.size }

func (p *plaintext) Span(offset int64) (int64, bool) {
	start := offset - offset%p.sectorSize
	length, zero := p.stored.Span(start)
	if whole := length - length%p.sectorSize; whole > 0 {
		return start + whole - offset, zero
	}
	return start + p.sectorSize - offset, false
}

func (p *plaintext) ReadAt(b []byte, offset int64) (int, error) {
	if offset < 0 {
		return 0, fmt.Errorf("cannot read at byte %d", offset)
	}
	want := b[:min(int64(len(b)), max(p.size-offset, 0))]
	for done := 0; done < len(want); {
		n, err := p.readSome(want[done:], offset+int64(done))
		if done += n; err != nil {
			return done, err
		}
	}
	if len(want) < len(b) {
		return len(want), io.EOF
	}
	return len(b), nil
}

// readSome fills the start of b: all its whole sectors, or else a part of one.
func (p *plaintext) readSome(b []byte, offset int64) (int, error) {
	within := offset % p.sectorSize
	if whole := int64(len(b)) - int64(len(b))%p.sectorSize; within == 0 && whole > 0 {
		return p.readSectors(b[:whole], offset)
	}
	one := make([]byte, p.sectorSize)
	if _, err := p.readSectors(one, offset-within); err != nil {
		return 0, err
	}
	return copy(b, one[within:]), nil
}

func (p *plaintext) readSectors(b []byte, offset int64) (int, error) {
	n, err := media.Fill(p.stored, b, offset)
	n -= n % int(p.sectorSize)
	clear(b[n:])
	number := p.firstIV + uint64(offset/sector) // It counts in 512 bytes, whatever the size of a sector.
	for one := range slices.Chunk(b[:n], int(p.sectorSize)) {
		if !zero.All(one) {
			p.decrypt(one, number)
		}
		number += uint64(p.sectorSize / sector)
	}
	return n, err
}
