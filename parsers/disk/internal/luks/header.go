// Package luks unlocks and decrypts LUKS1 and LUKS2 volumes (the LUKS1 and LUKS2 On-Disk Format Specifications).
package luks

import (
	"encoding/binary"
	"errors"
	"fmt"

	"extlab/internal/zero"
	"extlab/parsers/disk/internal/media"
)

const (
	magic       = "LUKS\xba\xbe"
	magicV1     = magic + "\x00\x01"
	secondMagic = "SKUL\xba\xbe"
	sector      = 512
)

var be = binary.BigEndian

// Volume is an encrypted volume whose header has been read.
type Volume struct {
	Version int

	header, data media.Media
	slots        []keySlot
	payload      payload
}

// payload is the encrypted data. Its offset and size are in bytes.
type payload struct {
	offset, size int64
	cipher       string // such as aes-xts-plain64
	sectorSize   int64
	firstIV      uint64
}

// keySlot holds the volume's key, spread over stripes and encrypted with a key that comes from one passphrase.
type keySlot struct {
	name       string
	derivation derivation
	// The area is where the stripes are stored.
	areaOffset  int64
	areaCipher  string
	areaKeySize int
	keySize     int
	stripes     int
	stripeHash  string
	// The right key is the one from which check derives digest.
	check  derivation
	digest []byte
}

// Detect reports whether m has a LUKS header, be it only the second.
func Detect(m media.Media) bool { return media.Has(m, 0, magic) || len(secondHeaders(m)) > 0 }

// Read reads the header of m. An error says what to do instead.
func Read(m media.Media, warn media.Warn) (*Volume, error) {
	read := func(m media.Media) (*Volume, error) { return readV2(m, warn) }
	if media.Has(m, 0, magicV1) {
		read = readV1
	}
	v, err := read(m)
	if err != nil {
		return nil, err
	}
	switch p := v.payload; {
	case p.offset == 0:
		return nil, errors.New("it is a detached header, without the data; " +
			"give both to `cryptsetup open --readonly --header`, then give the /dev/mapper device")
	case p.offset < 0 || p.size <= 0:
		return nil, errors.New("it ends before its data starts; it may be a backup of the header, or truncated")
	}
	return v, v.check()
}

// ReadDetached reads a LUKS1 header whose payload is all of data.
func ReadDetached(header, data media.Media) (*Volume, error) {
	if !media.Has(header, 0, magicV1) {
		return nil, errors.New("its LUKS header is damaged; get another copy of the file")
	}
	v, err := readV1(header)
	if err != nil {
		return nil, err
	}
	v.data, v.payload.offset, v.payload.size = data, 0, data.Size()
	return v, v.check()
}

func (v *Volume) check() error {
	if len(v.slots) == 0 {
		return errors.New("it has no key slot that a passphrase opens; " + restore)
	}
	if _, err := parseCipher(v.payload.cipher); err != nil {
		return unsupported(err)
	}
	return nil
}

const restore = "put a backup of the header on a copy with `cryptsetup luksHeaderRestore`"

func unsupported(reason error) error {
	return fmt.Errorf("%w; unlock it with `cryptsetup open --readonly`, then give the /dev/mapper device", reason)
}

func readV1(m media.Media) (*Volume, error) {
	const firstSlot, slotSize, slotCount, slotActive = 208, 48, 8, 0x00ac71f3
	b, err := media.Read(m, 0, firstSlot+slotCount*slotSize)
	if err != nil {
		return nil, err
	}
	cipher := zero.Terminated(b[8:40]) + "-" + zero.Terminated(b[40:72])
	hash, keySize := zero.Terminated(b[72:104]), int(be.Uint32(b[108:]))
	offset := int64(be.Uint32(b[104:])) * sector
	v := &Volume{Version: 1, header: m, data: m}
	v.payload = payload{offset: offset, size: m.Size() - offset, cipher: cipher, sectorSize: sector}
	check := derivation{Type: "pbkdf2", Hash: hash, Salt: b[132:164], Iterations: int64(be.Uint32(b[164:]))}
	for i := range slotCount {
		if s := b[firstSlot+i*slotSize:]; be.Uint32(s) == slotActive {
			v.slots = append(v.slots, keySlot{
				name:       fmt.Sprint(i),
				derivation: derivation{Type: "pbkdf2", Hash: hash, Salt: s[8:40], Iterations: int64(be.Uint32(s[4:]))},
				areaOffset: int64(be.Uint32(s[40:])) * sector, areaCipher: cipher, areaKeySize: keySize,
				keySize: keySize, stripes: int(be.Uint32(s[44:])), stripeHash: hash, check: check, digest: b[112:132],
			})
		}
	}
	return v, nil
}
