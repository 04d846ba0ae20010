package luks

import (
	"context"
	"crypto/pbkdf2"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"fmt"
	"hash"
	"runtime/debug"
	"strings"
	"time"

	"golang.org/x/crypto/argon2"

	"extlab/internal/text"
)

// MaxMemory is the most that cryptsetup lets Argon2 use.
const MaxMemory = 4 << 30

// The work that a derivation asks for is reckoned at fixed rates, so that the same headers are refused everywhere.
const (
	pbkdf2Round = 250 * time.Nanosecond
	argon2KiB   = 500 * time.Nanosecond // in each pass
	maxThreads  = 64
)

// derivation turns a passphrase into a key, slowly on purpose.
type derivation struct {
	Type       string
	Salt       []byte
	Hash       string // of PBKDF2
	Iterations int64  // of PBKDF2
	Time       int64  // the passes of Argon2
	Memory     int64  // the KiB of Argon2
	CPUs       int64  // the threads of Argon2
}

var hashes = map[string]func() hash.Hash{
	"sha1": sha1.New, "sha224": sha256.New224, "sha256": sha256.New, "sha384": sha512.New384, "sha512": sha512.New,
}

func hashNamed(name string) (func() hash.Hash, error) {
	if newHash := hashes[strings.ToLower(name)]; newHash != nil {
		return newHash, nil
	}
	return nil, unsupported(fmt.Errorf("its hash, %.32q, is not supported", name))
}

// cost reckons the work of deriving size bytes, and fails if the parameters are impossible or past the limits.
func (d derivation) cost(size int, limits Limits) (time.Duration, error) {
	var steps int64
	var step time.Duration
	switch d.Type {
	case "pbkdf2":
		newHash, err := hashNamed(d.Hash)
		if err != nil {
			return 0, err
		}
		blocks := (size + newHash().Size() - 1) / newHash().Size()
		steps, step = d.Iterations, time.Duration(blocks)*pbkdf2Round
	case "argon2i", "argon2id":
		if d.Memory < 1 || d.Memory > MaxMemory>>10 || d.CPUs < 1 || d.CPUs > maxThreads {
			return 0, unsupported(fmt.Errorf("it asks for %d KiB of memory and %d threads, and the limits are %s and %d",
				d.Memory, d.CPUs, text.Bytes(MaxMemory), maxThreads))
		}
		if d.Memory<<10 > limits.Memory {
			return 0, fmt.Errorf("it needs %s of memory to unlock; --memory allows more", text.Bytes(d.Memory<<10))
		}
		// Argon2 uses at least 8 KiB for each thread, and starts its threads anew four times in each pass.
		steps, step = d.Time, time.Duration(max(d.Memory, 64*d.CPUs))*argon2KiB
	default:
		return 0, unsupported(fmt.Errorf("its key derivation, %.32q, is not supported", d.Type))
	}
	if steps < 1 || steps > int64(limits.Slot/step) {
		return 0, unsupported(fmt.Errorf("it asks for %d rounds of %s, and the limit is %d", steps, d.Type, limits.Slot/step))
	}
	return time.Duration(steps) * step, nil
}

// derive must be given only what cost accepts. Neither function can be interrupted, so if ctx is cancelled, the
// work is left to end by itself.
func (d derivation) derive(ctx context.Context, secret []byte, size int) ([]byte, error) {
	type result struct {
		key []byte
		err error
	}
	done := make(chan result, 1)
	go func() {
		key, err := d.compute(secret, size)
		done <- result{key, err}
	}()
	select {
	case r := <-done:
		return r.key, r.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (d derivation) compute(secret []byte, size int) ([]byte, error) {
	if d.Type == "pbkdf2" {
		return pbkdf2.Key(hashes[strings.ToLower(d.Hash)], string(secret), d.Salt, int(d.Iterations), size)
	}
	argon := argon2.IDKey
	if d.Type == "argon2i" {
		argon = argon2.Key
	}
	if d.Memory >= 64<<10 {
		// Otherwise the next slot's memory comes on top, and the collector lets the heap grow to twice this size.
		defer debug.FreeOSMemory()
	}
	return argon(secret, d.Salt, uint32(d.Time), uint32(d.Memory), uint8(d.CPUs), uint32(size)), nil
}
