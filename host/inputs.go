package host

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"slices"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/account"
	"extlab/internal/text"
)

// maxPiped is the most that is taken from a pipe, which must be held in memory to be read twice.
const maxPiped = 256 << 20

// loadedFile is a file of the host that a run has read, for run.json.
type loadedFile struct {
	Kind   string `json:"kind"` // "module", "recipe", "script" or "argument"
	Path   string `json:"path"`
	SHA256 string `json:"sha256"`
}

// inputs is what a run has read besides the evidence and its own recipe.
type inputs struct {
	loaded []loadedFile
	open   []*os.File
}

func (in *inputs) add(kind, path, sum string) {
	if file := (loadedFile{kind, text.Spell(path), sum}); !slices.Contains(in.loaded, file) {
		in.loaded = append(in.loaded, file)
	}
}

func (in *inputs) close() {
	for _, file := range in.open {
		_ = file.Close() // nothing was written to it
	}
}

// Loaded notes for run.json that Lua was read from a file.
func (s *session) Loaded(kind, path string, source []byte) {
	s.inputs.add(kind, path, account.Digest(source))
}

// openHostFile returns the object for an argument of type file.
func (s *session) openHostFile(ctx context.Context, path string) (lua.LValue, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	s.inputs.open = append(s.inputs.open, file)
	defer context.AfterFunc(ctx, func() { _ = file.Close() })() // ends a read that waits on a pipe
	data, err := contentOf(file)
	if err == nil && s.options.Output != "" {
		sum := sha256.New()
		_, err = io.Copy(sum, io.NewSectionReader(data, 0, data.Size()))
		s.inputs.add("argument", path, hex.EncodeToString(sum.Sum(nil)))
	}
	if err != nil {
		return nil, err
	}
	return s.env.HostFile(s.vm.L, path, data), nil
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
