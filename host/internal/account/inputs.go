package account

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"slices"

	"extlab/internal/text"
)

// maxPiped is the most that is taken from a pipe, which must be held in memory to be read twice.
const maxPiped = 256 << 20

const argumentKind = "argument"

// Input is a file of the host that a run has read.
type Input struct {
	Kind   string `json:"kind"` // "module", "recipe", "script" or "argument"
	Path   string `json:"path"`
	SHA256 string `json:"sha256"`
}

// Inputs is what a run has read besides the evidence and its own recipe.
type Inputs struct {
	files []Input
	open  []*os.File
}

// Files returns them in the order in which they were first read.
func (in *Inputs) Files() []Input { return append([]Input{}, in.files...) }

// Add notes a file of Lua.
func (in *Inputs) Add(kind, path string, source []byte) { in.note(kind, path, Digest(source)) }

func (in *Inputs) note(kind, path, sum string) {
	if file := (Input{kind, text.Spell(path), sum}); !slices.Contains(in.files, file) {
		in.files = append(in.files, file)
	}
}

// Open opens a file that the user named, until Close. Noting it reads all of it, which only an account is worth.
func (in *Inputs) Open(ctx context.Context, path string, noted bool) (*io.SectionReader, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	in.open = append(in.open, file)
	defer context.AfterFunc(ctx, func() { _ = file.Close() })() // ends a read that is long, or waits on a pipe
	data, err := contentOf(file)
	if err == nil && noted {
		sum := sha256.New()
		_, err = io.Copy(sum, io.NewSectionReader(data, 0, data.Size()))
		in.note(argumentKind, path, hex.EncodeToString(sum.Sum(nil)))
	}
	return data, err
}

// Close closes what Open opened.
func (in *Inputs) Close() {
	for _, file := range in.open {
		_ = file.Close() // nothing was written to it
	}
}

// argumentHashes returns those of the files that the user named, which are known from the start of a run.
func (r *Run) argumentHashes() (sums []string) {
	for _, file := range r.Loaded {
		if file.Kind == argumentKind {
			sums = append(sums, file.SHA256)
		}
	}
	return sums
}

func contentOf(file *os.File) (*io.SectionReader, error) {
	info, err := file.Stat()
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, fmt.Errorf("%s is a folder, not a file", file.Name())
	case info.Mode().IsRegular():
		return io.NewSectionReader(file, 0, info.Size()), nil
	}
	data, err := io.ReadAll(io.LimitReader(file, maxPiped+1))
	if len(data) > maxPiped {
		err = fmt.Errorf("%s gives over %s; save it as a plain file first", file.Name(), text.Bytes(maxPiped))
	}
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), err
}
