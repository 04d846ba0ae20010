package host

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"extlab/host/internal/prompt"
	"extlab/internal/text"
	"extlab/parsers/disk"
)

const (
	maxKeyFile = 8 << 20 // as in cryptsetup
	// ownMemory is kept back from --memory while a key is derived.
	ownMemory = 64 << 20
)

// offerPassphrases lets an image's LUKS volumes be unlocked. Passphrases go to the disk layer and nowhere else:
// not to Lua, a message or a file.
func (s *session) offerPassphrases(ctx context.Context, options *disk.Options) error {
	if s.keys == nil { // A pipe can be read only once.
		for _, path := range s.options.KeyFiles {
			key, err := readKeyFile(path, s.options.Stdin)
			if err != nil {
				return err
			}
			s.keys = append(s.keys, readings(key)...)
		}
	}
	options.Passphrases = s.keys
	if s.options.Memory > 0 {
		options.Memory = max(s.options.Memory-ownMemory, s.options.Memory/2)
	}
	if len(s.options.KeyFiles) == 0 && Interactive(s.options) {
		options.AskPassphrase = func(volume string, again bool) ([]byte, error) {
			return s.askPassphrase(ctx, volume, again)
		}
	}
	return nil
}

func (s *session) askPassphrase(ctx context.Context, volume string, again bool) ([]byte, error) {
	label := fmt.Sprintf("Passphrase for %s, or Enter to leave it locked: ", text.Terminal(volume))
	if again {
		label = "That passphrase is wrong. Try again: "
	}
	s.console.Flush()
	typed, err := prompt.Secret(ctx, label, s.options.Stdin, s.options.Stderr, s.options.Stdout)
	if errors.Is(err, prompt.ErrInterrupt) {
		err = errors.New("interrupted")
	}
	return typed, err
}

// readKeyFile reads a file, or for "-" standard input.
func readKeyFile(path string, stdin io.Reader) ([]byte, error) {
	from := stdin
	if path != "-" {
		file, err := os.Open(path)
		if fault, ok := errors.AsType[*fs.PathError](err); ok {
			// The path is left out, as it may be the passphrase itself.
			return nil, fmt.Errorf("--key-file: %w; give the name of a file that holds the passphrase", fault.Err)
		}
		defer file.Close()
		from = file
	} else if from == nil || prompt.Usable(stdin, os.Stdin) {
		return nil, Usagef("--key-file - reads a pipe; leave it out to type the passphrase unseen")
	}
	key, err := io.ReadAll(io.LimitReader(from, maxKeyFile+1))
	switch {
	case err != nil:
		return nil, fmt.Errorf("--key-file: %w", err)
	case len(key) == 0:
		return nil, fmt.Errorf("--key-file %s is empty; for an empty passphrase, put a newline in it", path)
	case len(key) > maxKeyFile:
		return nil, fmt.Errorf("--key-file %s is larger than %s, which no key is", path, text.Bytes(maxKeyFile))
	}
	return key, nil
}

// readings gives what a key file may mean. To cryptsetup every byte of it counts. But a passphrase that was
// typed when the volume was made lacks the line end that an editor or `echo` adds, and is in UTF-8 even if
// Notepad or PowerShell has saved it with a byte-order mark.
func readings(key []byte) [][]byte {
	line, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), key)
	if line = bytes.TrimRight(line, "\r\n"); err != nil || bytes.Equal(line, key) {
		return [][]byte{key}
	}
	return [][]byte{line, key}
}
