package library

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"extlab/internal/text"
)

// Folders are the places from which one script may load others, in the order of search.
type Folders []string

// Shared returns the folders of EXTLAB_PATH and the user's own, whose modules a prompt can load.
func Shared() (folders Folders) {
	for _, sh := range Recipes.shelves() {
		if sh.folder != "" {
			folders = append(folders, sh.folder)
		}
	}
	return folders
}

// Read returns the first file at a slash-separated path below one of the folders, and its path on the host.
// No path or link leads out of a folder. If there is no such file, the error is fs.ErrNotExist.
func (f Folders) Read(name string) (path string, source []byte, err error) {
	for _, folder := range f {
		path = filepath.Join(folder, filepath.FromSlash(name))
		if source, err = ReadWithin(folder, name); !errors.Is(err, fs.ErrNotExist) {
			return path, source, err
		}
	}
	return "", nil, fs.ErrNotExist
}

// ReadWithin reads a plain file that lies in or below a folder.
func ReadWithin(folder, name string) ([]byte, error) {
	root, err := os.OpenRoot(folder)
	if err != nil {
		return nil, err
	}
	defer root.Close()
	// Opening a pipe would wait for ever.
	if info, err := root.Stat(name); err != nil {
		return nil, err
	} else if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a plain file", name)
	}
	file, err := root.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	source, err := io.ReadAll(io.LimitReader(file, maxSource))
	if len(source) == maxSource {
		return nil, fmt.Errorf("%s is larger than %s", name, text.Bytes(maxSource))
	}
	return source, err
}
