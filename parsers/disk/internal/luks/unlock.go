package luks

import (
	"cmp"
	"context"
	"crypto/subtle"
	"errors"
	"fmt"
	"hash"
	"slices"
	"time"

	"extlab/internal/zero"
	"extlab/parsers/disk/internal/media"
)

const (
	maxKeySize    = 64
	maxStripes    = 4000 // the only number that cryptsetup writes
	minDigestSize = 20   // a shorter one would let wrong keys pass
)

// ErrPassphrase says that a key slot was tried, and that none took the passphrase.
var ErrPassphrase = errors.New("the passphrase is wrong")

// Limits bound what the headers of one image may ask for. Times are reckoned from a header, not measured.
type Limits struct {
	Memory int64
	Slot   time.Duration // for one derivation
	Total  time.Duration // what is left for all derivations together; Unlock counts it down
}

// Unlock tries a passphrase on each key slot, and gives the decrypted volume.
func (v *Volume) Unlock(ctx context.Context, passphrase []byte, limits *Limits) (media.Media, error) {
	var skipped error
	tried := false
	for _, slot := range v.slots {
		key, err := slot.open(ctx, v.header, passphrase, limits)
		switch {
		case err == nil:
			return v.decrypted(key)
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case errors.Is(err, ErrPassphrase):
			tried = true
		default:
			skipped = cmp.Or(skipped, fmt.Errorf("key slot %.8s cannot be tried, since %w", slot.name, err))
		}
	}
	switch {
	case skipped == nil:
		return nil, ErrPassphrase
	case tried:
		return nil, fmt.Errorf("%w for the other key slots, and %w", ErrPassphrase, skipped)
	}
	return nil, skipped
}

func (v *Volume) decrypted(key []byte) (media.Media, error) {
	defer clear(key)
	p := &plaintext{payload: v.payload}
	p.size -= p.size % p.sectorSize
	p.stored = media.Section(v.data, p.offset, p.size)
	var err error
	if p.decrypt, err = newDecrypter(p.cipher, key); err != nil {
		return nil, unsupported(fmt.Errorf("its key does not suit its cipher (%w)", err))
	}
	return p, nil
}

// admit checks the slot's parameters, and takes its work from what the limits leave.
func (s keySlot) admit(limits *Limits) error {
	possible := func(size int) bool { return size >= 16 && size <= maxKeySize && size%16 == 0 || size == 24 }
	if !possible(s.keySize) || !possible(s.areaKeySize) || s.stripes < 1 || s.stripes > maxStripes ||
		len(s.digest) < minDigestSize || len(s.digest) > maxKeySize {
		return errors.New("it is damaged; " + restore)
	}
	if _, err := parseCipher(s.areaCipher); err != nil {
		return unsupported(err)
	}
	deriving, err := s.derivation.cost(s.areaKeySize, *limits)
	if err != nil {
		return err
	}
	checking, err := s.check.cost(len(s.digest), *limits)
	if err != nil {
		return err
	}
	const merging = 5 * time.Millisecond
	if limits.Total -= deriving + checking + merging; limits.Total < 0 {
		return unsupported(errors.New("the key slots of this image together ask for more work than the limit"))
	}
	return nil
}

// open gives the volume's key, or ErrPassphrase.
func (s keySlot) open(ctx context.Context, m media.Media, passphrase []byte, limits *Limits) ([]byte, error) {
	if err := s.admit(limits); err != nil {
		return nil, err
	}
	newHash, err := hashNamed(s.stripeHash)
	if err != nil {
		return nil, err
	}
	size := s.keySize * s.stripes
	stripes, err := media.Read(m, s.areaOffset, int64(size+sector-1)/sector*sector)
	if err != nil {
		return nil, err
	}
	defer clear(stripes)
	if slices.ContainsFunc(slices.Collect(slices.Chunk(stripes, sector)), zero.All) {
		return nil, errors.New("part of it has been wiped; " + restore)
	}
	areaKey, err := s.derivation.derive(ctx, passphrase, s.areaKeySize)
	if err != nil {
		return nil, err
	}
	defer clear(areaKey)
	decrypt, err := newDecrypter(s.areaCipher, areaKey)
	if err != nil {
		return nil, unsupported(fmt.Errorf("its key does not suit its cipher (%w)", err))
	}
	for at := 0; at < len(stripes); at += sector {
		decrypt(stripes[at:][:sector], uint64(at/sector))
	}
	key := merge(stripes[:size], s.keySize, newHash())
	digest, err := s.check.derive(ctx, key, len(s.digest))
	if err == nil && subtle.ConstantTimeCompare(digest, s.digest) != 1 {
		err = ErrPassphrase
	}
	return key, err
}

// merge undoes the anti-forensic splitter, which spreads a key so that the loss of any stripe destroys it.
func merge(stripes []byte, keySize int, h hash.Hash) []byte {
	key := make([]byte, keySize)
	for ; len(stripes) > keySize; stripes = stripes[keySize:] {
		subtle.XORBytes(key, key, stripes)
		var number uint32
		for block := range slices.Chunk(key, h.Size()) {
			h.Reset()
			h.Write(be.AppendUint32(nil, number))
			h.Write(block)
			copy(block, h.Sum(nil))
			number++
		}
	}
	subtle.XORBytes(key, key, stripes)
	return key
}
